"""Finding R peaks."""

from collections.abc import Callable

import numpy as np
import pywt
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import find_peaks

from vfbench.core.arrays import FS, Floats, Ints, resample

_REFRACTORY_SECONDS = 0.25
_T_WAVE_SECONDS = 0.36
_BLOCK = 30 * FS


def xqrs(signal: Floats, fs: float) -> Ints:
    """WFDB's XQRS: adaptive thresholds, search-back and a T-wave check, as in Hamilton and Tompkins's detector."""
    from wfdb.processing import xqrs_detect

    if len(signal) < 3 * fs or np.ptp(signal) == 0:
        return np.empty(0, dtype=int)
    standard, found = resample(signal, fs), []
    # One large artefact can raise its threshold for good, so it learns afresh in each block.
    for start in range(0, len(standard), _BLOCK):
        first = max(0, min(start - 2 * FS, len(standard) - _BLOCK))
        with np.errstate(all="ignore"):
            peaks = first + xqrs_detect(standard[first : start + _BLOCK + 2 * FS], FS, verbose=False)
        found.append(peaks[(peaks >= start) & (peaks < start + _BLOCK)])
    return _on_peaks(signal, fs, np.concatenate(found))


def _on_peaks(signal: Floats, fs: float, found: Ints) -> Ints:
    """Move detections made at 250 Hz to the signal's largest magnitude within 60 ms."""
    reach = round(0.06 * fs)
    near = np.clip(np.rint(found * fs / FS).astype(int)[:, None] + np.arange(-reach, reach + 1), 0, len(signal) - 1)
    return np.unique(near[np.arange(len(near)), abs(signal[near]).argmax(axis=1)])


def db4_wavelet(signal: Floats, fs: float, level: int = 3, threshold: float = 0.25) -> Ints:
    """Peaks of one db4 detail (Riasi and Mohebbi 2016).

    At 250 Hz, level 3 is 16–31 Hz. The paper names level 2, which lies wholly above its own 31-Hz low-pass.
    """
    if len(signal) < 3 * fs:
        return np.empty(0, dtype=int)
    standard = resample(signal, fs)
    padded = np.pad(standard, (0, -len(standard) % 2**level), mode="edge")
    # The undecimated transform, so that a beat is found wherever it falls among the samples.
    detail = abs(pywt.mra(padded, "db4", level, transform="swt")[1][: len(standard)])
    tallest = maximum_filter1d(detail, 2 * FS)[::FS]
    typical = np.repeat(median_filter(tallest, 9, mode="nearest"), FS)[: len(detail)]
    found = find_peaks(detail, height=threshold * typical + 1e-9, distance=_REFRACTORY_SECONDS * FS)[0]
    # What follows closely on a peak of twice its height is that beat's T wave.
    t_wave = (np.diff(found) < _T_WAVE_SECONDS * FS) & (detail[found[1:]] < 0.5 * detail[found[:-1]])
    return _on_peaks(signal, fs, np.delete(found, 1 + np.flatnonzero(t_wave)))


DETECTORS: dict[str, Callable[[Floats, float], Ints]] = {"xqrs": xqrs, "db4": db4_wavelet}
