"""Refusing a batched feature whose value for one window depends on the others in its batch.

A batch is a run of one record's windows, so such a feature sees the neighbours' rhythm and the patient's amplitude.
It scores too well, and gives other values in a stream, where windows come one at a time.
"""

from weakref import WeakKeyDictionary

import numpy as np

from vfbench.core.arrays import FS, Floats, Ints
from vfbench.core.errors import PluginError
from vfbench.features.calling import Place, call_once
from vfbench.features.registry import Computation

_ROUNDING = 1e-5  # leaves room for sums in single precision
_JITTER = 1e-6
_ROUNDING_IN_JITTERS = 30

_probed: WeakKeyDictionary[Computation, set[int]] = WeakKeyDictionary()


def refuse_reading_across_rows(one: Computation, batch: Floats, values: Floats, rows: Ints, place: Place) -> None:
    """Compute a few of the batch's windows alone. A made-up batch is tried too, since a real one may be of one."""
    if len(batch) > 1:
        size, first_output = np.ptp(batch, axis=1), np.nan_to_num(values[:, 0])
        telling = {0, len(batch) - 1, size.argmin(), size.argmax(), first_output.argmin(), first_output.argmax()}
        for index in sorted(map(int, telling)):
            _compare(one, batch[index], values[index], place(int(rows[index])))
    length = batch.shape[1]
    if length not in _probed.setdefault(one, set()):
        _probe(one, length)
        _probed[one].add(length)


def _probe(one: Computation, length: int) -> None:
    batch = _unlike_windows(length)
    try:
        values = call_once(one, batch, "")
    except PluginError:  # it need not be defined on made-up signals
        return
    for window, in_batch in zip(batch, values, strict=True):
        _compare(one, window, in_batch, "a made-up window")


def _unlike_windows(length: int) -> Floats:
    """Waves and beats that differ in rate, size and offset."""
    rng, t = np.random.default_rng(0), np.arange(length) / FS
    hertz = np.array([[1.1], [4.3], [2.0], [7.0], [0.8], [3.1], [5.2]])
    sharpness = np.array([[41], [1], [15], [1], [61], [3], [1]])
    millivolts = np.array([[1.0], [0.3], [12.0], [0.02], [-2.0], [0.8], [4.0]])
    shapes = np.sin(2 * np.pi * hertz * t + rng.uniform(0, 6, hertz.shape)) ** sharpness
    offsets, noise = rng.normal(0, 0.2, hertz.shape), rng.normal(0, 0.02, shapes.shape)
    return np.asarray(millivolts * (shapes + offsets + noise))


def _compare(one: Computation, window: Floats, in_batch: Floats, where: str) -> None:
    alone = _alone(one, window, where)
    in_batch = np.where(np.isfinite(in_batch), in_batch, np.nan)
    differs = ~np.isclose(in_batch, alone, rtol=_ROUNDING, atol=0, equal_nan=True)
    if differs.any():
        # Rounding changes with the size of a batch, and cancellation or a threshold can magnify it without bound.
        # It is excused where a change in the samples' last digits does as much.
        factors = 1 + _JITTER * np.random.default_rng(0).standard_normal((8, len(window)))
        jittered = np.array([_alone(one, window * factor, where) for factor in factors])
        reach = _ROUNDING_IN_JITTERS * np.nan_to_num(np.abs(jittered - alone)).max(axis=0)
        differs &= ~(np.abs(in_batch - alone) <= reach) & (np.isnan(jittered) == np.isnan(alone)).all(axis=0)
    if differs.any():
        output = int(differs.argmax())
        raise PluginError(
            f"Feature '{one.outputs[output]}' reads other rows of its batch (it gives {in_batch[output]:.6g} for "
            f"{where} among others, and {alone[output]:.6g} alone): work along axis=1 only, or drop batched=True."
        )


def _alone(one: Computation, window: Floats, where: str) -> Floats:
    try:
        values = call_once(one, window[None], where)[0]
    except PluginError:  # `squeeze` and its like stumble on a single row
        values = call_once(one, np.vstack([window, window]), where)[0]
    return np.where(np.isfinite(values), values, np.nan)
