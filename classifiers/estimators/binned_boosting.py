"""XGBoost's trees, regrown quickly as columns are dropped one by one.

XGBoost must bin again and start from the first tree for every subset of columns, which is most of
the cost of selection. Here the bins are XGBoost's, made once, and the trees grown before a dropped
column was first used are kept, since they would come out the same. Tests hold it to XGBoost's output.
"""

import numpy as np

from vfbench.core.arrays import Floats, Ints
from vfbench.core.compiled import kernel

_L2 = 1.0  # XGBoost's default reg_lambda
_LEAST_GAIN = 1e-6


class BinnedBoosting:
    """`bins` has the training rows, as many as `y`, and then the rows to decide."""

    def __init__(
        self, bins: Ints, y: Ints, weights: Floats, trees: int, rate: float, depth: int, least_weight: float
    ) -> None:
        self.bins, self.y, self.weights = bins.astype(np.uint16), y.astype(float), weights
        self.rate, self.depth, self.least_weight = float(rate), int(depth), float(least_weight)
        self.margins = np.zeros((trees + 1, len(bins)))
        self.gains = np.zeros((trees, bins.shape[1]))
        self.grown = 0

    def __call__(self, columns: Ints) -> tuple[Floats, Ints]:
        spoilt = np.flatnonzero(np.delete(self.gains, columns, axis=1).any(axis=1))
        first = spoilt[0] if len(spoilt) else self.grown
        bins, trained = np.ascontiguousarray(self.bins[:, columns]), len(self.y)
        histograms = np.empty((2 ** (self.depth + 1), len(columns), int(bins.max()) + 1), dtype=complex)
        self.gains[first:] = 0
        for tree in range(first, len(self.gains)):
            p = 1 / (1 + np.exp(-self.margins[tree, :trained]))
            self.gains[tree, columns] = _grow(
                *(bins, p, self.y, self.weights, histograms, self.least_weight, self.rate),
                *(self.margins[tree], self.margins[tree + 1]),
            )
        self.grown = len(self.gains)
        return self.gains.sum(axis=0)[columns], (self.margins[-1, trained:] > 0).astype(int)


@kernel
def _grow(
    bins: Ints,
    p: Floats,
    y: Floats,
    weights: Floats,
    histograms: np.ndarray,
    least_weight: float,
    rate: float,
    before: Floats,
    after: Floats,
) -> Floats:
    """Add one tree to the margins, and return each column's gain. Node n has children 2n and 2n + 1.

    A gradient and its hessian travel as one complex number, so that one addition does both.
    """
    nodes, trained = len(histograms), len(y)
    slopes = np.empty(trained, np.complex128)
    sums = np.zeros(nodes, np.complex128)
    for i in range(trained):
        slopes[i] = complex(weights[i] * (p[i] - y[i]), weights[i] * max(p[i] * (1 - p[i]), 1e-16))
        sums[1] += slopes[i]
    # Partitioning is stable, so a node's training rows stay ahead of its other rows.
    rows, spare = np.arange(len(bins)).astype(np.uint32), np.empty(len(bins), np.uint32)
    starts, ends = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    ends[1] = len(bins)
    _accumulate(histograms[1], bins, slopes, rows)
    gains = np.zeros(bins.shape[1])
    for node in range(1, nodes):
        own = rows[starts[node] : ends[node]]
        gain, column, cut, left_sum = 0.0, 0, 0, 0j
        if len(own) and 2 * node < nodes:
            gain, column, cut, left_sum = _best_split(histograms[node], sums[node], least_weight)
        if gain <= _LEAST_GAIN:
            leaf = -rate * sums[node].real / (sums[node].imag + _L2) if sums[node].imag >= least_weight else 0.0
            for row in own:
                after[row] = before[row] + leaf
            continue
        gains[column] += gain
        left, right = 2 * node, 2 * node + 1
        middle = starts[node] + _partition(own, spare, bins[:, column], cut)
        starts[left], ends[left], starts[right], ends[right] = starts[node], middle, middle, ends[node]
        sums[left], sums[right] = left_sum, sums[node] - left_sum
        if 4 * node < nodes:
            small, large = (left, right) if middle - starts[node] < ends[node] - middle else (right, left)
            _accumulate(histograms[small], bins, slopes, rows[starts[small] : ends[small]])
            for j in range(histograms.shape[1]):
                for level in range(histograms.shape[2]):
                    histograms[large, j, level] = histograms[node, j, level] - histograms[small, j, level]
    return gains


@kernel
def _accumulate(histogram: np.ndarray, bins: Ints, slopes: np.ndarray, rows: Ints) -> None:
    histogram[:] = 0
    for row in rows:
        if row >= len(slopes):
            break
        slope = slopes[row]
        for j in range(bins.shape[1]):
            histogram[j, bins[row, j]] += slope


@kernel
def _best_split(histogram: np.ndarray, whole: complex, least_weight: float) -> tuple[float, int, int, complex]:
    best, column, cut, best_left = 0.0, 0, 0, 0j
    unsplit = whole.real**2 / (whole.imag + _L2)
    for j in range(len(histogram)):
        left = 0j
        for level in range(histogram.shape[1] - 1):
            left += histogram[j, level]
            right = whole - left
            if left.imag >= least_weight and right.imag >= least_weight:
                gain = left.real**2 / (left.imag + _L2) + right.real**2 / (right.imag + _L2) - unsplit
                if gain > best * (1 + 1e-9):  # a tie goes to the first, whatever the rounding
                    best, column, cut, best_left = gain, j, level, left
    return best, column, cut, best_left


@kernel
def _partition(rows: Ints, spare: Ints, levels: Ints, cut: int) -> int:
    left = right = 0
    for i in range(len(rows)):
        row = rows[i]
        rows[left] = spare[right] = row
        goes_left = levels[row] <= cut
        left += goes_left
        right += 1 - goes_left
    for i in range(right):
        rows[left + i] = spare[i]
    return left
