"""NumPy files, and the lead in any bare array."""

from pathlib import Path
from typing import Any

import numpy as np

from vfbench.core.errors import InputError
from vfbench.formats.leads import MOST_LEADS, lead_index
from vfbench.formats.time_stamps import only_rises, rate_of_unnamed
from vfbench.formats.trace import Found, Stated


def read_npy(path: Path, stated: Stated) -> Found:
    return from_array(np.load(path, mmap_mode="r", allow_pickle=False), path, stated)


def from_array(array: Any, path: Path, stated: Stated, fs: float | None = None, units: str = "") -> Found:
    """Time runs along the longer axis."""
    array = np.squeeze(array)
    well_shaped = array.ndim == 1 or (array.ndim == 2 and min(array.shape) <= MOST_LEADS)
    if array.dtype.kind not in "iuf" or not well_shaped:
        raise InputError(f"{path} holds {array.dtype} of shape {array.shape}: give real samples, or samples by leads.")
    columns = [array] if array.ndim == 1 else list(array if len(array) < array.shape[1] else array.T)
    if len(columns) > 1 and only_rises(columns[0]):
        fs = rate_of_unnamed(columns.pop(0), lambda index: f"{path}, sample {index}", stated) or fs
    lead = columns[lead_index(stated.lead, [""] * len(columns), path)]
    return Found(len(lead), lambda start, stop: lead[start:stop], fs, units)
