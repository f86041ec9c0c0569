"""Recognising the same ECG under another name, from a few numbers a second.

A landmark is a peak of the filtered signal. Its key says whether the signal rises or falls in each short step around
it, relative to the peak's own sign, so gain, offset and polarity do not matter, and an excerpt has the keys of its
whole. Most steps fall between beats, where the slope is that recording's own noise, so similar hearts do not match.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from vfbench.core.arrays import FS, Ints
from vfbench.data.preprocess import Prepared

_STEPS, _STEP = 48, 7  # bits of a key, and samples between them
_TALLEST_WITHIN = FS // 5
_FEWEST_TURNS = 8  # a step, a spike or a decay has fewer
_LEAST_SLOPE = 1e-4  # of the peak; gentler ones are what filters leave on a flat line
_NEIGHBOURS, _MOST_BITS_IF_REGULAR = 12, 3


@dataclass(frozen=True, eq=False)
class Sketch:
    """The keys of a signal's landmarks, and their times in samples at 250 Hz, in order."""

    keys: Ints
    times: Ints

    @staticmethod
    def joined(parts: Sequence["Sketch"]) -> "Sketch":
        keys = np.concatenate([np.empty(0, np.int64), *(one.keys for one in parts)])
        times = np.concatenate([np.empty(0, np.int64), *(one.times for one in parts)])
        order = np.argsort(times, kind="stable")
        return Sketch(keys[order], times[order])


def sketch(prepared: Prepared, first: int = 0) -> Sketch:
    """`first` is the time of its first sample."""
    signal, reach = prepared.filtered, _STEPS * _STEP // 2
    size = abs(signal)
    peaks = np.flatnonzero(size == maximum_filter1d(size, 2 * _TALLEST_WITHIN + 1))
    peaks = peaks[(peaks > reach) & (peaks < len(signal) - reach - 2)]
    peaks = peaks[size[peaks] > size[peaks - 1]]
    # The top of a parabola, since a resampled copy has its samples at other instants.
    left, top, right = size[peaks - 1], size[peaks], size[peaks + 1]
    summits = peaks + (right - left) / (2 * ((top - left) + (top - right)))
    whole = np.floor(summits).astype(int)
    around = whole[:, None] + np.arange(-reach, reach + 1, _STEP)
    values = signal[around] + (summits - whole)[:, None] * (signal[around + 1] - signal[around])
    slopes = np.diff(values) / signal[peaks, None]
    rises = slopes > 0
    is_lively = (abs(slopes) > _LEAST_SLOPE).mean(axis=1) >= 0.9
    kept = is_lively & ((rises[:, 1:] != rises[:, :-1]).sum(axis=1) >= _FEWEST_TURNS)
    keys, times = rises[kept] @ (1 << np.arange(_STEPS, dtype=np.int64)), first + peaks[kept]
    is_regular = np.zeros(len(keys), dtype=bool)
    for apart in range(1, min(_NEIGHBOURS + 1, len(keys))):
        alike = np.bitwise_count(keys[apart:] ^ keys[:-apart]) <= _MOST_BITS_IF_REGULAR
        is_regular[apart:] |= alike
        is_regular[:-apart] |= alike
    return Sketch(keys[~is_regular], times[~is_regular])
