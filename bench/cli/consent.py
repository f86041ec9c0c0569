"""--yes, for every command that may download."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Option

_Yes = Annotated[bool, Option("--yes", help="Download over 100 MB without asking.")]


def with_yes(command: Callable[..., None]) -> Callable[..., None]:
    """The command with that option added, if it takes a data folder."""
    signature = inspect.signature(command)
    if "data_dir" not in signature.parameters:
        return command

    @wraps(command)
    def consenting(*, yes: bool, **arguments: Any) -> None:
        from vfbench.data.consent import CONSENT

        before = os.environ.get(CONSENT, "")
        os.environ[CONSENT] = "1" if yes else before
        try:
            command(**arguments)
        finally:
            os.environ[CONSENT] = before

    option = inspect.Parameter("yes", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=_Yes)
    consenting.__signature__ = signature.replace(parameters=[*signature.parameters.values(), option])  # type: ignore[attr-defined]
    consenting.__annotations__ = {**command.__annotations__, "yes": _Yes}
    return consenting
