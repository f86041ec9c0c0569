"""Rows of trimmed text, from delimited text, a workbook or Parquet."""

import csv
import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vfbench.core.errors import InputError, describe
from vfbench.formats.text import undecodable

Row = tuple[int, list[str]]  # the row's number as an editor shows it, and its cells

WORKBOOKS = (".xlsx", ".xlsm")
SPACES = " "
_MOST_UNPACKED_BYTES = 2**32
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\x1a"))


@dataclass(frozen=True)
class Source:
    """A file, and one way to cut it into cells."""

    path: Path
    encoding: str = ""
    delimiter: str = ""
    sheet: int = 0

    def rows(self) -> Iterator[Row]:
        """Every row that holds something, without its trailing empty cells."""
        read = (
            self._text if self.encoding else self._workbook if self.path.suffix.lower() in WORKBOOKS else self._parquet
        )
        for number, raw in read():
            cells = [_trimmed(cell) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells

    def _text(self) -> Iterator[Row]:
        number = 0
        try:
            with self.path.open(encoding=self.encoding, newline="") as file:
                if self.delimiter == SPACES:  # a unit in brackets stays with the name before it
                    for number, line in enumerate(file, start=1):
                        yield number, re.split(r"\s+(?![\s(\[])", line.strip().removeprefix("#").strip())
                    return
                reader = csv.reader(file, delimiter=self.delimiter, skipinitialspace=True)
                for cells in reader:
                    yield number + 1, cells
                    number = reader.line_num
        except UnicodeError:
            raise undecodable(self.path, self.encoding) from None
        except csv.Error as error:
            raise InputError(f"{self.path}, row {number + 1}: {error}: close its quotes, or shorten it.") from error

    def _workbook(self) -> Iterator[Row]:
        book = open_workbook(self.path)
        try:
            sheet = book.worksheets[self.sheet]
            sheet.reset_dimensions()  # some programs store a wrong size
            for number, cells in enumerate(sheet.iter_rows(), start=1):
                yield number, [_cell_text(cell.value, cell.number_format or "") for cell in cells]
        finally:
            book.close()

    def _parquet(self) -> Iterator[Row]:
        import pandas as pd

        try:
            frame = pd.read_parquet(self.path)
        except (OSError, ValueError) as error:
            raise InputError(f"{self.path} is not a Parquet file ({describe(error)}): save it again.") from error
        yield 1, [str(name) for name in frame.columns]
        for number, values in enumerate(frame.itertuples(index=False), start=2):
            yield number, ["" if pd.isna(value) is True else _cell_text(value, "") for value in values]


def open_workbook(path: Path) -> Any:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            too_large = sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES
        if not too_large:
            with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
                return openpyxl.load_workbook(path, read_only=True, data_only=True)
    except Exception as error:
        raise InputError(f"{path} is not a readable workbook ({describe(error)}): save it again as .xlsx.") from error
    raise InputError(f"{path} unpacks to over 4 GiB: save it as CSV.")


def _cell_text(value: Any, number_format: str) -> str:
    if isinstance(value, datetime.timedelta):
        return f"0:0:{value.total_seconds()}"
    if isinstance(value, int | float) and not isinstance(value, bool) and float(value).is_integer():
        # An id such as 007 is stored as 7, with a format of 000.
        return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
    return "" if value is None else str(value)


def _trimmed(cell: str) -> str:
    cell = cell.strip() if cell.isascii() and "\x1a" not in cell else cell.translate(_INVISIBLE).strip()
    if cell[:1] == "'":  # the guard against formulas, or the quotes of PhysioNet's text export
        return cell[1:-1] if cell[1:].endswith("'") else cell[1:] if cell[1:2] in ("=", "+", "-", "@") else cell
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
