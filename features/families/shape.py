"""Features of the waveform's size, smoothness and symmetry."""

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.features.families.primitives import percentile_of_sorted
from vfbench.features.registry import feature


@feature(family="amplitude", source="Weaver et al. 1985", min_seconds=0.5, batched=True, transform="log10")
def peak_to_peak(x: Floats, fs: int) -> Floats:
    """Range of the signal, in mV."""
    return np.asarray(np.ptp(x, axis=1))


@feature(family="amplitude", source="Neurauter et al. 2007", min_seconds=0.5, batched=True, transform="log10")
def median_slope(x: Floats, fs: int) -> Floats:
    """Median magnitude of the slope, in mV/s."""
    return fs * percentile_of_sorted(np.sort(abs(np.diff(x))), 50)


@feature(
    family="temporal",
    source="Hjorth 1970",
    min_seconds=0.5,
    batched=True,
    transform="log10",
    outputs={
        "hjorth_activity": "Variance, in mV².",
        "hjorth_mobility": "Standard deviation of the first difference over the signal's.",
        "hjorth_complexity": "Mobility of the first difference over the signal's: 1 for a sine wave.",
    },
)
def hjorth(x: Floats, fs: int) -> Floats:
    level, slope, curvature = (np.diff(x, order).var(axis=1) for order in range(3))
    return np.column_stack([level, np.sqrt(slope / level), np.sqrt(curvature * level) / slope])


@feature(
    family="temporal",
    source="moments as in Joanes and Gill 1998",
    min_seconds=0.5,
    batched=True,
    transform={"slope_kurtosis": "log10(x+3)"},
    outputs={
        "skewness": "Magnitude of the signal's skewness, so the same for either polarity.",
        "slope_skewness": "Magnitude of the slope's skewness: how far rises and falls differ.",
        "slope_kurtosis": "Excess kurtosis of the slope.",
    },
)
def moments(x: Floats, fs: int) -> Floats:
    level, slope = ((v - v.mean(axis=1, keepdims=True)) / v.std(axis=1, keepdims=True) for v in (x, np.diff(x)))
    square = slope * slope
    return np.column_stack(
        [
            abs((level * level * level).mean(axis=1)),
            abs((square * slope).mean(axis=1)),
            (square * square).mean(axis=1) - 3,
        ]
    )
