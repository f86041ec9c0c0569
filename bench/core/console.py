"""Progress and warnings, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.console import Console

stderr = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
_covered = ContextVar("covered", default=False)


def warn(message: str) -> None:
    stderr.print(f"Warning: {message}", style="yellow")


@contextmanager
def progress(
    description: str, total: int | None, quiet: bool = False, covering: bool = False
) -> Iterator[Callable[[], None]]:
    """A bar on a terminal, and one line in a log. Yields the function that advances it.

    A `covering` bar stands for all those that are opened inside it, which stay silent.
    """
    with _shown(description, total, quiet or _covered.get()) as advance:
        token = _covered.set(True) if covering else None
        try:
            yield advance
        finally:
            if token:
                _covered.reset(token)


@contextmanager
def _shown(description: str, total: int | None, quiet: bool) -> Iterator[Callable[[], None]]:
    if quiet or not (stderr.is_terminal or stderr.is_jupyter):
        if not quiet:
            stderr.print(f"{description} ({total})" if total else description)
        yield lambda: None
        return
    from rich import progress as bars

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        *(bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn()),
    )
    with bars.Progress(*columns, console=stderr, transient=True) as shown:
        task = shown.add_task(description, total=total)
        yield lambda: shown.advance(task)
