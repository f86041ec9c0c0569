"""A user's corrections to a dataset's rhythm labels."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from vfbench.core.errors import InputError, unknown_name
from vfbench.data.databases import DATABASES
from vfbench.data.intervals import END, RHYTHM, START, Interval, read_intervals, spans_of
from vfbench.data.options import DataOptions
from vfbench.data.record import Record
from vfbench.formats.tables import read_named

_RECORD = ("record", "file")


class Corrections:
    """Rows of record, start, end and rhythm. They replace the rhythm, and leave marks of signal quality."""

    def __init__(self, path: Path, options: DataOptions) -> None:
        table = read_named(path, (*_RECORD, *RHYTHM, *START, *END), options.encoding)
        names = table.text(table.require(*_RECORD), required=True)
        self.by_record: dict[str, list[Interval]] = {}
        for name, interval in zip(names, read_intervals(table, options), strict=True):
            self.by_record.setdefault(name.replace("\\", "/").casefold(), []).append(interval)

    def apply(self, record: Record) -> Record:
        own = [one for name, rows in self.by_record.items() if _means(name, record.name) for one in rows]
        return replace(record, rhythms=[*record.rhythms, *spans_of(own, record.fs, len(record.signal))])

    def check_all_used(self, records: Collection[str]) -> None:
        other_databases = DATABASES.keys() - {record.partition("/")[0] for record in records}
        for name, rows in self.by_record.items():
            meant = [record for record in records if _means(name, record)]
            if len(meant) > 1:
                raise InputError(f"{rows[0].where}: '{name}' could be {' or '.join(sorted(meant))}: write it in full.")
            if not meant and name.partition("/")[0] not in other_databases:
                raise InputError(f"{rows[0].where}: {unknown_name('record', name, sorted(records))}")


def _means(name: str, record: str) -> bool:
    return f"/{record.casefold()}".endswith(f"/{name}")
