"""Calling a user's feature, and naming the window if it fails or returns something else than numbers."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from vfbench.core.arrays import FS, Floats, Ints
from vfbench.core.errors import PluginError, describe
from vfbench.features.registry import Computation

Place = Callable[[int], str]


def call_plugin(one: Computation, windows: Floats, rows: Ints, place: Place) -> Floats:
    if not one.batched:
        return np.vstack([call_once(one, x, place(int(row))) for x, row in zip(windows, rows, strict=True)])
    try:
        return call_once(one, windows, f"the batch that begins with {place(int(rows[0]))}")
    except PluginError:
        for index, row in enumerate(rows):  # name the window, if one alone is to blame
            call_once(one, windows[index : index + 1], place(int(row)))
        raise


def call_once(one: Computation, x: Floats, where: str) -> Floats:
    try:
        returned: Any = one.function(x.copy(), FS, **one.parameters)
    except Exception as error:
        raise PluginError(
            f"Feature '{one.name}' failed on {where} ({describe(error)}): mend it, or return NaN where it is undefined."
        ) from error
    shape = (*x.shape[:-1], len(one.outputs))
    try:
        if isinstance(returned, Mapping):
            returned = np.stack([returned[name] for name in one.outputs], axis=-1)
        values = np.asarray(returned)
        found = f"shape {values.shape}" if values.dtype.kind in "biuf" else f"a {type(returned).__name__}"
    except (KeyError, ValueError) as error:
        values, found = np.asarray(None), f"an unusable value ({describe(error)})"
    fits = values.shape == shape or (shape[-1] == 1 and values.shape == shape[:-1])
    if values.dtype.kind not in "biuf" or not fits:
        wanted = "one real number" if shape[-1] == 1 else f"{shape[-1]} real numbers ({', '.join(one.outputs)})"
        raise PluginError(f"Feature '{one.name}' returned {found} on {where}: return {wanted} for each window.")
    return values.astype(np.float64).reshape(-1, shape[-1])
