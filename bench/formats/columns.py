"""A signal as columns of a table: delimited text, perhaps compressed, a workbook or Parquet."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from vfbench.core.arrays import Floats
from vfbench.core.errors import InputError
from vfbench.formats.leads import MOST_LEADS, Likeness, choose_lead, likeness
from vfbench.formats.sample_tables.blocks import Converter, blocks_of
from vfbench.formats.sample_tables.layout import Layout, layout_of
from vfbench.formats.sample_tables.lines import Kind, measure
from vfbench.formats.sample_tables.preamble import rate_of_interval
from vfbench.formats.sample_tables.spool import Spool, spooled, where_is
from vfbench.formats.tables.cells import without_empty_end
from vfbench.formats.tables.headings import CLOCK_FORMATS, SECONDS_IN, unit_in
from vfbench.formats.text import fold, words
from vfbench.formats.time_stamps import RATE_NAMES, Timeline, is_clock, is_time_name, timeline
from vfbench.formats.trace import Found, Stated
from vfbench.formats.units import millivolts_in
from vfbench.formats.unstated import Unstated

_COUNTER_WORD = re.compile(r"samples?|index|idx|n|nr|no|i|id|row|n?seq(uence)?|count(er)?|cnt|frame|packet|unnamed")
_MOST_CLOCKS = 3


@dataclass(frozen=True, eq=False)
class _Column:
    """`head` has its first values, as numbers."""

    position: int
    name: str
    unit: str
    kind: Kind
    head: Floats

    @property
    def is_named_time(self) -> bool:
        return self.kind == Kind.STAMP or (is_time_name(self.name) and not millivolts_in(self.unit))

    @property
    def time_unit(self) -> str:
        if self.kind == Kind.STAMP:
            return "s"
        return self.unit if self.unit in SECONDS_IN and self.unit not in CLOCK_FORMATS else ""

    @property
    def is_named_counter(self) -> bool:
        return self.unit == "sample" or any(map(_COUNTER_WORD.fullmatch, words(self.name)))

    @property
    def rises(self) -> bool:
        return likeness(self.name, self.unit) < Likeness.VOLTAGE and is_clock(self.head)

    @property
    def is_flag(self) -> bool:
        return likeness(self.name, self.unit) < Likeness.VOLTAGE and set(self.head[np.isfinite(self.head)]) <= {0, 1}


def read_columns(path: Path, stated: Stated) -> Found:
    layout = layout_of(path, stated.encoding)
    if len(layout.kinds) > MOST_LEADS:
        return _read_row(layout)
    columns = _columns(layout)
    times, counter, leads = _roles(layout, columns)
    channel = _chosen(layout, leads, stated)
    lead, clocks = leads[channel], [*times, *filter(None, [counter])]
    if any(np.isfinite(clock.head).mean() > 0.9 for clock in clocks):
        layout = replace(layout, empties_count=False)  # the clock tells whether anything was lost there
    (values, *stamps), remarks = spooled(layout, [column.position for column in (lead, *clocks)])
    if len(values) < 2 or not any(np.isfinite(values[at : at + 2**20]).any() for at in range(0, len(values), 2**20)):
        raise InputError(f"{path} has no samples in {lead.name or 'its column'}: give a signal with one sample a row.")
    fs = _declared_rate(layout, columns, stated.fs)
    timing = _timing(layout, dict(zip(clocks, stamps, strict=True)), times, counter, len(values), fs)
    if not fs and timing.fs and timing.fs < 70 and len(leads) >= 8:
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


def _columns(layout: Layout) -> list[_Column]:
    """Those that hold values, or should by their name."""
    names, units = layout.headings.names, layout.headings.units
    positions = [
        position
        for position, kind in enumerate(layout.kinds)
        if kind not in (Kind.TEXT, Kind.MISSING)
        or (kind == Kind.MISSING and (names[position] or millivolts_in(units[position])))
        or (likeness(names[position]) == Likeness.ECG and any(re.search(r"\d", row[position]) for row in layout.head))
    ]
    block = next(blocks_of(layout, positions), None) if positions else None
    if block is None:
        raise InputError(f"{layout.source.path} holds no columns of numbers: give a signal with one sample a row.")
    return [
        _Column(
            at, names[at], units[at] or unit_in(layout.suffix(at)), layout.kinds[at], Converter(layout, at)(cells)[0]
        )
        for at, cells in zip(positions, block.cells, strict=True)
    ]


def _roles(layout: Layout, columns: list[_Column]) -> tuple[list[_Column], _Column | None, list[_Column]]:
    """The columns of time, the one that counts samples, and the leads."""
    times, counters, leads = [], [], []
    for column in columns:
        first = column is columns[0] and (len(columns) > 1 or len(column.head) > 100)
        if measure(column.unit)[1] or (column.is_named_counter and not column.is_named_time and column.rises):
            counters.append(column)
        elif column.is_named_time and (len(columns) > 1 or column.kind == Kind.STAMP or column.rises):
            if column.kind == Kind.STAMP or column.rises or first:
                times.append(column)
        elif first and column.rises:
            (counters if _counts(column) else times).append(column)
        elif fold(column.name) not in map(fold, RATE_NAMES) and not (len(column.head) > 100 and column.rises):
            leads.append(column)
    if not leads:
        raise InputError(f"{layout.source.path} has time stamps or counts but no signal: add a column of ECG.")
    _check_one_signal_a_column(layout)
    # A count of beats or events says nothing of lost samples.
    counter = next((column for column in counters if _counts(column)), None)
    return times[:_MOST_CLOCKS], counter, leads


def _counts(column: _Column) -> bool:
    steps = np.diff(column.head[np.isfinite(column.head)])
    by_ones = column.unit not in SECONDS_IN and np.mean(steps == 1) > 0.7 and np.nanmax(column.head) < 1e12
    return bool(len(steps) and by_ones)


def _check_one_signal_a_column(layout: Layout) -> None:
    for position, name in enumerate(layout.headings.names):
        values = list(dict.fromkeys(cells[position] for cells in layout.head if cells[position]))
        stacks = fold(name) in ("lead", "channel", "variable", "sensor", "leadname", "channelname", "signalname")
        if stacks and len(layout.kinds) > 1 and 1 < len(values) <= min(16, len(layout.head) / 10):
            raise InputError(
                f"{layout.source.path} mixes the rows of {' and '.join(values[:2])} by its '{name}' column: "
                "give each signal a column or a file of its own."
            )


def _chosen(layout: Layout, leads: list[_Column], stated: Stated) -> int:
    written = [layout.headings.written[lead.position] for lead in leads]
    names = written if stated.lead in written else [lead.name for lead in leads]
    if stated.lead is not None and not any(fold(str(stated.lead)) == fold(name) for name in names):
        # OpenSignals' A2 is named `A2 ECG`, after its sensor.
        names = [str(stated.lead) if name.startswith(f"{stated.lead} ") else name for name in names]
    flags = not all(lead.is_flag for lead in leads)
    units = ["boolean" if flags and lead.is_flag else lead.unit for lead in leads]
    return choose_lead(stated.lead, names, units, layout.source.path)


def _declared_rate(layout: Layout, columns: list[_Column], stated: float | None) -> float | None:
    """The rate that the file states in words, or else the user's."""
    rates = list(layout.preamble.rates)
    for column in columns:
        number, unit = measure(column.unit)  # PhysioNet's export heads a count of samples with their interval
        if unit_in(unit) in SECONDS_IN and (interval := float(number.replace(",", "."))):
            rates.append(rate_of_interval(interval * SECONDS_IN[unit_in(unit)]))
        elif fold(column.name) in map(fold, RATE_NAMES) and column.head[0] > 0:
            rates.append(float(column.head[0]))
    if not rates or (stated and any(abs(rate / stated - 1) <= 0.002 for rate in rates)):
        return stated
    if max(rates) > 1.002 * min(rates):
        listed = " and ".join(f"{rate:g}" for rate in rates)
        raise Unstated(f"{layout.source.path} names rates of {listed} Hz", "state the ECG's", "fs")
    if stated:
        raise InputError(
            f"{layout.source.path} says that it is sampled at {rates[0]:g} Hz, not the stated {stated:g}: "
            "correct fs, or leave it out."
        )
    return rates[0]


def _timing(
    layout: Layout,
    stamps: dict[_Column, Spool],
    times: list[_Column],
    counter: _Column | None,
    rows: int,
    fs: float | None,
) -> Timeline:
    """By the steadiest clock. A counter places the losses that an unsteady clock would miss."""
    where = partial(where_is, layout)
    counted = Timeline(rows, fs)
    if counter:
        try:
            counted = timeline(stamps[counter], where, fs, "sample")
        except InputError:
            if not times:
                raise
    found, faults = [], []
    for column in times:
        unit = column.time_unit or layout.preamble.time_unit
        try:
            one = timeline(stamps[column], where, fs, unit)
        except InputError as fault:
            one = None
            faults.append(fault)
        if len(counted.gaps) and (one is None or one.jitter > 0.5):
            with suppress(InputError):
                one = timeline(stamps[column], where, fs, unit, counted)
        if one:
            found.append(one)
    if faults and not any(np.isfinite(one.jitter) for one in found):
        raise faults[0]
    return min(found, key=lambda one: (one.fs is None, one.jitter), default=counted)


def _calibrated(
    layout: Layout, lead: _Column, read: Callable[[int, int], Floats]
) -> tuple[Callable[[int, int], Any], str]:
    bits, full_range = layout.preamble.converters.get(lead.position, (0, 0.0))
    counts = lead.head[np.isfinite(lead.head)]
    if 0 < bits <= 32 and ((counts % 1 == 0) & (counts >= 0) & (counts < 2**bits)).all():
        return lambda start, stop: (read(start, stop) / 2**bits - 0.5) * full_range, "mV"
    return read, lead.unit or layout.preamble.unit
