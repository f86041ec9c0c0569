"""Cutting a record into windows, and giving each its status."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.signal import find_peaks

from vfbench.core.arrays import FS, Bools, Floats, Ints
from vfbench.core.errors import InputError
from vfbench.core.settings import Settings
from vfbench.data.preprocess import Prepared, prepare
from vfbench.data.record import CohortRecord, Record, RhythmSpan
from vfbench.data.rhythms import SHOCKABLE, TACHYCARDIAS, UNLABELLED

EXCLUDED = ("unlabelled", "noise", "invalid", "transition", "asystole", "fine", "slow_vt")
DESCRIPTION = ["record", "start", "status", "patient", "rhythm", "source"]
LABELS = {"shockable": 1, "non_shockable": 0}


class LabelRules(Settings):
    """The defaults are what makes leaderboards comparable; any change is stated in every output."""

    asystole_mv: float = Field(0.1, ge=0)
    fine_mv: float = Field(0.2, ge=0)
    slow_vt_rate: float = Field(150, ge=0)

    def notice(self) -> str:
        changed = self.model_dump(exclude_defaults=True)
        listed = ", ".join(f"{key}={value:g}" for key, value in changed.items())
        return f"non-standard labels ({listed})" if changed else ""


@dataclass(frozen=True, eq=False)
class Windows:
    """`info` has a row for each row of the arrays: the `DESCRIPTION` columns, and these.

    - `shockable_share`: of its samples; NaN if any is unlabelled or invalid.
    - `status_if_clean`: the status without the marks of signal quality and the rule on invalid samples.
    - `group`: the line of a scorecard that its cohort gives it, if any.
    - `unjudged`: why `detect` would not judge its signal, if so.
    """

    info: pd.DataFrame
    filtered: Floats
    raw: Floats

    def take(self, kept: Bools) -> "Windows":
        return Windows(self.info[kept].reset_index(drop=True), self.filtered[kept], self.raw[kept])


def window_length(seconds: float) -> int:
    if not 0.1 <= seconds <= 3600:
        raise InputError(f"A window of {seconds:g} s is not possible: choose from 0.1 to 3600 seconds.")
    return round(seconds * FS)


def too_short(name: str, duration: float, seconds: float, remedy: str = "") -> InputError:
    return InputError(
        f"Record {name} lasts {duration:.3g} s, less than one {seconds:g}-s window: use shorter windows{remedy}."
    )


def rows(samples: np.ndarray, length: int) -> np.ndarray:
    """Whole, non-overlapping windows from sample 0."""
    return samples[: len(samples) // length * length].reshape(-1, length)


def unfit_to_judge(filtered: Floats, raw: Floats, invalid: Bools) -> np.ndarray:
    """For each window, why no model should judge it, or nothing."""
    # Most features would blow the noise on a flat line up into a rhythm.
    flat = np.minimum(np.ptp(filtered, axis=1), np.ptp(raw, axis=1)) < LabelRules().asystole_mv
    return np.select([invalid, flat], ["invalid_samples", "low_amplitude"], "")


def cut(record: Record, seconds: float, rules: LabelRules, prepared: Prepared | None = None) -> Windows:
    length = window_length(seconds)
    prepared = labelled = prepared or prepare(record.signal, record.fs, record.already_filtered)
    groups: Sequence[RhythmSpan] = ()
    first = 0
    if isinstance(record, CohortRecord):
        groups, first = record.groups, _moved(record.anchor, record.fs) % length
        if record.clean is not None:
            labelled = prepare(record.clean, record.fs, record.already_filtered)

    def windows(samples: np.ndarray) -> np.ndarray:
        return rows(samples[first:], length)

    filtered, raw, invalid = windows(prepared.filtered), windows(prepared.raw), windows(prepared.invalid).any(axis=1)
    starts, clean = first + np.arange(len(filtered)) * length, windows(labelled.filtered)
    names, codes = _rhythm_codes(record, len(prepared.raw))
    coverage = np.column_stack([(windows(codes) == code).sum(axis=1) for code in range(len(names))])

    def under(*rhythms: str) -> Ints:
        return np.asarray(coverage[:, np.isin(names, rhythms)].sum(axis=1))

    noisy = np.zeros(len(codes), dtype=bool)
    for start, end in record.noise:
        noisy[_moved(start, record.fs) : _moved(end, record.fs)] = True
    shockable, size = under(*SHOCKABLE), np.ptp(clean, axis=1)
    beats = np.array([_moved(beat, record.fs) for beat in record.ventricular_beats], dtype=int)
    slow = np.zeros(len(filtered), dtype=bool)
    for index in np.flatnonzero(under(*TACHYCARDIAS) == length):
        slow[index] = vt_rate(clean[index], beats[(beats - first) // length == index]) < rules.slow_vt_rate
    first_that_applies = {
        "unlabelled": under(UNLABELLED) > 0,
        "noise": (under("NOISE") > 0) | windows(noisy).any(axis=1),
        "invalid": invalid,
        "transition": (shockable > 0) & (shockable < length),
        "asystole": (under("ASYS") > 0) | ((shockable == 0) & (size < rules.asystole_mv)),
        "fine": (shockable > 0) & (size < rules.fine_mv),
        "slow_vt": slow,
        "shockable": shockable > 0,
    }
    if_clean = {**first_that_applies, "noise": under("NOISE") > 0, "invalid": np.zeros_like(invalid)}
    group = np.full(len(starts), "", dtype=object)
    for start, end, name in groups:
        group[(starts >= _moved(start, record.fs)) & (starts + length <= _moved(end, record.fs))] = name
    info = pd.DataFrame({
        "record": record.name,
        "start": starts,
        "status": np.select(list(first_that_applies.values()), list(first_that_applies), "non_shockable"),
        "patient": record.patient,
        "rhythm": np.array(names)[coverage.argmax(axis=1)],
        "source": record.source,
        "shockable_share": np.where(first_that_applies["unlabelled"] | invalid, np.nan, shockable / length),
        "status_if_clean": np.select(list(if_clean.values()), list(if_clean), "non_shockable"),
        "group": group.astype(str),
        "unjudged": unfit_to_judge(filtered, raw, np.asarray(invalid)),
    })  # fmt: skip
    return Windows(info, filtered, raw)


def _moved(sample: int, fs: float) -> int:
    return max(0, round(sample * FS / fs))


def _rhythm_codes(record: Record, length: int) -> tuple[list[str], Ints]:
    names = list(dict.fromkeys([UNLABELLED, *(name for _, _, name in record.rhythms)]))
    codes = np.zeros(length, dtype=np.int16)
    for start, end, name in record.rhythms:
        stop = length if end >= len(record.signal) else _moved(end, record.fs)
        codes[_moved(start, record.fs) : stop] = names.index(name)
    return names, codes


def vt_rate(window: Floats, beats: Ints) -> float:
    """Beats a minute, or NaN if the window is not regular. Annotated beats decide where there are some."""
    if len(beats) >= 2 and beats[-1] > beats[0]:
        return float(60 * FS / np.diff(beats).mean())
    centred = window - window.mean()
    correlation = np.fft.irfft(abs(np.fft.rfft(centred, 2 * len(window))) ** 2)[: len(window)]
    lags = find_peaks(correlation)[0]
    lags = lags[(lags >= 0.15 * FS) & (lags < 2 * FS)]
    if not len(lags) or correlation[lags].max() < 0.5 * correlation[0]:
        return np.nan
    return float(60 * FS / lags[correlation[lags] >= 0.8 * correlation[lags].max()][0])
