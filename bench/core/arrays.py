"""Array types, and the one sampling rate at which everything is computed."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vfbench.core.errors import InputError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

FS = 250


def rate_ratio(fs: float, target: float = FS) -> Fraction:
    """target / fs as a ratio of whole numbers small enough for a polyphase filter."""
    if not 20 <= fs <= 100_000:
        raise InputError(f"A sampling rate of {fs:g} cannot be that of an ECG: give it in Hz, such as 250.")
    return Fraction(target / fs).limit_denominator(100_000)


def resample(signal: Floats, fs: float, target: float = FS) -> Floats:
    """Resample along the last axis."""
    ratio = rate_ratio(fs, target)
    if ratio == 1:
        return signal
    from scipy.signal import resample_poly

    return np.asarray(resample_poly(signal, ratio.numerator, ratio.denominator, axis=-1))
