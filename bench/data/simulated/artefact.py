"""Made-up artefact of the kinds that fool monitors, for training copies. It is never scored."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from vfbench.core.arrays import FS, Floats

Shape = Callable[[Generator, Floats], Floats]


def log_uniform(rng: Generator, ends: Sequence[float], count: int) -> Floats:
    low, high = ends
    return np.asarray(np.exp(rng.uniform(np.log(low), np.log(high), count)))


def burst(rng: Generator, time: Floats) -> Floats:
    """An envelope that is 1 for 15–80% of the time, and 0 for the rest."""
    from scipy.special import expit

    centre, reach = rng.uniform(time[0], time[-1]), rng.uniform(0.075, 0.4) * time[-1]
    return np.asarray(expit((reach - abs(time - centre)) / 0.06))


def _one(rng: Generator, low: float, high: float) -> float:
    return float(log_uniform(rng, (low, high), 1)[0])


def _events(rng: Generator, time: Floats, most_a_second: float) -> int:
    return int(rng.integers(1, 2 + most_a_second * time[-1]))


def _wander(rng: Generator, time: Floats, turns_a_second: float) -> Floats:
    knots = int(turns_a_second * time[-1]) + 3
    return np.asarray(np.interp(time, np.linspace(0, time[-1], knots), rng.normal(size=knots)))


def _pops(rng: Generator, time: Floats) -> Floats:
    """Steps that decay, as when an electrode loses contact."""
    from scipy.signal import lfilter

    steps, count = np.zeros(len(time)), _events(rng, time, 2.5)
    steps[rng.integers(len(time), size=count)] = rng.normal(size=count)
    return np.asarray(lfilter([1], [1, -np.exp(-1 / (FS * _one(rng, 0.03, 1)))], steps))


def _knocks(rng: Generator, time: Floats) -> Floats:
    count = _events(rng, time, 3)
    distance = (time - rng.uniform(0, time[-1], (count, 1))) / log_uniform(rng, (0.008, 0.15), count)[:, None]
    return np.asarray(rng.normal(size=count) @ np.exp(-0.5 * np.minimum(distance**2, 50)))


def _saturation(rng: Generator, time: Floats) -> Floats:
    swings = _wander(rng, time, _one(rng, 1.5, 8)) + 0.3 * _wander(rng, time, 15)
    return np.asarray(np.clip(swings, -rng.uniform(0.2, 1), rng.uniform(0.2, 1)))


def _hiss(rng: Generator, time: Floats) -> Floats:
    slope = (np.fft.rfftfreq(len(time), 1 / FS) + 0.5) ** -rng.uniform(0, 1.6)
    return np.fft.irfft(np.fft.rfft(rng.normal(size=len(time))) * slope, len(time))


def _loose_lead(rng: Generator, time: Floats) -> Floats:
    jumps = np.sort(rng.uniform(0, time[-1], 1 + _events(rng, time, 4)))
    return np.asarray(rng.normal(size=len(jumps) + 1)[np.searchsorted(jumps, time)])


def tremor(rng: Generator, time: Floats) -> Floats:
    """An uneven oscillation at 1.5–9 Hz with harmonics, as from shivering, brushing teeth or tapping the chest."""
    rate = _one(rng, 1.5, 9) * (1 + rng.uniform(0, 0.25) * _wander(rng, time, 3))
    phase, harmonics = 2 * np.pi * np.cumsum(rate) / FS, np.arange(1, 5)
    heights = np.append(1, rng.random(3)) / harmonics ** rng.uniform(0.5, 2, 4)
    wave = heights @ np.sin(np.outer(harmonics, phase) + rng.uniform(0, 2 * np.pi, (4, 1)))
    return np.asarray(wave * np.exp(0.4 * _wander(rng, time, 2)))


def _brief_tremor(rng: Generator, time: Floats) -> Floats:
    return tremor(rng, time) * burst(rng, time)


SHAPES: tuple[Shape, ...] = (_pops, _knocks, _saturation, _hiss, _loose_lead, tremor, _brief_tremor)
