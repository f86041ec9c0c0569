"""The sampling rate that a column of time stamps shows."""

from collections.abc import Callable

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.core.errors import InputError
from vfbench.formats.tables.table import SECONDS_IN
from vfbench.formats.trace import Stated

RATE_NAMES = ("fs", "sampling rate", "sample rate", "sampling frequency", "srate", "sfreq")
TIME_NAMES = ("time", "t", "timestamp", "elapsed time", "seconds", "s", "sec", "ms")
COUNTER_NAMES = ("sample", "samples", "sample number", "index", "n")
# Less than 1000 apart, so stamps without a unit fit seconds or milliseconds but never both.
_ECG_RATES = (40, 32_000)


def rate_from_stamps(stamps: Floats, unit: str, where: Callable[[int], str], stated: float | None) -> float | None:
    """In Hz; None for a count of samples. Stamps may be rounded, but may not skip or drift."""
    steps = np.diff(stamps)
    step = (stamps[-1] - stamps[0]) / len(steps)
    drift = stamps - stamps[0] - step * np.arange(len(stamps))
    typical = np.nanmedian(steps)
    for uneven in (~(abs(steps - typical) < 0.75 * typical), ~(abs(drift[1:]) < step)):
        if uneven.any():
            index = int(np.argmax(uneven)) + 1
            raise InputError(
                f"{where(index)}: the time stamps are uneven, going from {stamps[index - 1]:g} to {stamps[index]:g} "
                f"where the usual step is {typical:g}: resample evenly, with NaN for lost samples."
            )
    if unit == "sample" or (not unit and step == 1 and stated):
        return None
    rates = [1 / (step * seconds) for seconds in ([SECONDS_IN[unit]] if unit in SECONDS_IN else [1, 1e-3])]
    plausible = [rate for rate in rates if _ECG_RATES[0] <= rate <= _ECG_RATES[1] or unit in SECONDS_IN]
    if not plausible or (not unit and step == 1):
        raise InputError(
            f"{where(1)}: a time step of {step:g} does not show the sampling rate: "
            "put the unit in the heading, as in time_s or time_ms, or state fs."
        )
    # Rounded stamps put the estimate slightly off a whole number.
    slack = plausible[0] * (2 * abs(drift).max() / (stamps[-1] - stamps[0]) + 1e-9)
    return float(round(plausible[0]) if abs(round(plausible[0]) - plausible[0]) <= slack else plausible[0])


def only_rises(values: Floats) -> bool:
    """No ECG does, so it is time."""
    head = np.asarray(values[:10_000], dtype=float)
    return bool(np.mean(np.diff(head) > 0) > 0.98)


def rate_of_unnamed(values: Floats, where: Callable[[int], str], stated: Stated) -> float | None:
    counts_samples = values[1] - values[0] == 1  # or milliseconds at 1000 Hz, which only the user knows
    return rate_from_stamps(np.asarray(values, dtype=float), "sample" if counts_samples else "", where, stated.fs)
