"""A table whose layout is known, and its columns as text or numbers."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.core.errors import InputError
from vfbench.formats.tables.cells import SPACES, Row, Source
from vfbench.formats.tables.numbers import MISSING, decimal_mark, in_doubt, parse
from vfbench.formats.text import fold

SECONDS_IN = {"s": 1.0, "sec": 1.0, "second": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
_UNITS = {*SECONDS_IN, "sample", "hz", "khz", "v", "mv", "uv", "volt", "millivolt", "microvolt", "hhmmssmmm"}
_KEPT_IN_MEMORY_BYTES = 2**26
_EVIDENCE_ROWS = 5000


def unit_in(text: str) -> str:
    """The unit that a cell names, in one spelling, or nothing."""
    folded = fold(text).replace("μ", "u")
    return next((unit for unit in (folded, folded.removesuffix("s")) if unit in _UNITS), "")


def split_heading(heading: str) -> tuple[str, str]:
    """`ECG (mV)` and `ecg_mV` are a name and a unit."""
    match = re.fullmatch(r"(.*?\S)[\s_/,(\[]+((?:[muµμ][\s_])?[^\W_]+)[)\]]?", heading, re.IGNORECASE)
    return (match[1], unit_in(match[2])) if match and unit_in(match[2]) else (heading, "")


@dataclass(frozen=True)
class Table:
    """`headings` and `units` have an entry, perhaps empty, for each column."""

    source: Source
    headings: list[str]
    units: list[str]
    first_row: int

    def _read(self) -> Iterator[Row]:
        width = len(self.headings)
        for number, cells in self.source.rows():
            if number < self.first_row:
                continue
            if len(cells) > width:
                raise InputError(
                    f"{self.source.path}, row {number}: it has {len(cells)} cells and the table {width} columns: "
                    "put quotes around a value that holds the separator."
                )
            yield number, cells + [""] * (width - len(cells))

    @cached_property
    def _kept(self) -> list[Row] | None:
        return list(self._read()) if self.source.path.stat().st_size < _KEPT_IN_MEMORY_BYTES else None

    def rows(self) -> Iterable[Row]:
        return self._read() if self._kept is None else self._kept

    def places(self) -> list[str]:
        """The file and row of every entry, for messages."""
        return [f"{self.source.path}, row {number}" for number, _ in self.rows()]

    def where(self, index: int) -> str:
        """The file and row of the entry at `index`, for a message."""
        return f"{self.source.path}, row {next(islice(self.rows(), index, None))[0]}"

    def find(self, *names: str) -> int | None:
        """The column under the first of these names that the table has, whatever its case, spaces or unit."""
        for name in map(fold, names):
            found = [i for i, one in enumerate(self.headings) if name in (fold(one), fold(split_heading(one)[0]))]
            if len(found) > 1:
                raise InputError(f"{self.source.path} has two '{self.headings[found[0]]}' columns: keep one.")
            if found:
                return found[0]
        return None

    def require(self, *names: str, why: str = "") -> int:
        if (column := self.find(*names)) is None:
            raise InputError(
                f"{self.source.path} has no '{names[0]}' column among {', '.join(self.headings)}: add one{why}."
            )
        return column

    def text(self, column: int | None, required: bool = False) -> list[str]:
        """A column that the table lacks is empty throughout."""
        texts = ["" if column is None else cells[column] for _, cells in self.rows()]
        if required and column is not None and "" in texts:
            raise InputError(f"{self.where(texts.index(''))}: '{self.headings[column]}' is empty: fill it in.")
        return texts

    @cached_property
    def _mark(self) -> str | None:
        return decimal_mark((cell for _, cells in islice(self._read(), _EVIDENCE_ROWS) for cell in cells), self._usual)

    @property
    def _usual(self) -> str:
        return "," if self.source.delimiter == ";" else "."

    def numbers(self, column: int, suffix: str = "") -> Floats:
        """NaN where a value is missing. `suffix` is a unit that may follow each value."""
        if not suffix and (quick := self._plain_numbers(column)) is not None:
            return quick
        return np.fromiter(self._parsed(column, suffix), dtype=float)

    def _parsed(self, column: int, suffix: str) -> Iterator[float]:
        for number, cells in self.rows():
            text = cells[column]
            text = text[: -len(suffix)].rstrip() if suffix and text.casefold().endswith(suffix) else text
            where = f"{self.source.path}, row {number}"
            if self._mark is None and in_doubt(text, self._usual):
                raise InputError(
                    f"{where}: '{text}' could have a decimal mark or a thousands mark: "
                    f"write it without grouping, and with '{self._usual}' for decimals."
                )
            try:
                yield parse(text, self._mark or self._usual)
            except ValueError:
                name = f" in '{self.headings[column]}'" if self.headings[column] else ""
                raise InputError(
                    f"{where}: '{text}'{name} is not a number written like the others: correct it, or leave it empty."
                ) from None

    def _plain_numbers(self, column: int) -> Floats | None:
        """A long, regular column at the speed of pandas; None if it needs a closer look."""
        import pandas as pd

        source = self.source
        if not source.encoding or self._mark is None or source.path.stat().st_size < 20_000:
            return None
        if len(self.headings) > 20 and self._kept is not None:  # reading a wide table again for each column is slower
            return None
        try:
            with (
                warnings.catch_warnings(action="error", category=pd.errors.ParserWarning),
                pd.read_csv(
                    source.path,
                    encoding=source.encoding,
                    sep=r"\s+" if source.delimiter == SPACES else source.delimiter,
                    decimal=self._mark,
                    skiprows=self.first_row - 1,
                    names=range(len(self.headings)),
                    index_col=False,
                    dtype={column: float},
                    keep_default_na=False,
                    na_values=MISSING,
                    low_memory=False,
                    chunksize=2**20,
                ) as chunks,
            ):
                return np.concatenate([chunk[column].to_numpy() for chunk in chunks])
        except (ValueError, pd.errors.ParserWarning):
            return None
