"""Whole columns of numbers, kept on disk once they are long."""

import tempfile
import threading
import weakref
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from vfbench.core.arrays import Floats
from vfbench.core.errors import InputError, describe
from vfbench.formats.sample_tables.blocks import Converter, blocks_of
from vfbench.formats.sample_tables.layout import Layout

_IN_MEMORY_BYTES = 2**24
_MOST_FOOTER_ROWS = 20


class Spool:
    """Numbers that are appended, then read by slices."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        self.length = 0
        weakref.finalize(self, self._file.close)

    def append(self, values: Floats) -> None:
        try:
            self._file.write(np.asarray(values, dtype=np.float64).tobytes())
        except OSError as error:
            raise InputError(
                f"A long signal does not fit in {tempfile.gettempdir()} ({describe(error)}): "
                "make room there, or name another folder in TMPDIR."
            ) from error
        self.length += len(values)

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, part: slice) -> Floats:
        start, stop, _ = part.indices(self.length)
        values = np.empty(max(0, stop - start))
        with self._lock:
            self._file.seek(8 * start)
            self._file.readinto(values.view(np.uint8).data)
        return values

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self[:],)  # another process cannot share the file


def spooled(layout: Layout, columns: Sequence[int]) -> tuple[list[Spool], tuple[str, ...]]:
    """These columns, without what follows the last sample, and remarks on that."""
    spools, converters = [Spool() for _ in columns], [Converter(layout, column) for column in columns]
    samples, first_fault, footer = 0, "", 0
    for block in blocks_of(layout, columns):
        values, faults = zip(
            *(convert(cells) for convert, cells in zip(converters, block.cells, strict=True)), strict=True
        )
        # A row is a sample unless it is empty, cut short, or begins with a word, as a footer may.
        leading = faults[int(np.argmin(columns))]
        sound = ~(block.empty | block.short)
        sound[list(leading)] = False
        found = [
            (index, column, *fault) for column, own in zip(columns, faults, strict=True) for index, fault in own.items()
        ]
        last = int(np.flatnonzero(sound)[-1]) if sound.any() else -1
        if first_fault and last >= 0:
            raise InputError(first_fault)
        if found:
            index, column, text, reason = min(found)
            name = f" in '{layout.headings.written[column]}'" if layout.headings.written[column] else ""
            first_fault = first_fault or f"{layout.source.path}, row {block.rows[index]}: '{text}'{name} {reason}."
            footer += len(leading)
            if index <= last or footer > _MOST_FOOTER_ROWS:
                raise InputError(first_fault)
        samples = len(spools[0]) + last + 1 if last >= 0 else samples
        for spool, own in zip(spools, values, strict=True):
            spool.append(own)
    if first_fault and footer >= samples:
        raise InputError(first_fault)
    for spool in spools:
        spool.length = samples
    return spools, (f"{footer} line(s) of text after the last sample were left out",) if footer else ()


def where_is(layout: Layout, index: int) -> str:
    """The file and row of a sample, for a message."""
    rows = (row for block in blocks_of(layout, [0]) for row in block.rows)
    return f"{layout.source.path}, row {next(islice(rows, index, None))}"
