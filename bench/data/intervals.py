"""Labelled intervals in a user's table, as manifests and corrections both have them."""

from dataclasses import dataclass

import numpy as np

from vfbench.core.errors import InputError
from vfbench.data.options import DataOptions
from vfbench.data.record import RhythmSpan
from vfbench.data.rhythms import rhythm_name
from vfbench.formats.tables import Table
from vfbench.formats.tables.headings import SECONDS_IN
from vfbench.formats.text import fold

PATIENT = ("patient", "patient id", "subject", "subject id", "pid")
RHYTHM = ("rhythm", "label", "class")
START = ("start", "start time", "onset", "begin", "from")
END = ("end", "end time", "stop", "to")
FROM_ANNOTATIONS = "annotations"

_OVERSHOOT_SECONDS = 0.05  # an end that was rounded up


@dataclass(frozen=True)
class Interval:
    """A limit is NaN for the record's own, and in samples where its unit is "sample"."""

    where: str
    rhythm: str
    limits: tuple[tuple[float, str], tuple[float, str]]

    def span(self, fs: float, length: int) -> RhythmSpan:
        start, end = (
            default if np.isnan(value) else value if unit == "sample" else value * SECONDS_IN.get(unit, 1) * fs
            for (value, unit), default in zip(self.limits, (0, length), strict=True)
        )
        if not 0 <= start < end <= length + _OVERSHOOT_SECONDS * fs:
            raise InputError(
                f"{self.where}: {start / fs:g} to {end / fs:g} s is not an interval within the record's "
                f"{length / fs:g} s: give start and end in seconds, or head them start_ms or start_sample."
            )
        return round(start), min(round(end), length), self.rhythm


def read_intervals(table: Table, options: DataOptions) -> list[Interval]:
    places = table.places()
    limits = [
        [(np.nan, "")] * len(places)
        if column is None
        else [(one, table.units[column]) for one in table.numbers(column)]
        for column in (table.find(*START), table.find(*END))
    ]
    rhythms = [
        FROM_ANNOTATIONS if fold(text) == FROM_ANNOTATIONS else rhythm_name(text, options.rhythm_names, where)
        for text, where in zip(table.text(table.require(*RHYTHM), required=True), places, strict=True)
    ]
    return [Interval(*row) for row in zip(places, rhythms, zip(*limits, strict=True), strict=True)]


def spans_of(intervals: list[Interval], fs: float, length: int) -> list[RhythmSpan]:
    """The intervals of one record, which may not give one moment two rhythms."""
    placed = sorted(((one.span(fs, length), one.where) for one in intervals), key=lambda pair: pair[0])
    reach, rhythm, earlier = 0, "", ""
    for (start, end, name), where in placed:
        if start < reach and name != rhythm:
            raise InputError(f"{where}: this {name} overlaps the {rhythm} of {earlier}: correct start and end.")
        if end > reach:
            reach, rhythm, earlier = end, name, where.rpartition(", ")[2]
    return [span for span, _ in placed]


def read_patients(table: Table) -> list[str]:
    """Ids that differ in letter case only are one patient, since the alternative would be a leak."""
    column = table.require(*PATIENT, why=", since no patient may be on both sides of a split")
    spellings: dict[str, str] = {}
    return [spellings.setdefault(text.casefold(), text) for text in table.text(column, required=True)]
