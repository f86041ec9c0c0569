"""Further entropies, on a thinned signal since it holds nothing above 30 Hz."""

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.core.compiled import kernel
from vfbench.features.registry import feature

_KEEP_EVERY = 4


@feature(family="complexity", source="Bandt and Pompe 2002", min_seconds=1, batched=True)
def permutation_entropy(x: Floats, fs: int) -> Floats:
    """Entropy of the orderings of three samples 16 ms apart, from 0 to 1."""
    from scipy.special import entr

    a, b, c = x[:, : -2 * _KEEP_EVERY], x[:, _KEEP_EVERY:-_KEEP_EVERY], x[:, 2 * _KEEP_EVERY :]
    ordering = (a <= b).view(np.int8) + 2 * (b <= c).view(np.int8) + 4 * (a <= c).view(np.int8)
    return np.asarray(sum(entr((ordering == one).mean(axis=1)) for one in range(8)) / np.log(6))


@feature(family="complexity", source="Chen et al. 2007", min_seconds=1, batched=True, transform="log10")
def fuzzy_entropy(x: Floats, fs: int) -> Floats:
    """Fuzzy entropy of every fourth sample, with m = 2, a membership of exp(−(d/r)²) and r = 0.2 SD."""
    kept = x[:, ::_KEEP_EVERY]
    return _fuzzy_entropy(kept / (0.2 * kept.std(axis=1, keepdims=True)))


@kernel
def _fuzzy_entropy(x: Floats) -> Floats:
    out = np.empty(len(x))
    for row in range(len(x)):
        v, two, three = x[row], 0.0, 0.0
        for i in range(len(v) - 2):
            for j in range(i):
                # Each template is taken about its own mean.
                a, b, c = v[i] - v[j], v[i + 1] - v[j + 1], v[i + 2] - v[j + 2]
                mean = (a + b + c) / 3
                two += np.exp(-(((a - b) / 2) ** 2))
                three += np.exp(-(max(abs(a - mean), abs(b - mean), abs(c - mean)) ** 2))
        out[row] = np.log(two / three)
    return out
