"""An artificial mixture: any dataset, with recorded noise added at a chosen level."""

import hashlib
import math
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from vfbench.core.arrays import FS, Floats, resample
from vfbench.core.errors import InputError
from vfbench.core.settings import Settings
from vfbench.data.cohorts import nstdb
from vfbench.data.datasets import Dataset
from vfbench.data.preprocess import band_limit, bridge, prepare
from vfbench.data.record import CohortRecord, Pending, Record
from vfbench.formats.recordings import open_record

ARTIFICIAL = "an artificial mixture of ECG and separately recorded noise"

_HALF_SECONDS, _WINDOW = 15 * 60, 4 * FS


class Mixture(Settings):
    kind: Literal["em", "ma", "bw"]
    snr_db: float = Field(ge=-60, le=60)
    seed: int = Field(ge=0)

    @property
    def group(self) -> str:
        return f"{self.kind} {self.snr_db:g} dB"

    def name_of(self, record: str) -> str:
        return f"noisy-{self.kind}{self.snr_db:+g}dB/{record}"


def noise_half(data_dir: Path, kind: str, half: Literal["train", "test"]) -> Floats:
    """The first 15 minutes of a noise record, or for `test` the last, unfiltered at 250 Hz. Its two ends meet."""
    stem = (nstdb.find_noise(data_dir, kind) or nstdb.download(data_dir)) / kind
    trace = open_record(stem)
    length = round(_HALF_SECONDS * trace.fs)
    if trace.length < 2 * length:
        raise InputError(f"{stem} lasts under 30 minutes, so its two halves would overlap: fetch it again.")
    start = 0 if half == "train" else trace.length - length
    noise = bridge(trace.read(start, start + length))[0]
    # A step where it wraps round would be an artefact of our own.
    return resample(noise - np.linspace(noise[0], noise[-1], length), trace.fs)


def stretch_of(noise: Floats, offset: int, length: int) -> Floats:
    """`length` samples from `offset`, wrapping round."""
    return noise.take(offset + np.arange(length), mode="wrap")


def noise_gain(filtered: Floats, filtered_noise: Floats, snr_db: float) -> float:
    """The gain that puts the noise's variance `snr_db` under the median variance of the signal's 4-s windows."""
    length = min(_WINDOW, len(filtered))
    power = np.median(filtered[: len(filtered) // length * length].reshape(-1, length).var(axis=1))
    return float(np.sqrt(power / filtered_noise.var() / 10 ** (snr_db / 10)))


def with_noise(original: Dataset, mixture: Mixture, data_dir: Path) -> Dataset:
    noise = noise_half(data_dir, mixture.kind, "test")

    def pending(record: Pending) -> Pending:
        return Pending(mixture.name_of(record.name), partial(_load, record, noise, mixture))

    return replace(
        original,
        items=lambda: map(pending, original.unread()),
        options=original.options.model_copy(update={"corrections": None}),  # they have been applied to the source
        notices=(*original.notices, ARTIFICIAL),
    )


def _load(record: Pending, noise: Floats, mixture: Mixture) -> CohortRecord:
    return mixed(record.load(), noise, mixture)


def mixed(record: Record, noise: Floats, mixture: Mixture) -> CohortRecord:
    """The patient id stays, so that a patient and their noisy copy never fall on two sides of a split."""
    # The level is not in the seed, so that levels differ in nothing else.
    rng = np.random.default_rng([mixture.seed, *hashlib.sha256(record.name.encode()).digest()[:8]])
    length = len(record.signal)
    added: Floats = np.zeros(length)
    if length >= record.fs / 10:  # shorter than any window, and too short to filter
        stretch = stretch_of(noise, int(rng.integers(len(noise))), math.ceil(length * FS / record.fs) + 1)
        stretch = band_limit(stretch) if record.already_filtered else stretch - stretch.mean()
        added = resample(stretch, FS, record.fs)[:length]
        ecg, artefact = (prepare(part, record.fs, record.already_filtered).filtered for part in (record.signal, added))
        added = added * noise_gain(ecg, artefact, mixture.snr_db)
    clean = CohortRecord(**{field.name: getattr(record, field.name) for field in fields(record)})
    return replace(
        clean,
        name=mixture.name_of(record.name),
        signal=record.signal + added,
        groups=clean.groups or [(0, length + math.ceil(record.fs / FS), mixture.group)],
        clean=record.signal if clean.clean is None else clean.clean,
    )
