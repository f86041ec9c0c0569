"""A signal as columns of a table: delimited text, perhaps compressed, a workbook or Parquet."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from vfbench.core.arrays import Floats
from vfbench.core.errors import InputError
from vfbench.formats.leads import MOST_LEADS
from vfbench.formats.sample_tables.blocks import Converter
from vfbench.formats.sample_tables.layout import Layout, layout_of
from vfbench.formats.sample_tables.roles import Column, chosen_lead, columns_of, roles_of
from vfbench.formats.sample_tables.spool import spooled
from vfbench.formats.sample_tables.timing import declared_rate, timing_of
from vfbench.formats.tables.cells import without_empty_end
from vfbench.formats.text import fold
from vfbench.formats.trace import Found, Stated

Read = Callable[[int, int], Floats]


def read_columns(path: Path, stated: Stated) -> Found:
    layout = layout_of(path, stated.encoding)
    if len(layout.kinds) > MOST_LEADS:
        return _read_row(layout)
    columns = columns_of(layout)
    roles = roles_of(layout, columns)
    channel = chosen_lead(layout, roles.leads, stated.lead)
    lead, fs = roles.leads[channel], declared_rate(layout, columns, stated.fs)
    times = roles.times_of(lead)
    clocks = [*times, roles.counter] if roles.counter else times
    if any(np.isfinite(clock.head).mean() > 0.9 for clock in clocks):
        layout = replace(layout, empties_count=False)  # the clock tells whether anything was lost there
    (values, *stamps), remarks = spooled(layout, [column.position for column in (lead, *clocks)])
    if len(values) < 2 or not any(np.isfinite(values[at : at + 2**20]).any() for at in range(0, len(values), 2**20)):
        raise InputError(f"{path} has no samples in {lead.name or 'its column'}: give a signal with one sample a row.")
    counts = stamps.pop() if roles.counter else None
    timing, values = timing_of(layout, values, dict(zip(times, stamps, strict=True)), counts, fs)
    if not fs and timing.fs and timing.fs < 70 and len(roles.leads) >= 8:
        raise InputError(f"{path} has {timing.fs:g} rows a second, as if each held a packet: save one sample a row.")
    read, unit = _calibrated(layout, lead, timing.reader(values))
    fs = timing.fs or layout.preamble.hinted_rate
    return Found(timing.length, read, fs, unit, channel, lead.name, (*layout.remarks, *remarks, *timing.remarks))


def _read_row(layout: Layout) -> Found:
    """A signal on one line, as MATLAB writes a row vector."""
    path = layout.source.path
    if len(layout.head) > 1 or sum(map(len, layout.head[0])) > 2**21:
        raise InputError(f"{path} has {len(layout.kinds)} columns: save it with one sample a row.")
    values, faults = Converter(layout, len(layout.kinds) - 1)(pa.array(without_empty_end(layout.head[0])))
    if faults:
        text, reason = faults[min(faults)]
        raise InputError(f"{path}, column {min(faults) + 1}: '{text}' {reason}.")
    rates = layout.preamble.rates
    return Found(len(values), lambda start, stop: values[start:stop], rates[0] if rates else None, layout.preamble.unit)


def _calibrated(layout: Layout, lead: Column, read: Read) -> tuple[Read, str]:
    """With its unit. A known recorder's raw counts become mV."""
    bits, full_range = layout.preamble.converters.get(lead.position, (0, 0.0))
    counts = lead.head[np.isfinite(lead.head)]
    if 0 < bits <= 32 and ((counts % 1 == 0) & (counts >= 0) & (counts < 2**bits)).all():
        return lambda start, stop: (read(start, stop) / 2**bits - 0.5) * full_range, "mV"
    return read, lead.unit or layout.preamble.unit or _unit_in_column(layout)


def _unit_in_column(layout: Layout) -> str:
    columns = [position for position, name in enumerate(layout.headings.names) if fold(name) in ("unit", "units")]
    units = {cells[position] for cells in layout.head for position in columns} - {""}
    return units.pop() if len(units) == 1 else ""
