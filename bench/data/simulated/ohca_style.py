"""A simulated stand-in for out-of-hospital cardiac arrest ECG, made from other records.

No step looks at a label: shockable and non-shockable rhythms differ afterwards only because their
waveforms did. The constants come from published waveform figures, never from detectors' scores.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from pydantic import Field
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d, uniform_filter1d

from vfbench.core.arrays import FS, Floats
from vfbench.core.settings import Settings
from vfbench.data.datasets import Dataset
from vfbench.data.preprocess import band_limit, prepare
from vfbench.data.record import Pending, Record
from vfbench.data.rhythms import SHOCKABLE, UNLABELLED

PREFIX = "simulated-ohca/"

# VF's dominant frequency falls from 4.1 Hz towards the 3.3 Hz before failed shocks of Strohmenger et al. 1997.
_SLOWING, _SLOWING_SPREAD = 1.15, 0.15
# The time between complexes stretches further, until organised rhythms average 58 a minute.
_PAUSE_STRETCH = 0.5
# Two in three patients get a QRS of 120 ms or more, as in the cohort with the higher share.
_WIDE_SHARE, _WIDE_QRS_SECONDS, _NORMAL_QRS_SECONDS = 0.67, (0.12, 0.2), 0.09
# VF amplitude in mV, peak to peak (Weaver et al. 1985).
_AMPLITUDE, _AMPLITUDE_SD, _LEAST_AMPLITUDE = 0.55, 0.25, 0.12
# The step is that of the paper's defibrillator. The noise is an assumption, with no published figure behind it.
_STEP_MV, _NOISE_MV = 0.001031, 0.005
_COMPRESSION_HZ = (100 / 60, 130 / 60)
_LOCAL = 8 * FS
_KEPT_NAMES = {*SHOCKABLE, "ASYS", "NOISE", UNLABELLED}


class Style(Settings):
    severity: float = Field(1, ge=0, le=3)
    compression_snr_db: float | None = Field(None, ge=-60, le=60)
    seed: int = Field(0, ge=0)


@dataclass(frozen=True)
class _Patient:
    slowing: float
    blur_seconds: float
    amplitude: float

    @classmethod
    def drawn(cls, rng: np.random.Generator, severity: float) -> "_Patient":
        slowing = max(1.0, rng.lognormal(np.log(_SLOWING), _SLOWING_SPREAD))
        wide, qrs = rng.random() < _WIDE_SHARE, rng.uniform(*_WIDE_QRS_SECONDS)
        # Widths add as variances do, taking a QRS to last six standard deviations.
        blur = np.sqrt(max(0.0, qrs**2 - (slowing * _NORMAL_QRS_SECONDS) ** 2)) / 6 * wide
        return cls(slowing**severity, blur * severity, max(_LEAST_AMPLITUDE, rng.normal(_AMPLITUDE, _AMPLITUDE_SD)))


def restyled(original: Dataset, style: Style) -> Iterator[Pending]:
    for record in original.unread():
        yield Pending(PREFIX + record.name, partial(_load, record, style))


def _load(record: Pending, style: Style) -> Record:
    return restyle(record.load(), style)


def _generator(seed: int, name: str) -> np.random.Generator:
    return np.random.default_rng([seed, *hashlib.sha256(name.encode()).digest()[:8]])


def restyle(record: Record, style: Style) -> Record:
    """The patient id stays, so that a patient and their simulated copy never fall on two sides of a split."""
    severity, rng = style.severity, _generator(style.seed, f"noise {record.name}")
    patient = _Patient.drawn(_generator(style.seed, record.patient), severity)
    source = prepare(record.signal, record.fs, record.already_filtered)
    pace = patient.slowing * (1 + severity * _PAUSE_STRETCH * _quiet(source.filtered))
    new_time = np.append(0, np.cumsum(pace))
    old_time = np.interp(np.arange(int(new_time[-1])), new_time, np.arange(len(new_time)))
    signal = CubicSpline(np.arange(len(source.raw)), source.raw)(old_time)
    if patient.blur_seconds:
        signal = gaussian_filter1d(signal, patient.blur_seconds * FS)
    if severity:
        signal = _shrunk(signal, patient.amplitude, severity)
    heart = signal
    signal = signal + severity * _NOISE_MV * rng.standard_normal(len(signal))
    if style.compression_snr_db is not None:
        signal += _compressions(heart, style.compression_snr_db, rng)
    if severity:
        signal = np.round(signal / _STEP_MV) * _STEP_MV
    signal[np.interp(old_time, np.arange(len(source.invalid)), source.invalid) > 0] = np.nan

    def moved(sample: int) -> int:
        return round(float(new_time[min(round(sample * FS / record.fs), len(new_time) - 1)]))

    return replace(
        record,
        name=PREFIX + record.name,
        signal=signal,
        fs=FS,
        rhythms=[(moved(a), moved(b), name if name in _KEPT_NAMES else "PEA") for a, b, name in record.rhythms],
        noise=[(moved(a), moved(b)) for a, b in record.noise],
        ventricular_beats=[moved(beat) for beat in record.ventricular_beats],
    )


def _quiet(filtered: Floats) -> Floats:
    """Near 1 between complexes, where the slope is under a quarter of the steepest nearby; near 0 in VF."""
    slope = maximum_filter1d(abs(np.gradient(filtered)), int(0.12 * FS))
    return np.asarray(uniform_filter1d((slope < 0.25 * maximum_filter1d(slope, 2 * FS)).astype(float), int(0.04 * FS)))


def _shrunk(signal: Floats, amplitude: float, severity: float) -> Floats:
    """A slow gain towards the patient's amplitude. It never amplifies, so asystole stays asystole."""
    filtered = band_limit(signal)
    span = uniform_filter1d(maximum_filter1d(filtered, _LOCAL // 2) - minimum_filter1d(filtered, _LOCAL // 2), _LOCAL)
    baseline = uniform_filter1d(signal, _LOCAL)
    return np.asarray((signal - baseline) * (amplitude / np.maximum(span, amplitude)) ** severity)


def _compressions(heart: Floats, snr_db: float, rng: np.random.Generator) -> Floats:
    """About 2 Hz with harmonics, at a given ratio of ECG variance to its own in the analysed band."""
    wander = np.interp(
        np.arange(len(heart)), np.arange(0, len(heart) + FS, FS), rng.normal(1, 0.04, -(-len(heart) // FS) + 1)
    )
    phase = 2 * np.pi * np.cumsum(rng.uniform(*_COMPRESSION_HZ) * wander) / FS
    artefact = sum(rng.uniform(0.5, 1) / k * np.sin(k * phase + rng.uniform(0, 2 * np.pi)) for k in range(1, 6))
    power = np.maximum(uniform_filter1d(band_limit(heart) ** 2, _LOCAL), 0)
    return np.asarray(artefact * np.sqrt(power / band_limit(np.asarray(artefact)).var() / 10 ** (snr_db / 10)))
