"""The leads in a bare array, which may stay on disk."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.core.errors import InputError
from vfbench.formats.leads import MOST_LEADS
from vfbench.formats.trace import MOST_SAMPLES

# Anything shorter is a setting, or a list with an entry for each lead.
FEWEST_SAMPLES = 25


@dataclass(frozen=True)
class OnDisk:
    """An array that is opened for each read, so that it holds neither a file nor memory between them."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    opened: Callable[[], AbstractContextManager[Any]]

    def __getitem__(self, key: Any) -> Any:
        with self.opened() as array:
            return np.array(array[key])


Array = np.ndarray | OnDisk


@dataclass(frozen=True)
class Column:
    """One lead of an array whose time runs along `axis`. `place` is its index on the other axes."""

    array: Array
    axis: int
    place: tuple[int, ...]

    def __len__(self) -> int:
        return self.array.shape[self.axis]

    def __getitem__(self, part: slice) -> Floats:
        index: Any = (*self.place[: self.axis], part, *self.place[self.axis :])
        values = self.array[index]
        if values.dtype.kind in "mM":
            return np.asarray((values - self.array[(0,) * len(self.array.shape)]) / np.timedelta64(1, "s"))
        if values.dtype.kind == "i" and values.itemsize > 1:  # the lowest number is how integers say "no sample"
            return np.where(values == np.iinfo(values.dtype).min, np.nan, values)
        return np.asarray(values, dtype=np.float64)


def holds_leads(array: Any) -> bool:
    """Whether it is samples, or samples by leads either way round."""
    if not isinstance(array, np.ndarray | OnDisk) or array.dtype.kind not in "iufmM":
        return False
    longest, leads, *rest = sorted([*array.shape, 1, 1], reverse=True)
    return longest >= FEWEST_SAMPLES and leads <= MOST_LEADS and set(rest) <= {1}


def columns_of(array: Array) -> list[Column]:
    """Time runs along the longest axis."""
    axis = int(np.argmax(array.shape))
    return [Column(array, axis, place) for place in np.ndindex(*array.shape[:axis], *array.shape[axis + 1 :])]


def check_size(name: str, shape: tuple[int, ...], path: Path) -> None:
    """For an array that can only be loaded whole."""
    if np.prod(shape, dtype=float) > MOST_SAMPLES:
        raise InputError(f"{path}: '{name}' has over {MOST_SAMPLES:,} values: split it into shorter files.")
