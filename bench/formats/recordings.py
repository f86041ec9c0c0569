"""The one door for recordings: every format gives the same kind of trace, after the same checks."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from vfbench.core.errors import InputError, describe
from vfbench.formats.columns import read_columns
from vfbench.formats.edf import read_edf
from vfbench.formats.matlab import read_matlab
from vfbench.formats.numpy_arrays import read_npy
from vfbench.formats.tables.layout import MOST_SIGNAL_BYTES, check_file
from vfbench.formats.trace import Found, Stated, Trace
from vfbench.formats.units import scale_to_millivolts, unit_name
from vfbench.formats.wfdb_records import beside, is_wfdb, read_wfdb, record_stem

READERS: dict[str, Callable[[Path, Stated], Found]] = {".edf": read_edf, ".mat": read_matlab, ".npy": read_npy}


def open_signal(path: Path, stated: Stated) -> Trace:
    """One lead of a file in any supported format, in mV."""
    reader: Callable[[Path, Stated], Found]
    if is_wfdb(path):
        path, reader = beside(record_stem(path), "hea"), read_wfdb
    else:
        check_file(path, MOST_SIGNAL_BYTES)
        reader = READERS.get(path.suffix.lower(), read_columns)
    try:
        found = reader(path, stated)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has its own kinds
        raise InputError(f"{path} is damaged or not what its name says ({describe(error)}): save it again.") from error
    scale = _agreed_scale(path, found.units, stated.units)
    return Trace(
        str(path),
        _agreed_rate(path, found.fs, stated.fs),
        found.length,
        lambda start, stop: np.asarray(found.read(start, stop), dtype=np.float64) * scale,
        found.channel,
        found.lead,
        unit_name(scale),
        found.remarks,
    )


def open_record(stem: Path, lead: int | str | None = None) -> Trace:
    """One lead, by default the first, of a known database's record, whose header is beside `stem`."""
    return open_signal(beside(stem, "hea"), Stated(lead=lead, published=True))


def _agreed_rate(path: Path, own: float | None, stated: float | None) -> float:
    if own and stated and abs(own / stated - 1) > 0.002:
        raise InputError(f"{path} is sampled at {own:g} Hz, not the stated {stated:g}: correct fs, or leave it out.")
    if rate := stated or own:
        return rate
    raise InputError(f"{path} does not give its sampling rate: state it, in an fs column or with --fs.")


def _agreed_scale(path: Path, own: str, stated: str) -> float:
    scales = {scale_to_millivolts(unit, str(path)) for unit in (own, stated) if unit}
    if len(scales) > 1:
        raise InputError(f"{path} is in {own}, not the stated {stated}: correct the units, or leave them out.")
    if not scales:
        raise InputError(f"{path} does not give its unit: state V, mV or µV, in a units column or with --units.")
    return scales.pop()
