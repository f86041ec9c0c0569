"""Voltage units."""

import re

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.core.errors import InputError

_PREFIXES = {"": 1000.0, "m": 1.0, "milli": 1.0, "u": 1e-3, "mc": 1e-3, "micro": 1e-3, "mikro": 1e-3, "n": 1e-6}
_MILLIVOLTS = {prefix + volt: scale for prefix, scale in _PREFIXES.items() for volt in ("v", "volt", "volts")}
_NAMES = {1000.0: "V", 1.0: "mV", 1e-3: "µV", 1e-6: "nV"}
# µ as it is typed, and as it comes out of the wrong one of UTF-8, Latin-1, Mac Roman, DOS and Shift JIS.
_MICRO = re.compile("^(µ|μ|Âµ|Î¼|¬µ|æ|\x83Ê)")
_OTHER_QUANTITY = re.compile(
    r"%|percent|mm ?hg|cm ?h2o|[kh]?pa|m?bar|bpm|(1|beats|breaths|l|ml)?/(min|s)|[km]?ohms?|[km]?ω|[mu]?siemens|"
    r"(°|deg(rees?)?)[ _]?[cf]?(/s)?|celsius|m?g|m/s.*|[mun]?s|sec(onds?)?|min|k?hz|[cm]m|m?l|db|lux|bool(ean)?"
)
# Peak to peak, in mV. They are 10,000 apart, so that a mistake of 1000 times puts ordinary ECG outside.
_LEAST_PLAUSIBLE, _MOST_PLAUSIBLE = 0.01, 100.0


def _plain(unit: str) -> str:
    return _MICRO.sub("u", unit.strip(" []()'\"\0")).casefold()


def millivolts_in(unit: str) -> float | None:
    """How many mV one `unit` is, or None if it is no voltage."""
    return _MILLIVOLTS.get(re.sub("[ _-]", "", _plain(unit)))


def unit_name(scale: float) -> str:
    return _NAMES[scale]


def measures_something_else(unit: str) -> bool:
    """Whether it is known to be no voltage, as mmHg is. Counts and garbled units are not."""
    return bool(_OTHER_QUANTITY.fullmatch(_plain(unit)))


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
