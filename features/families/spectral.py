"""Features of how the signal's power is spread over frequency."""

from functools import cache

import numpy as np

from vfbench.core.arrays import Floats, Ints
from vfbench.core.compiled import kernel, summing_kernel
from vfbench.features.families.primitives import blocks, percentile_of_sorted, total
from vfbench.features.registry import feature


def hamming_spectrum(x: Floats, points: int) -> np.ndarray:
    """One-sided FFT of the Hamming-windowed rows, on at least `points` points and never truncated."""
    from scipy.fft import rfft

    n = x.shape[1]
    padded = np.zeros((len(x), max(points, 1 << (n - 1).bit_length())))
    np.multiply(x, _hamming(n), out=padded[:, :n])
    return np.asarray(rfft(padded))


@cache
def _hamming(n: int) -> Floats:
    return np.hamming(n)


def _between(axis: Floats, low: float, high: float) -> slice:
    return slice(np.searchsorted(axis, low), np.searchsorted(axis, high, side="right"))


def _power(spectrum: np.ndarray) -> Floats:
    return np.asarray(spectrum.real**2 + spectrum.imag**2)


@feature(name="vFleak", family="spectral", source="Kuo and Dillman 1978", min_seconds=0.5, batched=True)
def vf_filter_leakage(x: Floats, fs: int) -> Floats:
    """What is left after adding the signal to itself half a mean period later: 0 for a sine wave."""
    return _leakage(x)


@summing_kernel
def _leakage(x: Floats) -> Floats:
    out = np.full(len(x), np.nan)
    n = x.shape[1]
    for row in range(len(x)):
        v = x[row]
        size = travel = 0.0
        for i in range(n - 1):
            size += abs(v[i + 1])
            travel += abs(v[i + 1] - v[i])
        half_period = np.floor(np.pi * size / travel + 0.5)
        if half_period < n:
            later = v[int(half_period) :]
            leak = both = 0.0
            for i in range(len(later)):
                leak += abs(later[i] + v[i])
                both += abs(later[i]) + abs(v[i])
            out[row] = leak / both
    return out


@feature(
    family="spectral",
    source="Barro et al. 1989",
    min_seconds=0.5,
    batched=True,
    transform={"M": "log10(x+1)", "A3": "sqrt"},
    outputs={
        "M": "First moment of the amplitude spectrum, over the peak frequency F.",
        "A1": "Frequency-weighted share of the amplitude spectrum from 0.5 Hz to F/2.",
        "A2": "Frequency-weighted share of the amplitude spectrum from 0.7 F to 1.4 F.",
        "A3": "Frequency-weighted share of the amplitude spectrum from 2 F to 8 F.",
    },
)
def spectral_moments(x: Floats, fs: int) -> Floats:
    spectrum = hamming_spectrum(x, 8192)
    axis = np.linspace(0, fs / 2, spectrum.shape[1] - 1)
    search = _between(axis, 0.5, 9)
    near = spectrum[:, search]
    tallest = search.start + np.argmax(abs(near.real) + abs(near.imag), axis=1)
    peak = axis[tallest, None]
    top, half = np.minimum(20 * peak, 100), np.full_like(peak, 0.5)
    lows = np.searchsorted(axis, np.hstack([0 * peak, half, half, 0.7 * peak, 2 * peak]))
    highs = np.searchsorted(axis, np.hstack([top, top, peak / 2, 1.4 * peak, 8 * peak]), side="right")
    return _moments(spectrum, axis, tallest, lows, highs)


@kernel
def _moments(spectrum: np.ndarray, axis: Floats, tallest: Ints, lows: Ints, highs: Ints) -> Floats:
    """The bands are: all, all above 0.5 Hz, and those of A1, A2 and A3."""
    out = np.empty((len(spectrum), 4))
    amplitude, weighted = np.empty(len(axis)), np.empty(len(axis))
    for row in range(len(spectrum)):
        z, low, high, k = spectrum[row], lows[row], highs[row], tallest[row]
        floor = 0.05 * (abs(z[k].real) + abs(z[k].imag))
        for i in range(high[0]):
            a = abs(z[i].real) + abs(z[i].imag)
            amplitude[i] = a if a >= floor else 0.0
            weighted[i] = amplitude[i] * axis[i]
        out[row, 0] = total(weighted[: high[0]]) / (axis[k] * total(amplitude[: high[0]]))
        scale = axis[k] * total(amplitude[low[1] : high[1]])
        for band in range(2, 5):
            out[row, band - 1] = total(weighted[low[band] : high[band]]) / scale
    return out


@feature(
    family="spectral",
    source="Ayala et al. 2014",
    min_seconds=0.5,
    batched=True,
    transform={"x3": "log10", "x5": "sqrt"},
    outputs={
        "x3": "Frequency of the greatest power in 1–10 Hz, in Hz.",
        "x4": "Share of the power in 2.5–7.5 Hz.",
        "x5": "Share of the power in 12–30 Hz.",
    },
)
def band_powers(x: Floats, fs: int) -> Floats:
    spectrum = hamming_spectrum(x, 2048)
    half = spectrum.shape[1] - 1
    axis = np.linspace(-fs / 2, fs / 2, 2 * half)[half:]  # half a bin off, as in the published tables
    power = _power(spectrum[:, : _between(axis, 0, 30).stop])
    # Parseval's theorem gives the whole spectrum's power without squaring all of it.
    whole = half * np.einsum("ij,ij,j->i", x, x, _hamming(x.shape[1]) ** 2)
    search = _between(axis, 1, 10)
    shares = [power[:, _between(axis, *band)].sum(axis=1) / whole for band in ((2.5, 7.5), (12, 30))]
    return np.column_stack([axis[search][power[:, search].argmax(axis=1)], *shares])


@feature(name="bW", family="spectral", source="Irusta et al. 2012", min_seconds=0.5, batched=True)
def bandwidth(x: Floats, fs: int) -> Floats:
    """Width of the band that holds the middle 60% of the power in 0.75–40 Hz, in Hz."""
    spectrum = hamming_spectrum(x, 4096)
    axis = np.linspace(0, fs / 2, spectrum.shape[1])
    accumulated = _power(spectrum[:, _between(axis, 0.75, 40)]).cumsum(axis=1)
    whole = accumulated[:, -1:]
    first_above = (accumulated > 0.8 * whole).argmax(axis=1)
    last_below = (accumulated >= 0.2 * whole).argmax(axis=1) - 1
    return np.where(whole[:, 0] > 0, (first_above - last_below) * axis[1], np.nan)


@feature(name="bWT", family="spectral", source="Irusta et al. 2012", min_seconds=2, batched=True)
def baseline_width(x: Floats, fs: int) -> Floats:
    """Spread of the middle 47% of the samples after a 6.5–30 Hz band-pass, in the worst 2-s block."""
    ordered = np.sort(blocks(_cascade(x, *_qrs_band(fs)), 2 * fs))
    spread = percentile_of_sorted(ordered, 73.5) - percentile_of_sorted(ordered, 26.5)
    return np.asarray((spread / np.maximum(-ordered[..., 0], ordered[..., -1])).max(axis=1))


@cache
def _qrs_band(fs: int) -> tuple[Floats, Floats]:
    """The filter's sections, and their state after 2 s of a constant 1."""
    from scipy.signal import butter, sosfilt

    sections = butter(5, [6.5, 30], "bandpass", fs=fs, output="sos")
    return sections, sosfilt(sections, np.ones(2 * fs), zi=np.zeros((len(sections), 2)))[1]


@kernel
def _cascade(x: Floats, sections: Floats, unit_state: Floats) -> Floats:
    # A recursive filter cannot vectorise along time, so it does across windows.
    windows, n = x.shape
    out, value = np.empty(x.shape), np.empty(windows)
    first, second = np.empty((len(sections), windows)), np.empty((len(sections), windows))
    for s in range(len(sections)):
        for row in range(windows):
            first[s, row], second[s, row] = unit_state[s, 0] * x[row, 0], unit_state[s, 1] * x[row, 0]
    for i in range(n):
        for row in range(windows):
            value[row] = x[row, i]
        for s in range(len(sections)):
            b0, b1, b2, a1, a2 = (
                sections[s, 0],
                sections[s, 1],
                sections[s, 2],
                sections[s, 4],
                sections[s, 5],
            )
            for row in range(windows):
                given = value[row]
                value[row] = y = b0 * given + first[s, row]
                first[s, row] = b1 * given - a1 * y + second[s, row]
                second[s, row] = b2 * given - a2 * y
        for row in range(windows):
            out[row, i] = value[row]
    return out
