"""The rate and the gaps of a table's samples, from what it states and from its clocks."""

from contextlib import suppress
from functools import partial

import numpy as np

from vfbench.core.arrays import Bools, Floats
from vfbench.core.errors import InputError
from vfbench.formats.sample_tables.layout import Layout
from vfbench.formats.sample_tables.lines import measure
from vfbench.formats.sample_tables.preamble import rate_of_interval
from vfbench.formats.sample_tables.roles import Column
from vfbench.formats.sample_tables.spool import Spool, where_is
from vfbench.formats.tables.headings import SECONDS_IN, unit_in
from vfbench.formats.time_stamps import Timeline, timeline
from vfbench.formats.unstated import Unstated

_BLOCK_ROWS = 2**18
_MOST_EDGE_ROWS = 10


def declared_rate(layout: Layout, columns: list[Column], stated: float | None) -> float | None:
    """The rate that the file states in words, or else the user's."""
    rates = list(layout.preamble.rates)
    for column in columns:
        number, unit = measure(column.unit)  # PhysioNet's export heads a count of samples with their interval
        if unit_in(unit) in SECONDS_IN and (interval := float(number.replace(",", "."))):
            rates.append(rate_of_interval(interval * SECONDS_IN[unit_in(unit)]))
        elif column.is_rate and column.head[0] > 0:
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


def timing_of(
    layout: Layout, values: Spool, times: dict[Column, Spool], counts: Spool | None, fs: float | None
) -> tuple[Timeline, Spool]:
    """By the steadiest clock, with the values that it places. A counter finds the losses that a late clock hides."""
    where = partial(where_is, layout)
    counted = Timeline(len(values), fs)
    if counts:
        try:
            counted = timeline(counts, where, fs, "sample")
        except InputError:
            if not times:
                raise
    found, faults = [], []
    for column, stamps in times.items():
        read = partial(timeline, where=where, fs=fs, unit=column.time_unit or layout.preamble.time_unit)
        one, placed = None, values
        try:
            one = read(stamps)
        except InputError as fault:
            faults.append(fault)
        if len(counted.gaps) and (one is None or one.jitter > 0.5):
            with suppress(InputError):
                one = read(stamps, counted=counted)
        doubtful = one is None or one.jitter > 0.25 or np.isnan(values[:_BLOCK_ROWS]).mean() > 0.25
        if doubtful and (own := _own_rows(stamps, values)):
            with suppress(InputError):
                other = read(own[0])
                if _is_truer(other, one):
                    one, placed = other, own[1]
        if one:
            found.append((one, placed))
    if faults and not any(np.isfinite(one.jitter) for one, _ in found):
        raise faults[0]
    return min(found, key=lambda pair: (pair[0].fs is None, pair[0].jitter), default=(counted, values))


def _own_rows(stamps: Spool, values: Spool) -> tuple[Spool, Spool] | None:
    """Without rows that are empty or repeated, which may be an event's or another sensor's. None if there are none.

    A long empty stretch at either end stays, since no gap in the stamps would show it.
    """
    blocks = [slice(start, start + _BLOCK_ROWS) for start in range(0, len(values), _BLOCK_ROWS)]
    first, last, surplus = len(values), 0, 0
    for block in blocks:
        own = block.start + np.flatnonzero(_is_own(stamps[block], values[block]))
        first, last = min([first, *own[:1]]), max([last, *own[-1:]])
        surplus += len(values[block]) - len(own)
    if not surplus or np.mean(np.diff(stamps[:_BLOCK_ROWS]) > 0) < 0.4:  # a shared stamp cannot place a single loss
        return None
    first, last = first * (first > _MOST_EDGE_ROWS), last if len(values) - last > _MOST_EDGE_ROWS else len(values)
    kept = Spool(), Spool()
    for block in blocks:
        rows = np.arange(*block.indices(len(values)))
        stays = _is_own(stamps[block], values[block]) | (rows < first) | (rows > last)
        kept[0].append(stamps[block][stays])
        kept[1].append(values[block][stays])
    return kept


def _is_own(stamps: Floats, values: Floats) -> Bools:
    repeated = (np.diff(stamps, prepend=np.nan) == 0) & (np.diff(values, prepend=np.nan) == 0)
    return np.asarray(np.isfinite(values) & ~repeated)


def _is_truer(without: Timeline, whole: Timeline | None) -> bool:
    """Whether the stamps run more steadily without the empty rows, or those only fill in a faster signal's times."""
    if whole is None or without.jitter > 0.5:
        return without.jitter <= 0.5
    slower = bool(without.fs and whole.fs and without.fs < 0.75 * whole.fs)
    return slower or whole.jitter > 0.25 + without.jitter
