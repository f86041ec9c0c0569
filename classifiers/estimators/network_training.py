"""Training the network. This is the only module that needs JAX."""

import os
from functools import cache
from typing import Any

import jax
import numpy as np
import optax
from numpy.lib.stride_tricks import sliding_window_view

from vfbench.classifiers.estimators.network_layers import HIDDEN, LAYERS, SHIFT, Weights, log_odds
from vfbench.core.arrays import Floats, Ints

_BATCH = 64
_DOUBT = 0.02  # some labels are wrong, so none is taken as certain


def trained(
    windows: Floats, y: Ints, chances: Floats, rng: np.random.Generator, steps: int, rate: float, decay: float
) -> Weights:
    """AdamW on batches drawn with these chances, each window shifted and inverted at random."""
    # One thread, as for every task. JAX reads this when it first computes.
    os.environ.setdefault("PJRT_NPROC", "1")
    optimiser, step = _compiled(steps, rate, decay)
    shifted = sliding_window_view(windows, windows.shape[1] - SHIFT, axis=1)
    targets = np.where(y == 1, 1 - _DOUBT, _DOUBT).astype(np.float32)
    weights = _initial(rng)
    state = optimiser.init(weights)
    for rows in rng.choice(len(y), (steps, _BATCH), p=chances):
        signs = rng.choice(np.array([-1, 1], dtype=np.float32), (_BATCH, 1))
        batch = signs * shifted[rows, rng.integers(SHIFT + 1, size=_BATCH)]
        weights, state = step(weights, state, batch, targets[rows])
    return [(np.array(matrix), np.array(bias)) for matrix, bias in weights]


def _initial(rng: np.random.Generator) -> Weights:
    shapes, inputs = [], 1
    for stride, kernel, channels in LAYERS:
        shapes.append((stride * kernel * inputs, channels, 2.0))
        inputs = channels
    shapes += [(2 * inputs, HIDDEN, 1.0), (HIDDEN, 1, 0.08)]
    return [
        (rng.normal(0, np.sqrt(power / rows), (rows, columns)).astype(np.float32), np.zeros(columns, np.float32))
        for rows, columns, power in shapes
    ]


@cache
def _compiled(steps: int, rate: float, decay: float) -> tuple[Any, Any]:
    schedule = optax.warmup_cosine_decay_schedule(0, rate, steps // 20, steps)
    optimiser = optax.chain(optax.clip_by_global_norm(1), optax.adamw(schedule, weight_decay=decay))

    def loss(weights: Weights, batch: Any, targets: Any) -> Any:
        return optax.sigmoid_binary_cross_entropy(log_odds(weights, LAYERS, batch, jax.numpy), targets).mean()

    def step(weights: Weights, state: Any, batch: Any, targets: Any) -> tuple[Weights, Any]:
        updates, state = optimiser.update(jax.grad(loss)(weights, batch, targets), state, weights)
        return optax.apply_updates(weights, updates), state

    return optimiser, jax.jit(step)
