"""Running pieces of work here, on local processes or on a cluster, saving each as it finishes."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any, TypeVar

import cloudpickle
import joblib
from threadpoolctl import threadpool_limits

from vfbench.core.console import progress
from vfbench.core.errors import InputError, PluginError, describe
from vfbench.core.storage import Cache, Piece

T = TypeVar("T")
Tag = TypeVar("Tag")


@dataclass(frozen=True)
class Task:
    """A call whose result depends on nothing that `key` leaves out."""

    key: str
    call: Callable[[], Piece]


@dataclass(frozen=True)
class Failure:
    """A task that raised. It is never cached."""

    reason: str


class Workers:
    """Every task runs on one thread, so results depend on neither `jobs` nor where it ran."""

    def __init__(self, cache: Cache, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and jobs < 1 and jobs != -1:
            raise InputError(f"Cannot run {jobs} jobs: give 1 or more, or leave it out to use every core.")
        self.cache = cache
        self.jobs = joblib.cpu_count() if jobs in (None, -1) else jobs
        self.scheduler = scheduler
        self.reused = 0
        self._client: Any = None

    def __enter__(self) -> "Workers":
        if self.scheduler:
            self._client = _connect(self.scheduler)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._client:
            self._client.close()

    def run(self, tasks: Sequence[Task], description: str) -> list[Piece | Failure]:
        """The result of each task, from the cache where it has been run before."""
        calls = {task.key: task.call for task in tasks}
        done: dict[str, Piece | Failure] = {key: found for key in calls if (found := self.cache.get(key))}
        self.reused += len(done)
        missing = [(key, _Guarded(call)) for key, call in calls.items() if key not in done]
        if missing:
            with progress(description, len(missing)) as advance:
                for key, result in self.stream(missing):
                    if not isinstance(result, Failure):
                        self.cache.put(key, result)
                    done[key] = result
                    advance()
        return [done[task.key] for task in tasks]

    def results(self, tasks: Sequence[Task], description: str) -> list[Piece]:
        """`run`, for work of vfbench's own, where a failure ends the study."""
        pieces = []
        for result in self.run(tasks, description):
            if isinstance(result, Failure):
                raise RuntimeError(f"{description} failed: {result.reason}")
            pieces.append(result)
        return pieces

    def stream(self, calls: Iterable[tuple[Tag, Callable[[], T]]], threads: bool = False) -> Iterator[tuple[Tag, T]]:
        """Each call's tag and result as it finishes. `calls` is read lazily, so memory stays bounded.

        `threads` is for calls that release the interpreter lock, and saves starting processes.
        """
        pending = iter(calls)
        if self.jobs == 1 and not self._client:
            for tag, call in pending:
                with threadpool_limits(1):
                    result = call()
                yield tag, result
            return
        if (first := next(pending, None)) is None:
            return
        threads = threads and not self._client
        parent = None if self._client else os.getpid()
        tags: list[Tag] = []
        errors: list[Exception] = []

        def submissions() -> Iterator[Any]:
            try:
                for tag, call in chain([first], pending):
                    tags.append(tag)
                    if threads:
                        yield joblib.delayed(_run_here)(len(tags) - 1, call)
                    else:
                        yield joblib.delayed(_run_packed)(len(tags) - 1, _pack(call), parent)
            except Exception as error:  # joblib reads this on its own thread, and work under way is worth saving
                errors.append(error)

        with self._pool(threads) as pool:
            for index, result in pool(submissions()):
                yield tags[index], result
        if errors:
            raise errors[0]

    @contextmanager
    def _pool(self, threads: bool) -> Iterator[Any]:
        with ExitStack() as stack:
            if self._client:
                config = joblib.parallel_config("dask", client=self._client, n_jobs=-1)
            elif threads:
                stack.enter_context(threadpool_limits(1))
                config = joblib.parallel_config("threading", n_jobs=self.jobs)
            else:
                config = joblib.parallel_config("loky", n_jobs=self.jobs, inner_max_num_threads=1)
            stack.enter_context(config)
            yield joblib.Parallel(return_as="generator_unordered", batch_size=1)


def read_ahead(function: Callable[[Tag], T], items: Iterable[Tag], threads: int) -> Iterator[T]:
    """`map` on threads, in order, and never more than `threads` items ahead, so that memory stays bounded."""
    if threads == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        started: deque[Future[T]] = deque()
        for item in items:
            started.append(pool.submit(function, item))
            if len(started) > threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()


@dataclass(frozen=True)
class _Guarded:
    call: Callable[[], Piece]

    def __call__(self) -> Piece | Failure:
        try:
            return self.call()
        except InputError as error:
            return Failure(str(error).rstrip("."))
        except Exception as error:
            return Failure(describe(error))


def _pack(call: Callable[[], Any]) -> bytes:
    # As bytes, a task carries its plug-in code, and Dask can send it again if a worker dies.
    try:
        return bytes(cloudpickle.dumps(call))
    except Exception as error:
        raise PluginError(
            f"A plug-in cannot be sent to worker processes ({describe(error)}): "
            "keep open files and locks out of its globals, or pass --jobs 1."
        ) from error


def _run_here(index: int, call: Callable[[], T]) -> tuple[int, T]:
    return index, call()


def _run_packed(index: int, packed: bytes, parent: int | None) -> tuple[int, Any]:
    if parent not in (None, os.getpid()):
        _exit_with(parent)
    call = cloudpickle.loads(packed)
    with threadpool_limits(1):
        return index, call()


@cache
def _exit_with(parent: int) -> None:
    """Stop this worker if the run is killed, instead of lingering as an orphan."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install vfbench with its `dask` extra.") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({describe(error)}): start one, or check the address."
        ) from error
    try:
        with progress("Waiting for a Dask worker", None):
            client.wait_for_workers(1)
        client.run(_import_vfbench)
    except ImportError as error:
        client.close()
        raise InputError(f"The workers of {address} lack vfbench: install this version on each.") from error
    return client


def _import_vfbench() -> None:
    """Unpickling this on a worker is the check."""
