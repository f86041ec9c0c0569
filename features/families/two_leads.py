"""The phase-space features of Povinelli et al. 2002, and those of their two comparators."""

import numpy as np
from scipy.signal import butter, sosfiltfilt

from vfbench.core.arrays import FS, Floats, resample


def centred(windows: Floats) -> Floats:
    return np.asarray(windows - windows.mean(axis=-1, keepdims=True))


def phase_space(windows: Floats, sinus: Floats, strips: int = 10) -> Floats:
    """The share of points in each of strips² bins, then the spread of their distance from the origin.

    Both arrays are (windows, 2 leads, samples). Each lead's strips are equally filled by the patient's
    own `sinus` windows, and distance is in units of that rhythm's standard deviation.
    """
    windows, sinus = centred(windows), centred(sinus)
    first, second = (
        np.searchsorted(np.quantile(sinus[:, lead], np.arange(1, strips) / strips), windows[:, lead]) for lead in (0, 1)
    )
    shares = np.array([np.bincount(cells, minlength=strips**2) for cells in first * strips + second]) / windows.shape[2]
    distance = np.linalg.norm(windows / np.maximum(sinus.std(axis=(0, 2)), 1e-6)[:, None], axis=1)
    return np.column_stack([shares, distance.std(axis=1)])


def crossing_interval_ms(windows: Floats) -> Floats:
    """The mean time between rises through 60% of the largest magnitude, blanked for 120 ms; inf for a single one."""
    magnitudes = abs(sosfiltfilt(butter(4, 50, fs=FS, output="sos"), centred(windows)))
    intervals = np.full(len(windows), np.inf)
    for row, magnitude in enumerate(magnitudes):
        high, crossings = magnitude > 0.6 * magnitude.max(), [-FS]
        for rise in np.flatnonzero(high[1:] & ~high[:-1]):
            if rise - crossings[-1] >= 0.12 * FS:
                crossings.append(int(rise))
        if len(crossings) > 2:
            intervals[row] = 1000 * np.diff(crossings[1:]).mean() / FS
    return intervals


def flat_slope_percentage(windows: Floats) -> Floats:
    """At 120 Hz and a largest magnitude of 1000, the percentage of central differences within ±25."""
    slow = resample(centred(windows), FS, 120)
    slopes = (slow[:, 2:] - slow[:, :-2]) / 2
    return np.asarray(100 * (1000 * abs(slopes) <= 25 * abs(slow).max(axis=1, keepdims=True)).mean(axis=1))
