"""Sample entropy, counted 64 pairs at a time.

The samples within r of one sample are a stretch of the sorted order, so as a bit set they are the
difference of two running sets. A template matches where the sets of its samples, each moved on by
one, overlap. Samples are laid down the words first (sample j is bit j // 16 of word j % 16), so
moving on by one sample means reading the next word, with no shift.
"""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from vfbench.core.arrays import Floats, Ints
from vfbench.core.compiled import kernel
from vfbench.features.registry import feature

_WORDS = 16
_WIDTH = _WORDS + 2  # a template reaches two samples past its start
_BLOCK = 64 * _WORDS


@feature(name="SamEn", family="complexity", source="Li et al. 2009", min_seconds=0.5, batched=True)
def sample_entropy(x: Floats, fs: int, r: float = 0.2) -> Floats:
    """Sample entropy with m = 2, and a tolerance of r = 0.2 standard deviations."""
    return _sample_entropy(x, np.argsort(x), r * x.std(axis=1, ddof=1))


def _count_bits(context: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


_popcount = intrinsic(_count_bits)


@kernel
def _sample_entropy(x: Floats, order: Ints, tolerance: Floats) -> Floats:
    n = x.shape[1]
    out = np.empty(len(x))
    low, high, ordered = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n)
    running, near = np.zeros((n + 1, _WIDTH), np.int64), np.empty((n, _WIDTH), np.int64)
    for row in range(len(x)):
        _neighbour_ranks(x[row], order[row], tolerance[row], ordered, low, high)
        pairs = triples = 2 - n  # every template matches itself
        for first in range(0, n - 2, _BLOCK):
            _running_sets(order[row], first, running)
            for i in range(n):
                for word in range(_WIDTH):
                    near[i, word] = running[high[i], word] ^ running[low[i], word]
            two, three = _matches(near)
            pairs += two
            triples += three
        # The last two samples start a template of length two, but none of length three.
        v = x[row]
        for i in range(n - 2):
            pairs -= (abs(v[i] - v[n - 2]) <= tolerance[row]) & (abs(v[i + 1] - v[n - 1]) <= tolerance[row])
        out[row] = np.log(pairs / triples)
    return out


@kernel
def _neighbour_ranks(v: Floats, order: Ints, r: float, ordered: Floats, low: Ints, high: Ints) -> None:
    """Sample i is within r of those ranked from low[i] up to, not including, high[i]."""
    n = len(v)
    for rank in range(n):
        ordered[rank] = v[order[rank]]
    below = rank = 0
    while rank < n:  # a merge without branches, which the processor could not predict
        too_far = (ordered[rank] - ordered[below] > r) & (below < rank)
        low[order[rank]] = below
        high[order[below]] = rank
        below += too_far
        rank += 1 - too_far
    for rank in range(below, n):
        high[order[rank]] = n


@kernel
def _running_sets(order: Ints, first: int, running: Ints) -> None:
    """running[k] is the set of samples ranked under k, within the block that starts at `first`."""
    for rank in range(len(order)):
        for word in range(_WIDTH):
            running[rank + 1, word] = running[rank, word]
        offset = order[rank] - first
        word, bit = offset & (_WORDS - 1), offset >> 4
        if 0 <= bit < 64:
            running[rank + 1, word] |= 1 << bit
        if word < 2 and 0 < bit <= 64:  # the two spare words repeat the first two, one bit on
            running[rank + 1, word + _WORDS] |= 1 << (bit - 1)


@kernel
def _matches(near: Ints) -> tuple[int, int]:
    two = three = 0
    for i in range(len(near) - 2):
        for word in range(_WORDS):
            both = near[i, word] & near[i + 1, word + 1]
            two += _popcount(both)
            three += _popcount(both & near[i + 2, word + 2])
    return two, three
