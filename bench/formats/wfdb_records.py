"""Reading WFDB signals and annotations."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.core.errors import InputError, describe
from vfbench.formats.leads import lead_index
from vfbench.formats.trace import Found, Stated


def record_stem(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in (".hea", ".dat", ".atr") else path


def beside(stem: Path, extension: str) -> Path:
    return stem.with_name(f"{stem.name}.{extension}")


def is_wfdb(path: Path) -> bool:
    return beside(record_stem(path), "hea").exists() or path.suffix.lower() in (".hea", ".atr")


@contextmanager
def _reading(file: object) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(f"{error.filename or file} is missing: restore it, or fetch the record again.") from error
    except (InputError, MemoryError):
        raise
    except Exception as error:  # wfdb raises many kinds, plain Exception among them
        raise InputError(f"{file} is truncated or damaged ({describe(error)}): fetch it again.") from error


def read_header(stem: Path) -> Any:
    import wfdb

    with _reading(beside(stem, "hea")):
        return wfdb.rdheader(str(stem.absolute()), rd_segments=True)


def read_wfdb(stem: Path, stated: Stated) -> Found:
    """One lead of a record, single or multi-segment."""
    import wfdb

    header = read_header(stem)
    segments = [part for part in getattr(header, "segments", [header]) if part is not None]
    if not header.n_sig or not segments[0].file_name:
        raise InputError(f"{beside(stem, 'hea')} lists no signals: restore it, or remove the record.")
    channel = lead_index(stated.lead, [name or "" for name in segments[0].sig_name], beside(stem, "hea"))
    for segment in segments:
        _check_sizes(stem.parent, segment)

    def read(start: int, stop: int | None) -> Floats:
        with _reading(stem.parent / segments[-1].file_name[0]):
            part = wfdb.rdrecord(str(stem.absolute()), sampfrom=start, sampto=stop, channels=[channel])
        return np.asarray(part.p_signal[:, 0])

    unit = _unit(stem, segments, channel)
    if header.sig_len:
        return Found(int(header.sig_len), read, float(header.fs), unit, channel)
    signal = read(0, None)  # a header may leave the length out
    return Found(len(signal), lambda start, stop: signal[start:stop], float(header.fs), unit, channel)


def _unit(stem: Path, segments: list[Any], channel: int) -> str:
    unit, name = segments[0].units[channel], segments[0].sig_name[channel]
    if segments[0].sig_len == 0:  # a layout segment only names the leads
        unit = next((part.units[part.sig_name.index(name)] for part in segments[1:] if name in part.sig_name), unit)
    # wfdb drops the characters of a header that are not ASCII, which turns µV into V.
    return "uV" if unit == "V" and _says_microvolts(stem, segments) else unit or "mV"


def _says_microvolts(stem: Path, segments: list[Any]) -> bool:
    headers = {beside(stem, "hea"), *(stem.parent / f"{part.record_name}.hea" for part in segments)}
    marks = (b"/\xb5V", "/µV".encode(), "/μV".encode())
    return any(mark in path.read_bytes() for path in headers if path.exists() for mark in marks)


_BYTES_A_SAMPLE = {
    "8": 1,
    "80": 1,
    "16": 2,
    "61": 2,
    "160": 2,
    "24": 3,
    "32": 4,
    "212": 1.5,
    "310": 4 / 3,
    "311": 4 / 3,
}


def _check_sizes(folder: Path, header: Any) -> None:
    needed: dict[str, float] = {}
    for name, form, each in zip(header.file_name, header.fmt, header.samps_per_frame, strict=True):
        needed[name] = needed.get(name, 0) + (header.sig_len or 0) * (each or 1) * _BYTES_A_SAMPLE.get(form, 0)
    for name, size in needed.items():
        if size:
            with _reading(folder / name):
                found = (folder / name).stat().st_size
            if found < int(size):
                raise InputError(
                    f"{folder / name} is truncated, with {found:,} of {int(size):,} bytes: fetch it again."
                )


def read_marks(stem: Path, annotator: str) -> Any:
    import wfdb

    file = beside(stem, annotator)
    with _reading(file):
        # wfdb reads a file cut short without complaint, and the last rhythm would then run to the end.
        if file.read_bytes()[-2:] != b"\0\0":
            raise InputError(f"{file} is truncated, as it lacks its end mark: fetch it again.")
        return wfdb.rdann(str(stem.absolute()), annotator)
