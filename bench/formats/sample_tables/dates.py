"""Dates and clock times as seconds."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vfbench.core.arrays import Floats

DATE = r"\d{1,4}[./-]\d{1,2}[./-]\d{1,4}"
_STAMP = (
    r"^\[?(?P<date>[^:;|\t]*?)[ T_,]*(?P<first>\d+):(?P<second>\d+)(?::(?P<third>\d+))?(?:[.,:](?P<fraction>\d+))?"
    rf" ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|GMT|[A-Z]{{2,3}}T)?(?P<zone>[+-]\d\d:?\d*)?(?: (?P<later>{DATE}))?\]?$"
)
_ORDERS = ("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY = 86_400


def is_stamp(text: str) -> bool:
    match = re.match(_STAMP, text) if ":" in text and len(text) < 60 else None
    return match is not None and bool(_days(match["date"]))


def _days(text: str) -> dict[str, int]:
    """Days since 1970, for each order of day, month and year that the text allows."""
    if count := re.fullmatch(r"(\d*)( ?d(ays?)?)?", text) if len(text) != 8 or not text.isdecimal() else None:
        return {"count": int(count[1] or 0)} if count[2] or not text else {}
    parts = [
        str(_MONTHS.index(part[:3]) + 1) if part[:3] in _MONTHS else part
        for part in re.findall(r"\d+|[a-z]+", re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*", "", text.lower()))
    ]
    days = {}
    for order in _ORDERS:
        with suppress(ValueError):
            days[order] = (datetime.strptime(" ".join(parts), order).date() - date(1970, 1, 1)).days
    return days


class Calendar:
    """Reads a column block by block. Whether 01/02 is in January shows at midnight, and matters only then."""

    def __init__(self) -> None:
        self._last: dict[str, int] = {}
        self._today = 0

    def seconds(self, texts: Any) -> Floats:
        """NaN for what is no date or time."""
        for zone in (None, "UTC"):
            with suppress(pa.ArrowInvalid):
                pc.cast(texts[:20], pa.timestamp("ns", zone))  # to fail early, since failing is slow
                return seconds_of(pc.cast(texts, pa.timestamp("ns", zone)))
        found = pc.extract_regex(texts, _STAMP)
        parts = dict(zip((field.name for field in found.type), found.flatten(), strict=True))
        first, second, third = (_numbers(parts[name]) for name in ("first", "second", "third"))
        fraction = _numbers(parts["fraction"]) / 10.0 ** _floats(pc.utf8_length(parts["fraction"]))
        dates = pc.binary_join_element_wise(parts["date"], parts["later"], "")
        # 8:30 is hours and minutes after a date, and else minutes and seconds.
        in_hours = np.isfinite(third) | (np.isnan(fraction) & (_floats(pc.utf8_length(dates)) > 0))
        afternoon = _each(parts["half"], lambda half: 12 * (half.lower() == "pm") if half else np.nan)
        hours = np.where(np.isnan(afternoon), first, first % 12 + afternoon)
        clock = np.where(in_hours, 3600 * hours + 60 * second + np.nan_to_num(third), 60 * first + second)
        return np.asarray(
            _DAY * _each(dates, self._day) + clock + np.nan_to_num(fraction) - _each(parts["zone"], _zone)
        )

    def _day(self, text: str) -> float:
        days = _days(text)
        if not days:
            return np.nan
        steps = [days[order] - self._last[order] for order in days if order in self._last]
        self._today = self._today + min(steps, key=abs) if steps else next(iter(days.values()))
        self._last = days
        return self._today


def seconds_of(times: Any) -> Floats:
    """For Arrow's own timestamps, times of day and durations."""
    ticks = times.view(pa.int32() if times.type.bit_width == 32 else pa.int64())
    return _floats(ticks) / {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[times.type.unit]


def _zone(text: str) -> float:
    digits = text[1:].replace(":", "").ljust(4, "0")
    return (3600 * int(digits[:2]) + 60 * int(digits[2:])) * (-1 if text.startswith("-") else 1)


def _floats(values: Any) -> Floats:
    return np.asarray(pc.cast(values, pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _numbers(digits: Any) -> Floats:
    return _floats(pc.if_else(pc.equal(digits, ""), None, digits))


def _each(texts: Any, convert: Any) -> Floats:
    """Converts each distinct text once, in the order that they come."""
    distinct = texts.dictionary_encode()
    values = np.array([*map(convert, distinct.dictionary.to_pylist()), np.nan], dtype=float)
    return np.asarray(values[distinct.indices.fill_null(-1).to_numpy()])
