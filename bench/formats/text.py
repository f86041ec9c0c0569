"""Decoding text files as people save them."""

import codecs
import re
from functools import cache
from pathlib import Path

from vfbench.core.console import warn
from vfbench.core.errors import InputError

_MARKS = (
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_HEAD_BYTES = 2**22
_MOST_BYTES = 2**26


def fold(text: str) -> str:
    """A spelling without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())


@cache
def _warn_of_code_page(path: Path) -> None:
    warn(f"{path} is not UTF-8, and was read as Windows-1252: if names look wrong, set data.encoding.")


def encoding_of(path: Path, code_page: str | None = None) -> str:
    """The encoding that the file marks or shows. A legacy code page cannot be told, so that is said."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if even or odd:
        raise InputError(f"{path} is not a text file: save it as CSV or plain text.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=len(head) < _HEAD_BYTES)
    except UnicodeDecodeError:
        if code_page is None:
            _warn_of_code_page(path)
        try:
            return codecs.lookup(code_page or "cp1252").name
        except LookupError:
            raise InputError(f"Unknown data.encoding '{code_page}': give a name such as cp1251.") from None
    return "utf-8"


def undecodable(path: Path, encoding: str) -> InputError:
    return InputError(f"{path} is not valid {encoding} text: save it as UTF-8, or set data.encoding.")


def read_text(path: Path) -> str:
    """A small file of settings, whole."""
    if not path.is_file():
        raise InputError(f"{path} does not exist: check the path.")
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path} is over 64 MiB, too large for a file of settings: check the path.")
    encoding = encoding_of(path)
    try:
        return path.read_text(encoding=encoding)
    except UnicodeError:
        raise undecodable(path, encoding) from None
