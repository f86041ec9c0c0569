"""A user's own recordings, listed in a table."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from vfbench.core.console import warn
from vfbench.core.errors import InputError
from vfbench.data.databases import stem_record
from vfbench.data.intervals import (
    END,
    FROM_ANNOTATIONS,
    PATIENT,
    RHYTHM,
    START,
    Interval,
    read_intervals,
    read_patients,
    spans_of,
)
from vfbench.data.options import DataOptions
from vfbench.data.record import Pending, Record
from vfbench.formats.recordings import open_signal
from vfbench.formats.tables import Table, read_named
from vfbench.formats.text import fold
from vfbench.formats.time_stamps import RATE_NAMES
from vfbench.formats.trace import Stated
from vfbench.formats.units import check_amplitude
from vfbench.formats.wfdb_records import beside, is_wfdb, record_stem

FILE = ("file", "file name", "path", "file path")
_OPTIONAL = {
    "units": ("units", "unit"),
    "lead": ("lead", "channel"),
    "variable": ("variable",),
    "filtered": ("already filtered", "filtered", "prefiltered"),
    "source": ("source",),
}
_COLUMNS = (FILE, PATIENT, RHYTHM, START, END, RATE_NAMES, *_OPTIONAL.values())
HEADINGS = [names[0] for names in _COLUMNS] + [name for names in _COLUMNS for name in names[1:]]
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0", "")


@dataclass(frozen=True)
class _File:
    """What the rows of one file must agree on."""

    path: Path
    patient: str
    stated: Stated
    already_filtered: bool
    source: str


def manifest_records(path: Path, options: DataOptions) -> list[Pending]:
    table = read_named(path, HEADINGS, options.encoding)
    names = [name.replace("\\", "/").strip('"') for name in table.text(table.require(*FILE), required=True)]
    patients, intervals, rates = read_patients(table), read_intervals(table, options), _rates(table)
    optional = {key: table.text(table.find(*spellings)) for key, spellings in _OPTIONAL.items()}
    _warn_of_doubts(table, patients)
    files: dict[tuple[Path, object, str], tuple[_File, list[Interval]]] = {}
    for row, interval in enumerate(intervals):
        cells = {key: column[row] for key, column in optional.items()}
        stated = Stated(rates[row], cells["units"], cells["lead"] or options.lead, cells["variable"], options.encoding)
        filtered = _is_yes(cells["filtered"], interval.where)
        file = _File(_locate(path.parent, names[row], interval.where), patients[row], stated, filtered, cells["source"])
        first, rows = files.setdefault((record_stem(file.path), stated.lead, stated.variable), (file, []))
        rows.append(interval)
        if not _agrees(file, first, cells["filtered"]):
            raise InputError(
                f"{interval.where}: {names[row]} has another patient, fs, unit or filtering than in "
                f"{rows[0].where.rpartition(', ')[2]}: make them agree."
            )
    return [
        Pending(name := _record_name(file, path.parent, options), partial(_load, name, file, rows, options))
        for file, rows in files.values()
    ]


def _agrees(file: _File, first: _File, says_filtered: str) -> bool:
    """A later row may leave out what the file's first row gave."""
    return (
        file.patient == first.patient
        and file.stated.fs in (None, first.stated.fs)
        and file.stated.units.casefold() in ("", first.stated.units.casefold())
        and (not says_filtered or file.already_filtered == first.already_filtered)
    )


def _rates(table: Table) -> list[float | None]:
    column = table.find(*RATE_NAMES)
    if column is None:
        return [None for _ in table.rows()]
    rates = table.numbers(column, suffix="hz") * (1000 if table.units[column] == "khz" else 1)
    if (rates <= 0).any():
        row = int(np.argmax(rates <= 0))
        raise InputError(f"{table.where(row)}: fs is {rates[row]:g}: give the sampling rate in Hz.")
    return [None if np.isnan(rate) else float(rate) for rate in rates]


def _is_yes(text: str, where: str) -> bool:
    if fold(text) not in _YES + _NO:
        raise InputError(f"{where}: 'already filtered' is '{text}': write yes or no.")
    return fold(text) in _YES


def _warn_of_doubts(table: Table, patients: list[str]) -> None:
    used = {table.find(*names) for names in _COLUMNS}
    if ignored := [name for column, name in enumerate(table.headings) if name and column not in used]:
        warn(f"{table.source.path}: these columns were ignored: {', '.join(ignored)}.")
    first_like: dict[str, str] = {}
    for patient in dict.fromkeys(patients):
        other = first_like.setdefault(re.sub(r"(?<!\d)0+(?=\d)|\s", "", patient.casefold()), patient)
        if other != patient:
            warn(
                f"{table.source.path}: '{other}' and '{patient}' count as two patients: "
                "if they are one, spell them alike."
            )


def _locate(folder: Path, name: str, where: str) -> Path:
    """Letter case may differ, as it can in a manifest written on Windows."""
    path = folder
    for part in Path(name).expanduser().parts:
        if (path / part).exists() or not path.is_dir():
            path = path / part
            continue
        alike = [one for one in path.iterdir() if one.name.casefold() in (part.casefold(), f"{part.casefold()}.hea")]
        path = alike[0] if len(alike) == 1 else path / part
    if not (path.is_file() or beside(path, "hea").is_file()):
        raise InputError(f"{where}: {folder / name} does not exist: give the file's path from the manifest's folder.")
    return path.resolve()


def _record_name(file: _File, folder: Path, options: DataOptions) -> str:
    path = record_stem(file.path) if is_wfdb(file.path) else file.path
    name = path.relative_to(folder.resolve()) if path.is_relative_to(folder.resolve()) else Path(*path.parts[-2:])
    lead = "" if file.stated.lead == options.lead else str(file.stated.lead)
    return ":".join(part for part in (name.as_posix(), file.stated.variable, lead) if part)


def _load(name: str, file: _File, rows: list[Interval], options: DataOptions) -> Record:
    try:
        trace = open_signal(file.path, file.stated)
        annotated = None
        if any(row.rhythm == FROM_ANNOTATIONS for row in rows):
            own = options.model_copy(update={"lead": file.stated.lead})
            annotated = stem_record(record_stem(file.path), own).load()
        signal = annotated.signal if annotated else trace.whole()
    except InputError as error:
        raise InputError(f"{rows[0].where}: {error}") from error
    spans = spans_of([row for row in rows if row.rhythm != FROM_ANNOTATIONS], trace.fs, trace.length)
    check_amplitude(signal, f"{rows[0].where}: {file.path}", may_be_flat=all(row.rhythm == "ASYS" for row in rows))
    return Record(
        name=name,
        patient=file.patient,
        signal=signal,
        fs=trace.fs,
        rhythms=[*(annotated.rhythms if annotated else ()), *spans],
        noise=annotated.noise if annotated else (),
        ventricular_beats=annotated.ventricular_beats if annotated else (),
        source=file.source,
        already_filtered=file.already_filtered,
    )
