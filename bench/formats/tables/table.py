"""A table whose layout is known, and its columns as text or numbers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.core.errors import InputError
from vfbench.formats.tables.cells import Row, Source
from vfbench.formats.tables.headings import split_heading
from vfbench.formats.tables.numbers import parse, shown_mark
from vfbench.formats.text import fold

_KEPT_IN_MEMORY_BYTES = 2**26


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
    def _mark(self) -> str:
        return shown_mark(cell for _, cells in self.rows() for cell in cells)

    def numbers(self, column: int, suffix: str = "") -> Floats:
        """NaN where a value is missing. `suffix` is a unit that may follow each value."""
        texts = self.text(column)
        if suffix:
            texts = [text[: -len(suffix)].rstrip() if text.casefold().endswith(suffix) else text for text in texts]
        return self.parsed(texts, column)

    def parsed(self, texts: list[str], column: int) -> Floats:
        """The numbers in `texts`, which were made from the cells of `column`."""
        mark = shown_mark(texts) or self._mark
        numbers = np.empty(len(texts))
        for index, text in enumerate(texts):
            try:
                numbers[index] = parse(text, mark, self.source.usual_mark)
            except ValueError as error:
                name = f" in '{self.headings[column]}'" if self.headings[column] else ""
                raise InputError(f"{self.where(index)}: '{text}'{name} {error}.") from None
        return numbers
