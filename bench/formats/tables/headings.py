"""The name and the unit in a column's heading."""

import re

from vfbench.formats.text import fold
from vfbench.formats.units import millivolts_in, unit_name

# A time such as 1:30 is read as minutes and seconds, which hh:mm scales to hours and minutes.
CLOCK_FORMATS = {"h:mm:ss": 1.0, "mm:ss": 1.0, "hh:mm": 60.0}
SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, **CLOCK_FORMATS}
_SPELLINGS = {
    "s": r"s|secs?|seconds?|sek(unden?)?|secondes|segundos",
    "h:mm:ss": r"h+m+s+(m+s?|f+|s+|0+)?|[ymd]{6,8}hhmmss[sfm0]*",
    "ms": r"ms|msecs?|millis(ec(ond)?s?)?",
    "us": r"us|usecs?|micros(ec(ond)?s?)?",
    "ns": r"ns|nsecs?|nanos(ec(ond)?s?)?",
    "min": r"mins?|minute[sn]?",
    "h": r"h|hrs|hours?",
    "mm:ss": r"(mm?ss|minsec?)(m+s?|f+|s+|0+)?",
    "hh:mm": r"hh?mm|hmin",
    "sample": r"samples?",
    "hz": r"hz|hertz",
    "khz": r"khz",
}
_UNIT = re.compile("|".join(f"(?P<unit{index}>{spelling})" for index, spelling in enumerate(_SPELLINGS.values())))
_BRACKETED = re.compile(r"(.*?\S)[\s_]*[(\[{<](?:in )?([^()\[\]]+)[)\]}>]")
_SUFFIXED = re.compile(r"(.*?\S)(?:[\s_]in)?[\s_/,.\-]+((?:[muµμ][\s_])?[^\W_]+|[hm]+:[ms:.]+)\.?", re.IGNORECASE)
_CAMEL_CASE = re.compile(r"(.*[a-z]{2})(Ms|Us|Ns|Sec|Secs|Seconds|Millis|Samples?|Mv|MV|Uv|UV|Hz)")


def unit_in(text: str) -> str:
    """The unit that a cell names, in one spelling, or nothing."""
    if scale := millivolts_in(text):
        return unit_name(scale)
    found = _UNIT.fullmatch(fold(text).replace("μ", "u")) if "/" not in text or ":" in text else None
    return list(_SPELLINGS)[int(str(found.lastgroup).removeprefix("unit"))] if found else ""


def split_heading(heading: str) -> tuple[str, str]:
    """`ECG (mV)` and `ecg_mV` are a name and a unit, but `Lead V` is a name."""
    if not re.fullmatch(r"(.*[\s_])?lead[\s_]v", heading, re.IGNORECASE):
        for pattern in (_BRACKETED, _SUFFIXED, _CAMEL_CASE):
            if (match := pattern.fullmatch(heading)) and (unit := unit_in(match[2])):
                return match[1], unit
    return heading, ""


def bracketed(heading: str) -> str:
    """What a heading has in brackets at its end, which may be a unit of any kind."""
    match = _BRACKETED.fullmatch(heading)
    return match[2] if match else ""
