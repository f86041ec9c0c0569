"""From a recorded lead to the 250-Hz signals that features see."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from vfbench.core.arrays import FS, Bools, Floats, rate_ratio, resample

# Stored in every saved model, which is refused by a release that preprocesses differently.
PREPROCESSING = {"fs": FS, "moving_average": 5, "high_pass_hz": 1, "low_pass_hz": 30, "zero_phase": True}
_MIRRORED = FS // 2  # samples at each end of a window that is filtered alone; more gains nothing


@dataclass(frozen=True, eq=False)
class Prepared:
    raw: Floats
    filtered: Floats
    invalid: Bools


def prepare(signal: Floats, fs: float, already_filtered: bool = False) -> Prepared:
    return prepare_bridged(*bridge(np.asarray(signal)), fs, already_filtered)


def prepare_bridged(bridged: Floats, invalid: Bools, fs: float, already_filtered: bool) -> Prepared:
    raw = resample(bridged, fs)
    if raw is not bridged:
        invalid = carry_invalid(invalid, np.arange(len(raw)), fs)
    return Prepared(raw, raw if already_filtered else band_limit(raw), invalid)


def bridge(signal: Floats) -> tuple[Floats, Bools]:
    """Replace invalid samples by straight lines, and say where they were."""
    invalid = ~np.isfinite(signal)
    if not invalid.any():
        return signal, invalid
    if invalid.all():
        return np.zeros(len(signal)), invalid
    bridged = signal.copy()
    bridged[invalid] = np.interp(np.flatnonzero(invalid), np.flatnonzero(~invalid), signal[~invalid])
    return bridged, invalid


def carry_invalid(invalid: Bools, new_samples: np.ndarray, fs: float) -> Bools:
    """A new sample is invalid if either of its neighbours was."""
    if not invalid.any():
        return np.zeros(len(new_samples), dtype=bool)
    ratio = rate_ratio(fs)
    before, remainder = np.divmod(new_samples * ratio.denominator, ratio.numerator)
    return np.asarray(invalid.take(before, mode="clip") | invalid.take(before + (remainder > 0), mode="clip"))


def band_limit(signal: Floats) -> Floats:
    """The 1–30 Hz band of a defibrillator. Every filter runs forwards and backwards."""
    from scipy.signal import filtfilt

    filtered = signal - signal.mean()
    for numerator, denominator in _filters():
        filtered = filtfilt(numerator, denominator, filtered)
    return np.asarray(filtered)


def band_limit_alone(windows: Floats) -> Floats:
    """The same band, from each row's own samples: it is mirrored at both ends, and every pass starts from rest."""
    from scipy.signal import lfilter

    length = windows.shape[-1]
    pad = min(_MIRRORED, length - 1)
    centred = windows - windows.mean(axis=-1, keepdims=True)
    filtered = np.pad(centred, [(0, 0)] * (windows.ndim - 1) + [(pad, pad)], mode="reflect")
    for numerator, denominator in _filters():
        for _ in ("forwards", "backwards"):
            filtered = lfilter(numerator, denominator, filtered)[..., ::-1]
    return np.ascontiguousarray(filtered[..., pad : pad + length])


@cache
def _filters() -> list[tuple[Floats, Floats]]:
    from scipy.signal import butter

    # The second coefficient keeps SciPy on its recursive path, which is quicker than its convolution.
    average = (np.full(5, 0.2), np.array([1.0, 0.0]))
    return [average, butter(1, 1, "highpass", fs=FS), butter(2, 30, fs=FS)]
