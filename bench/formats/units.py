"""Voltage units."""

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.core.errors import InputError

_MILLIVOLTS = {"v": 1000.0, "volt": 1000.0, "mv": 1.0, "millivolt": 1.0, "uv": 0.001, "microvolt": 0.001}
# Peak to peak, in mV. They are 10,000 apart, so that a mistake of 1000 times puts ordinary ECG outside.
_LEAST_PLAUSIBLE, _MOST_PLAUSIBLE = 0.01, 100.0


def millivolts_in(unit: str) -> float | None:
    """How many mV one `unit` is, or None if it is no voltage."""
    return _MILLIVOLTS.get(unit.strip(" []()").casefold().replace("μ", "u").removesuffix("s"))


def scale_to_millivolts(unit: str, where: str) -> float:
    if (scale := millivolts_in(unit)) is None:
        raise InputError(f"{where}: the unit '{unit}' is no voltage: use V, mV or µV, or choose an ECG lead.")
    return scale


def check_amplitude(signal: Floats, where: str, may_be_flat: bool = False) -> None:
    """Refuse a signal in mV that no ECG could be, since its unit must be wrong."""
    finite = signal[np.isfinite(signal)]
    if not len(finite):
        return
    low, high = np.percentile(finite, [0.2, 99.8])
    if high - low > _MOST_PLAUSIBLE or (0 < high - low < _LEAST_PLAUSIBLE and not may_be_flat):
        raise InputError(
            f"{where}: in the stated unit the signal spans {high - low:.3g} mV, which no ECG does: "
            "correct the unit (V, mV or µV)."
        )
