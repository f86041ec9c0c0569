"""The decorators for compiled loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def _compile(function: F, **options: Any) -> F:
    # NumPy's error model turns 0/0 into NaN where Python's would raise.
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile on first use, with strict floating-point order."""
    return _compile(function)


def summing_kernel(function: F) -> F:
    """Compile on first use, letting sums be reordered so that they vectorise."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})
