"""A signal as columns of a table: delimited text, a workbook or Parquet."""

from pathlib import Path

from vfbench.core.errors import InputError
from vfbench.formats.leads import MOST_LEADS, default_lead
from vfbench.formats.tables import Table, read_numeric
from vfbench.formats.tables.table import split_heading
from vfbench.formats.text import fold
from vfbench.formats.time_stamps import COUNTER_NAMES, TIME_NAMES, only_rises, rate_from_stamps, rate_of_unnamed
from vfbench.formats.trace import Found, Stated


def read_columns(path: Path, stated: Stated) -> Found:
    table = read_numeric(path, stated.encoding)
    if len(table.headings) > MOST_LEADS:
        raise InputError(f"{path} has {len(table.headings)} columns: save it with one sample a row.")
    fs, clocks = _timing(table, stated)
    leads = [column for column in range(len(table.headings)) if column not in clocks]
    if not leads:
        raise InputError(f"{path} has time stamps but no signal: add a column of ECG.")
    whole = [table.headings[column] for column in leads]
    names = whole if stated.lead in whole else [split_heading(name)[0] for name in whole]
    column = leads[default_lead(stated.lead, names, path)]
    signal = table.numbers(column)
    return Found(len(signal), lambda start, stop: signal[start:stop], fs, table.units[column])


def _timing(table: Table, stated: Stated) -> tuple[float | None, set[int]]:
    """The rate that the table shows, and the columns that hold time or a count of samples."""
    time, counter = table.find(*TIME_NAMES), table.find(*COUNTER_NAMES)
    clocks = {column for column in (time, counter) if column is not None and len(table.headings) > 1}
    fs = None
    if 0 not in clocks and len(table.headings) > 1 and only_rises(first := table.numbers(0)):
        clocks.add(0)
        time = 0 if time is None and table.units[0] else time
        fs = rate_of_unnamed(first, table.where, stated) if time is None else None
    if time in clocks and time is not None:
        unit = table.units[time] or ("ms" if fold(table.headings[time]) == "ms" else "")
        fs = rate_from_stamps(table.numbers(time), unit, table.where, stated.fs)
    elif counter in clocks and counter is not None:
        rate_from_stamps(table.numbers(counter), "sample", table.where, stated.fs)
    return fs, clocks
