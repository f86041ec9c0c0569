"""Saying what was read: the lead, rate, unit and duration."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from vfbench.core.console import stderr

_MOST_KINDS = 4
_MOST_REMARKS = 3


@dataclass(frozen=True)
class Reading:
    """How one recording was taken. `lead` is empty for a signal that came from no file."""

    lead: str
    fs: float
    units: str
    seconds: float
    remarks: tuple[str, ...] = ()


def say_what_was_read(name: str, readings: Mapping[str, Reading]) -> None:
    """`readings` are by record, and `name` is their dataset's, or that of the only one."""
    if readings:
        stderr.print("\n".join(what_was_read(name, readings)))


def what_was_read(name: str, readings: Mapping[str, Reading]) -> list[str]:
    """One line, and a few more for remarks, however many records there are."""
    each = readings.values()
    leads = _tally(Counter(one.lead for one in each if one.lead))
    rates = _tally(Counter(f"{one.fs:g} Hz" for one in each))
    units = _tally(Counter(one.units for one in each))
    length = duration(sum(one.seconds for one in each))
    extent = length if len(each) == 1 else f"{len(each)} records, {length} in all"
    facts = [f"lead {leads}" if leads else "", rates, f"in {units}", extent]
    records_with: dict[str, list[str]] = defaultdict(list)
    for record, one in readings.items():
        for remark in one.remarks:
            records_with[remark].append(record)
    commonest = sorted(records_with.items(), key=lambda item: -len(item[1]))
    lines = [f"Read {name}: {'; '.join(filter(None, facts))}."]
    for remark, records in commonest[:_MOST_REMARKS]:
        lines.append(f"  {records[0]}{f' and {len(records) - 1} more' if len(records) > 1 else ''}: {remark}.")
    if others := {record for _, records in commonest[_MOST_REMARKS:] for record in records}:
        lines.append(f"  There are other remarks on {len(others)} of them: `vfbench inspect` lists each record's.")
    return lines


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{round(seconds, 2):g} s"
    return f"{round(seconds / 60, 1):g} min" if seconds < 7200 else f"{round(seconds / 3600, 1):g} h"


def _tally(counts: Counter[str]) -> str:
    if len(counts) <= 1:
        return "".join(counts)
    shown = ", ".join(f"{kind} ({count})" for kind, count in counts.most_common(_MOST_KINDS))
    return f"{shown} and {len(counts) - _MOST_KINDS} more" if len(counts) > _MOST_KINDS else shown
