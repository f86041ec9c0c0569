"""One recording without labels, as `extract` and `detect` take it."""

from pathlib import Path

from vfbench.core.errors import InputError
from vfbench.data.databases import DATABASES, find, stem_record
from vfbench.data.datasets import TABLE_SUFFIXES, Dataset, find_path, is_registered
from vfbench.data.manifest import FILE, HEADINGS
from vfbench.data.record import Record
from vfbench.formats.recordings import open_signal
from vfbench.formats.tables import read_named
from vfbench.formats.trace import Stated, Trace
from vfbench.formats.units import check_amplitude
from vfbench.formats.wfdb_records import is_wfdb, record_stem
from vfbench.pipeline.sources import Sources

_CHECKED_SAMPLES = 1_000_000


def _path_of(sources: Sources, text: str) -> Path | None:
    database, _, name = text.partition("/")
    folder = find(DATABASES[database], sources.data_dir) if database in DATABASES and name else None
    return find_path(text, sources.data_dir) or (find_path(name, folder) if folder else None)


def open_recording(sources: Sources, text: str, fs: float | None, units: str) -> Trace:
    path, options = _path_of(sources, text), sources.options
    if path is None or path.is_dir():
        raise InputError(f"{text} is no recording, here or in {sources.data_dir}: give the path of one record or file.")
    trace = open_signal(path, Stated(fs, units, options.lead, encoding=options.encoding))
    # Asystole is a fair input, so only a unit that the user typed is doubted for making the signal tiny.
    check_amplitude(trace.read(0, min(trace.length, _CHECKED_SAMPLES)), str(path), may_be_flat=not units)
    return trace


def adopt_recording(sources: Sources, text: str, fs: float | None, units: str) -> None:
    """If `text` is one recording, make it a dataset that needs no annotations."""
    path = None if is_registered(text) else _path_of(sources, text)
    if path is None or path.is_dir() or _is_manifest(path):
        return
    trace = open_recording(sources, text, fs, units)
    name = stem_record(record_stem(path), sources.options).name if is_wfdb(path) else path.name
    record = Record(name=name, patient=name, signal=trace.whole(), fs=trace.fs, rhythms=())
    sources.adopt(text, Dataset(name, lambda: [record], sources.options, size=1))


def _is_manifest(path: Path) -> bool:
    try:
        return path.suffix.lower() in TABLE_SUFFIXES and read_named(path, HEADINGS).find(*FILE) is not None
    except InputError:
        return False  # reading it as a signal gives the better message
