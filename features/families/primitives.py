"""Small pieces that several families of features share."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vfbench.core.arrays import Floats, Ints
from vfbench.core.compiled import kernel, summing_kernel


def blocks(x: Floats, length: int, step: int | None = None) -> Floats:
    """Whole blocks from the start of each row, as a view of shape (windows, blocks, length)."""
    return sliding_window_view(x, length, axis=-1)[..., :: step or length, :]


def percentile_of_sorted(ordered: Floats, percent: float) -> Floats:
    """The midpoint-rule (Hazen) percentile along the last axis.

    NumPy's vectorised sort followed by this is several times quicker than `np.percentile`.
    """
    n = ordered.shape[-1]
    position = min(max(n * percent / 100 - 0.5, 0), n - 1)
    below = int(position)
    low, high = ordered[..., below], ordered[..., min(below + 1, n - 1)]
    return low + (position - below) * (high - low)


@summing_kernel
def total(x: Floats) -> float:
    result = 0.0
    for i in range(len(x)):
        result += x[i]
    return result


@kernel
def largest_magnitude(x: Floats) -> float:
    # Magnitudes order as their bit patterns do, and an integer maximum vectorises.
    bits = x.view(np.int64)
    top = 0
    for i in range(len(bits)):
        top = max(top, bits[i] & 0x7FFFFFFFFFFFFFFF)
    return np.int64(top).view(np.float64)


@summing_kernel
def correlate_into(out: Floats, x: Floats, taps: Floats) -> None:
    """out[i] = Σ x[i + j] · taps[j]."""
    out[:] = 0.0
    n, whole = len(out), len(taps) // 4 * 4
    for j in range(0, whole, 4):  # four taps a pass keep the loop from waiting on memory
        a, b, c, d = taps[j], taps[j + 1], taps[j + 2], taps[j + 3]
        part = x[j:]
        for i in range(n):
            out[i] += a * part[i] + b * part[i + 1] + c * part[i + 2] + d * part[i + 3]
    for j in range(whole, len(taps)):
        part = x[j:]
        for i in range(n):
            out[i] += taps[j] * part[i]


@kernel
def tallest_peaks(x: Floats, floor: float, distance: int, most: int) -> Ints:
    """Up to `most` local maxima above `floor`, tallest first, none within `distance` of a taller one."""
    places = np.empty(len(x) // 2 + 1, np.int64)
    found = 0
    for i in range(1, len(x) - 1):
        if (x[i] > floor) & (x[i] > x[i - 1]) & (x[i] >= x[i + 1]):
            end = i
            while end < len(x) - 1 and x[end + 1] == x[i]:
                end += 1
            if end < len(x) - 1 and x[end + 1] < x[i]:
                places[found] = (i + end) // 2
                found += 1
    kept = np.empty(found, np.int64)
    count = 0
    while found and count < most:
        best, height = 0, -np.inf
        for j in range(found):
            if x[places[j]] >= height:
                best, height = places[j], x[places[j]]
        kept[count] = best
        count += 1
        left = 0
        for j in range(found):
            places[left] = places[j]
            left += abs(places[j] - best) > distance
        found = left
    return kept[:count]
