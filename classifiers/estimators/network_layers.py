"""The network's arithmetic, written once for NumPy and for JAX. Saved models depend on it staying as it is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vfbench.core.arrays import Floats

Layer = tuple[int, int, int]
Weights = list[Any]

# Stride, kernel in strides, channels. A last unit sees 1.25 s.
LAYERS: tuple[Layer, ...] = ((4, 4, 16), (2, 3, 32), (2, 3, 32), (2, 3, 32))
HIDDEN = 32
SHIFT = 20  # samples at 125 Hz that are cut off, so that training can move the window


def scaled(windows: Floats) -> Any:
    """At 125 Hz, with no mean and unit variance. The 30-Hz low-pass has left nothing to alias."""
    even = windows.shape[1] // 2 * 2
    halved = np.add(windows[:, 0:even:2], windows[:, 1:even:2], dtype=np.float32)
    halved -= halved.mean(axis=1, keepdims=True)
    halved /= halved.std(axis=1, keepdims=True) + np.float32(1e-9)
    return halved


def shortest_input(layers: Sequence[Layer]) -> int:
    length = 1
    for stride, kernel, _ in reversed(layers):
        length = (length + kernel - 1) * stride
    return length


def log_odds(weights: Weights, layers: Sequence[Layer], windows: Any, xp: Any) -> Any:
    """Convolutions with ReLU, the mean and the maximum over time, and one hidden layer. `xp` is the array library.

    Folding a stride into the channels makes each convolution one matrix product, which is quickest on a CPU.
    """
    count, units = len(windows), windows[:, :, None]
    for (stride, kernel, channels), (matrix, bias) in zip(layers, weights, strict=False):
        strides = units.shape[1] // stride
        folded, length = units[:, : strides * stride].reshape(count, strides, -1), strides - kernel + 1
        patches = xp.concatenate([folded[:, first : first + length] for first in range(kernel)], axis=2)
        units = xp.maximum(patches.reshape(count * length, -1) @ matrix + bias, 0).reshape(count, length, channels)
    (hidden, hidden_bias), (last, last_bias) = weights[-2:]
    pooled = xp.concatenate([units.mean(axis=1), units.max(axis=1)], axis=1)
    return (xp.maximum(pooled @ hidden + hidden_bias, 0) @ last + last_bias)[:, 0]
