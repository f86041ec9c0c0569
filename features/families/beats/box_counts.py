"""Box counts of phase portraits, and their statistics (Heng et al.)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import butter, sosfiltfilt

from vfbench.core.arrays import Floats, Ints, resample
from vfbench.core.compiled import kernel

RATE = 1000
STATISTICS = ("mean", "SD", "IQR", "MAD", "CV", "CMAD", "skewness", "kurtosis")


def band_pass(signal: Floats, fs: float, order: int = 4) -> Floats:
    """To 1000 Hz and 1–30 Hz."""
    sections = butter(order, [1, 30], "bandpass", fs=RATE, output="sos")
    return np.asarray(sosfiltfilt(sections, resample(signal - signal.mean(), fs, RATE)))


@kernel
def box_counts(signal: Floats, peaks: Ints, intervals: int, delay: int, grid: int) -> Floats:
    """For each run of `intervals` RR intervals, how many boxes its portrait's trajectory passes through."""
    counts = np.zeros(max(0, len(peaks) - intervals))
    last_visitor = np.full((grid, grid), -1, np.int32)
    for index in range(len(counts)):
        part = signal[peaks[index] : peaks[index + intervals] + 1]
        low, high = part.min(), part.max()
        if high > low:
            scaled = (part - low) * (grid * (1 - 1e-12) / (high - low))
            for i in range(len(part) - delay - 1):
                ends = (scaled[i], scaled[i + delay], scaled[i + 1], scaled[i + 1 + delay])
                counts[index] += _cross(last_visitor, index, *ends)
    return counts


@kernel
def _cross(last_visitor: Ints, visitor: int, x0: float, y0: float, x1: float, y1: float) -> int:
    """Visit every box on a straight line, and return how many were new."""
    x, y, x_end, y_end = int(x0), int(y0), int(x1), int(y1)
    x_step, y_step = (1 if x1 > x0 else -1), (1 if y1 > y0 else -1)
    new = 0
    while True:
        new += last_visitor[x, y] != visitor
        last_visitor[x, y] = visitor
        if x == x_end and y == y_end:
            return int(new)
        # Step across whichever of the box's two far sides the line meets first.
        to_side = abs(x + (x_step > 0) - x0) * abs(y1 - y0)
        to_top = abs(y + (y_step > 0) - y0) * abs(x1 - x0)
        if y == y_end or (x != x_end and to_side < to_top):
            x += x_step
        else:
            y += y_step


def statistics(counts: Floats, length: int) -> Floats:
    """One column for each of STATISTICS, over every run of `length` counts."""
    if len(counts) < length:
        return np.empty((0, len(STATISTICS)))
    runs = sliding_window_view(counts, length)
    mean, sd = runs.mean(axis=1), runs.std(axis=1, ddof=1)
    centred = runs - mean[:, None]
    low, high = np.percentile(runs, [25, 75], axis=1, method="hazen")
    deviation = abs(centred).mean(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        shape = [(centred**power).mean(axis=1) / runs.std(axis=1) ** power for power in (3, 4)]
        return np.column_stack([mean, sd, high - low, deviation, sd / mean, deviation / mean, *shape])
