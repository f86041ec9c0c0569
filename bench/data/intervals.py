"""Labelled intervals in a user's table, as manifests and corrections both have them."""

from dataclasses import dataclass

import numpy as np

from vfbench.core.errors import InputError
from vfbench.data.interval_columns import Limit
from vfbench.data.options import DataOptions
from vfbench.data.patients import PATIENT, read_patients
from vfbench.data.record import RhythmSpan
from vfbench.data.rhythms import rhythm_name
from vfbench.formats.tables import Table
from vfbench.formats.text import fold, plain_id

__all__ = ["FROM_ANNOTATIONS", "PATIENT", "RHYTHM", "Interval", "read_intervals", "read_patients", "spans_of"]

RHYTHM = ("rhythm", "label", "class", "rhythm label", "rhythm type", "trial type")
FROM_ANNOTATIONS = "annotations"

_OVERSHOOT_SECONDS = 0.05  # an end that was rounded up

Time = tuple[float, str]  # NaN if left open; in "s" or "sample"


@dataclass(frozen=True)
class Interval:
    """One that is `until_next` comes from a table of onsets only, and lasts until the record's next."""

    where: str
    rhythm: str
    start: Time
    end: Time
    duration: Time
    until_next: bool

    def span(self, fs: float, length: int) -> RhythmSpan:
        start, end, duration = (
            value if unit == "sample" else value * fs for value, unit in (self.start, self.end, self.duration)
        )
        if not np.isnan(duration):
            start, end = self._by_duration(start, end, duration, fs, length)
        start, end = (0 if np.isnan(start) else start), (length if np.isnan(end) else end)
        if not 0 <= start < end <= length + _OVERSHOOT_SECONDS * fs:
            raise InputError(
                f"{self.where}: {start / fs:g} to {end / fs:g} s is not an interval within the record's "
                f"{length / fs:g} s: give seconds from its first sample, or use headings like start_ms or start_sample."
            )
        return round(start), min(round(end), length), self.rhythm

    def _by_duration(self, start: float, end: float, duration: float, fs: float, length: int) -> tuple[float, float]:
        """A duration that stands alone, or beside both limits, must agree with the rest to a second."""
        if np.isnan(start) != np.isnan(end):
            return (end - duration, end) if np.isnan(start) else (start, start + duration)
        if np.isnan(start) and abs(duration - length) > fs and self.duration[0] != length:
            raise InputError(
                f"{self.where}: a duration of {duration / fs:g} s has no start, and is not the record's "
                f"{length / fs:g} s: add a start."
            )
        if abs(end - start - duration) > fs:
            raise InputError(
                f"{self.where}: {start / fs:g} to {end / fs:g} s does not last {duration / fs:g} s: "
                "correct the row, or keep only one of end and duration."
            )
        return start, end


def read_intervals(table: Table, limits: dict[str, Limit], options: DataOptions) -> list[Interval]:
    places = table.places()
    starts, ends, durations = (
        list(zip(*limits[role].read(table), strict=True)) if role in limits else [(np.nan, "s")] * len(places)
        for role in ("start", "end", "duration")
    )
    rhythms = [
        FROM_ANNOTATIONS if fold(text) == FROM_ANNOTATIONS else rhythm_name(plain_id(text), options.rhythm_names, where)
        for text, where in zip(table.text(table.require(*RHYTHM), required=True), places, strict=True)
    ]
    onsets_only = set(limits) == {"start"}
    return [Interval(*row, onsets_only) for row in zip(places, rhythms, starts, ends, durations, strict=True)]


def spans_of(intervals: list[Interval], fs: float, length: int) -> list[RhythmSpan]:
    """The intervals of one record, which may not give one moment two rhythms."""
    placed = sorted(((one.span(fs, length), one) for one in intervals), key=lambda pair: pair[0])
    spans: list[RhythmSpan] = []
    reach, rhythm, earlier = 0, "", ""
    for index, ((start, end, name), one) in enumerate(placed):
        if one.until_next:
            end = next((later[0] for later, _ in placed[index + 1 :] if later[0] > start), end)
        if start < reach and name != rhythm:
            raise InputError(f"{one.where}: this {name} overlaps the {rhythm} of {earlier}: correct start and end.")
        if end > reach:
            reach, rhythm, earlier = end, name, one.where.rpartition(", ")[2]
        spans.append((start, end, name))
    return spans
