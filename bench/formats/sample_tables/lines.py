"""Cutting a line into cells, and telling what a cell holds."""

import csv
import re
from enum import Enum, auto
from functools import lru_cache

from vfbench.formats.sample_tables.dates import is_stamp
from vfbench.formats.tables.cells import trimmed
from vfbench.formats.tables.headings import unit_in
from vfbench.formats.tables.numbers import is_missing, is_plain_number

SPACES = " "
WHOLE_LINE = "\x1f"  # as a delimiter, for a single column
COMMENT = re.compile(r"[\s\"]*(#(?![A-ZН][A-ZД/0]+[!\"\s,;]*($|[\t,;|]))|%|//)")  # but #N/A is a missing value
# A date stays with its time, a unit in brackets with its name, and what is quoted together.
_WORD = re.compile(
    r"""
    "[^"]*" | '[^']*' | \[[^\]]*\]
    | (?:\d+[./-]\w+[./-]\d+\ )?\d+:\d+\S*(?:\ [AP]M\b)?
    | \S+(?:\ ?(?:\([^)]*\)|\[[^\]]*\]))?
    """,
    re.VERBOSE,
)
_MEASURE = re.compile(r"(.*\d) ?([^\W\d]+)")


class Kind(Enum):
    MISSING = auto()
    NUMBER = auto()
    MEASURE = auto()  # a number and its unit
    STAMP = auto()
    TEXT = auto()


def split(line: str, delimiter: str) -> list[str]:
    line = line if delimiter == ";" else line.rstrip(";")
    if delimiter == SPACES:
        cells = [word.strip('"') for word in _WORD.findall(line)]
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [trimmed(cell) for cell in cells]


def uncommented(line: str) -> str:
    return re.sub(r"^(\s*\"?)(#+|%+|//) *", r"\1", line)


def measure(text: str) -> tuple[str, str]:
    """The number and the unit of time or voltage in a cell such as `0.004 sec`; both empty if it is not one."""
    match = _MEASURE.fullmatch(text)
    if match and is_plain_number(match[1]) and unit_in(match[2]) not in ("", "hz", "khz", "sample"):
        return match[1], match[2]
    return "", ""


@lru_cache(2**12)
def kind_of(text: str) -> Kind:
    if is_missing(text):
        return Kind.MISSING
    if is_plain_number(text):
        return Kind.NUMBER
    if is_stamp(text):
        return Kind.STAMP
    return Kind.MEASURE if measure(text)[1] else Kind.TEXT
