"""The approximate entropy of each T wave (Riasi and Mohebbi 2016)."""

import numpy as np
from scipy.signal import butter, sosfiltfilt

from vfbench.core.arrays import Floats, Ints

_LEAST_SAMPLES = 10


def band_pass(signal: Floats, fs: float, order: int = 2) -> Floats:
    """Subtract what lies under 0.7 Hz, then keep what lies under 31 Hz."""
    wander, low_pass = (butter(order, hz, fs=fs, output="sos") for hz in (0.7, 31))
    return np.asarray(sosfiltfilt(low_pass, signal - sosfiltfilt(wander, signal)))


def t_wave_windows(peaks: Ints, fs: float, start_s: float = 0.1, end_factor: float = 0.42) -> Ints:
    """(start, end) after every R peak but the last.

    The end is `end_factor` · √RR after the peak, which by Bazett's rule just covers a normal QT, and
    before the next QRS.
    """
    if len(peaks) < 2:
        return np.empty((0, 2), dtype=int)
    following = np.diff(peaks) / fs
    preceding = np.minimum(np.append(following[0], following[:-1]), 1.5)
    ends = np.minimum(end_factor * np.sqrt(preceding), following - 0.08)
    return np.rint(np.column_stack([peaks[:-1] + start_s * fs, peaks[:-1] + ends * fs])).astype(int)


def without_first_mode(wave: Floats) -> Floats:
    """A wave with too few extrema to have a mode is all trend, and is kept whole."""
    from PyEMD import EMD

    decomposition = EMD()
    with np.errstate(all="ignore"):
        decomposition.emd(wave, max_imf=1)
    modes, _ = decomposition.get_imfs_and_residue()
    return np.asarray(wave - modes[0]) if len(modes) else wave


def approximate_entropy(values: Floats, m: int = 1, r: float = 0.2) -> float:
    """Pincus 1991, with a tolerance of r standard deviations."""
    near = abs(values[:, None] - values) <= r * values.std()
    phi, matches = [], np.ones_like(near)
    for length in range(1, m + 2):
        matches = matches[: len(values) - length + 1, : len(values) - length + 1] & near[length - 1 :, length - 1 :]
        phi.append(np.log(matches.mean(axis=1)).mean())
    return float(phi[-2] - phi[-1])


def t_wave_entropies(signal: Floats, windows: Ints, m: int, r: float) -> Floats:
    """NaN for a beat that the next follows too soon to leave a T wave."""
    entropies = np.full(len(windows), np.nan)
    for beat, (start, end) in enumerate(windows):
        if end - start >= _LEAST_SAMPLES and np.ptp(signal[start:end]) > 0:
            entropies[beat] = approximate_entropy(without_first_mode(signal[start:end]), m, r)
    return entropies
