"""MATLAB files, of any version."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vfbench.core.errors import InputError, unknown_name
from vfbench.formats.numpy_arrays import from_array
from vfbench.formats.text import fold
from vfbench.formats.time_stamps import RATE_NAMES, TIME_NAMES, rate_from_stamps
from vfbench.formats.trace import MOST_SAMPLES, Found, Stated


def read_matlab(path: Path, stated: Stated) -> Found:
    variables = matlab_variables(path)

    def named(*names: str) -> Any:
        wanted = set(map(fold, names))
        return next((value for name, value in variables.items() if fold(name.split(".")[-1]) in wanted), None)

    times, rate, units = named(*TIME_NAMES[:3]), named(*RATE_NAMES), named("units", "unit")
    signals = {name: one for name, one in variables.items() if np.size(one) > 24 and one is not times}
    if stated.variable or len(signals) != 1:
        wanted = stated.variable or str(stated.lead)
        if wanted not in signals:
            if not stated.variable:
                listed = ", ".join(signals) or "none"
                raise InputError(f"{path} has {len(signals)} signals ({listed}): name one in a variable column.")
            raise InputError(f"{path}: {unknown_name('variable', wanted, signals)}")
        signals = {wanted: signals[wanted]}
        stated = stated if stated.variable else Stated(stated.fs)
    fs = float(np.ravel(rate)[0]) if rate is not None else None
    if np.size(times) > 24:
        stamps = np.ravel(times).astype(float)
        fs = rate_from_stamps(stamps, "", lambda index: f"{path}, sample {index}", fs or stated.fs)
    return from_array(signals.popitem()[1], path, stated, fs, units if isinstance(units, str) else "")


def matlab_variables(path: Path) -> dict[str, Any]:
    """By name, with a dot before the field of a struct."""
    import h5py
    from scipy.io import loadmat, whosmat

    if h5py.is_hdf5(path):  # version 7.3
        with h5py.File(path, "r") as file:
            return dict(_flatten(file, path))
    for name, shape, _ in whosmat(path):
        _check_size(name, shape, path)
    return dict(_flatten(loadmat(path, simplify_cells=True), path))


def _check_size(name: str, shape: tuple[int, ...], path: Path) -> None:
    if np.prod(shape, dtype=float) > MOST_SAMPLES:
        raise InputError(f"{path}: '{name}' has over {MOST_SAMPLES:,} values: split it into shorter files.")


def _flatten(group: Mapping[str, Any], path: Path, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in group.items():
        if name.startswith(("__", "#")):
            continue
        if isinstance(value, Mapping):
            yield from _flatten(value, path, f"{prefix}{name}.")
        elif isinstance(value, str):
            yield prefix + name, value
        elif getattr(value, "attrs", {}).get("MATLAB_class") in (b"char", "char"):
            yield prefix + name, "".join(map(chr, np.ravel(value)))
        elif isinstance(value, int | float) or getattr(value, "dtype", np.dtype(object)).kind in "iuf":
            _check_size(name, np.shape(value), path)
            yield prefix + name, np.asarray(value)
