"""Numbers as people write them."""

import re
from collections.abc import Iterable

import numpy as np

MISSING = ("nan", "NaN", "NAN", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None", "-")
_NUMBER = re.compile(r"[+\-−]?(\d[\d.,]*|[.,]\d+)([eE][+\-]?\d+)?|[+\-−]?[iI]nf")
_CLOCK = re.compile(r"\[?(?:(\d+):)?(\d+):(\d+(?:[.,]\d*)?)\]?")
_MAYBE_THOUSANDS = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(?!\d))")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text) or _CLOCK.fullmatch(text)) or text.casefold() == "nan"


def decimal_mark(texts: Iterable[str], usual: str) -> str | None:
    """The mark that these numbers show, or None where 1,234 could be either.

    `usual` is the mark that goes with the file's delimiter, and settles a doubt about itself only.
    """
    doubted = set()
    for text in texts:
        marks = re.findall(r"[.,]", text) if _NUMBER.fullmatch(text) else []
        if _MAYBE_THOUSANDS.fullmatch(text):
            doubted.add(marks[0])
        elif marks:
            repeated = marks.count(marks[-1]) > 1
            return {".": ",", ",": "."}[marks[-1]] if repeated else str(marks[-1])
    return usual if doubted <= {usual} else None


def in_doubt(text: str, usual: str) -> bool:
    return bool(_MAYBE_THOUSANDS.fullmatch(text)) and usual not in text


def parse(text: str, mark: str) -> float:
    """A number, or a time of h:mm:ss in seconds; NaN if missing. Anything else is a ValueError."""
    if not text or text in MISSING:
        return np.nan
    if clock := _CLOCK.fullmatch(text):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    text = _SPACED_THOUSANDS.sub("", text)
    grouping = "," if mark == "." else "."
    grouped = rf"[+\-−]?[1-9]\d{{0,2}}(\{grouping}\d{{3}})+(\{mark}\d*)?"
    if not _NUMBER.fullmatch(text) or (grouping in text and not re.fullmatch(grouped, text)):
        raise ValueError(text)
    return float(text.replace(grouping, "").replace(",", ".").replace("−", "-"))
