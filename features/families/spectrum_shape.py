"""Features of the whole spectrum's shape, from the VF waveform literature."""

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.features.families.spectral import hamming_spectra
from vfbench.features.registry import feature

_BANDS = ("wavelet_1_4", "wavelet_4_8", "wavelet_8_16", "wavelet_16_31", "wavelet_31_62")


@feature(
    family="spectral",
    source="Inouye et al. 1991; Strohmenger et al. 1997",
    min_seconds=0.5,
    batched=True,
    transform={"median_frequency": "log10"},
    outputs={
        "spectral_entropy": "Shannon entropy of the power in 1–30 Hz, from 0 for one line to 1 for white noise.",
        "median_frequency": "Frequency that halves the power in 1–30 Hz, in Hz.",
    },
)
def power_spread(x: Floats, fs: int) -> Floats:
    from scipy.special import entr

    spectrum = np.vstack(list(hamming_spectra(x, 1024)))
    axis = np.linspace(0, fs / 2, spectrum.shape[1])
    band = (axis >= 1) & (axis <= 30)
    power = abs(spectrum[:, band]) ** 2
    power /= power.sum(axis=1, keepdims=True)
    median = axis[band][(power.cumsum(axis=1) >= 0.5).argmax(axis=1)]
    return np.column_stack([entr(power).sum(axis=1) / np.log(band.sum()), median])


@feature(
    name="AMSA", family="amplitude", source="Marn-Pernat et al. 2001", min_seconds=0.5, batched=True, transform="log10"
)
def amplitude_spectrum_area(x: Floats, fs: int) -> Floats:
    """Sum of amplitude times frequency over 2–48 Hz, in mV·Hz, without a taper."""
    axis = np.fft.rfftfreq(x.shape[1], 1 / fs)
    band = (axis >= 2) & (axis <= 48)
    return np.asarray((2 * abs(np.fft.rfft(x)[:, band]) * axis[band]).sum(axis=1) / x.shape[1])


@feature(
    family="time-frequency",
    source="Rosso et al. 2001",
    min_seconds=1,
    batched=True,
    transform="log10",
    outputs={name: f"Share of the db4 wavelet energy at about {name[8:].replace('_', '–')} Hz." for name in _BANDS},
)
def wavelet_energies(x: Floats, fs: int) -> Floats:
    import pywt

    energies = np.column_stack([(band**2).sum(axis=1) for band in pywt.wavedec(x, "db4", "periodization", 5)])
    return np.asarray(energies[:, : len(_BANDS)] / energies.sum(axis=1, keepdims=True))
