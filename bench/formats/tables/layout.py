"""Working out how a file is laid out: its delimiter, and where the title ends and the values begin."""

import re
from collections.abc import Collection
from contextlib import closing
from itertools import islice
from pathlib import Path

from vfbench.core.errors import InputError
from vfbench.formats.tables.cells import SPACES, WORKBOOKS, Row, Source, open_workbook
from vfbench.formats.tables.numbers import is_number
from vfbench.formats.tables.table import Table, split_heading, unit_in
from vfbench.formats.text import encoding_of, fold

MOST_SIGNAL_BYTES = 2**36
MOST_TABLE_BYTES = 2**32
_HEAD_ROWS = 300


def check_file(path: Path, most: int) -> None:
    if not path.is_file():
        raise InputError(f"{path} does not exist: check the path.")
    if path.stat().st_size > most:
        raise InputError(f"{path} is over the limit of {most // 2**30} GiB: split it into smaller files.")
    if not path.stat().st_size:
        raise InputError(f"{path} is empty: restore it.")


def _readings(path: Path, code_page: str | None, delimiters: str) -> dict[Source, list[Row]]:
    """The first rows, under each way of reading the file."""
    if path.suffix.lower() == ".xls":
        raise InputError(f"{path} is in Excel's old format: save it as .xlsx or CSV.")
    if path.suffix.lower() in WORKBOOKS:
        with closing(open_workbook(path)) as book:
            sources = [Source(path, sheet=sheet) for sheet in range(len(book.worksheets))]
    elif path.suffix.lower() == ".parquet":
        sources = [Source(path)]
    else:
        encoding = encoding_of(path, code_page)
        sources = [Source(path, encoding, delimiter) for delimiter in delimiters]
    return {source: list(islice(source.rows(), _HEAD_ROWS)) for source in sources}


def _is_units(cells: list[str]) -> bool:
    return all(unit_in(cell) or not fold(cell) for cell in cells)


def _table(source: Source, headings: list[str], units: list[str], width: int, first_row: int) -> Table:
    headings = [cell.removeprefix("#").strip() for cell in headings] + [""] * (width - len(headings))
    units = units + [""] * (width - len(units))
    found = [unit_in(unit) or split_heading(name)[1] for name, unit in zip(headings, units, strict=False)]
    return Table(source, headings, found, first_row)


def read_named(path: Path, names: Collection[str], code_page: str | None = None) -> Table:
    """A table whose heading row is the one with most of `names` in it."""
    check_file(path, MOST_TABLE_BYTES)
    known = set(map(fold, names))
    candidates = [
        (len({fold(split_heading(cell)[0]) for cell in cells} & known), source, head, index)
        for source, head in _readings(path, code_page, ",;\t|").items()
        for index, (_, cells) in enumerate(head)
    ]
    matches, source, head, index = max(candidates, key=lambda found: found[0], default=(0, Source(path), [], 0))
    if not matches:
        raise InputError(f"{path} has no row of headings: add one, with names such as {', '.join(list(names)[:3])}.")
    if rival := next((one for n, one, _, _ in candidates if n == matches and one.sheet != source.sheet), None):
        raise InputError(f"{path} has a table on both sheets {source.sheet + 1} and {rival.sheet + 1}: keep one.")
    headings, below = head[index][1], head[index + 1 :]
    units = below.pop(0)[1] if below and _is_units(below[0][1]) else []
    if not below:
        raise InputError(f"{path} has headings but no rows: add some.")
    return _table(source, headings, units, len(headings), below[0][0])


def read_numeric(path: Path, code_page: str | None = None) -> Table:
    """Columns of numbers, perhaps under a title, headings and units."""
    check_file(path, MOST_SIGNAL_BYTES)
    readings = _readings(path, code_page, f"\t;|{SPACES},")
    layouts = {source: found for source, head in readings.items() if (found := _numeric_layout(source, head))}
    if not layouts:
        raise InputError(f"{path} holds no columns of numbers: give a signal with one sample a row.")
    source = max(layouts, key=lambda one: len(layouts[one].headings))
    unsplit = next((table for one, table in layouts.items() if one.delimiter == ";"), None)
    if source.delimiter == "," and unsplit and len(unsplit.headings) == 1 < len(layouts[source].headings):
        values = [cells[0] for number, cells in readings[unsplit.source] if number >= unsplit.first_row]
        return unsplit if _commas_are_decimal(layouts[source], unsplit, values) else layouts[source]
    if len(layouts[source].headings) == 1 and source.encoding:
        # The reading that took a trailing delimiter off leaves the least text.
        return layouts[min(layouts, key=lambda one: sum(len(cells[0]) for _, cells in readings[one]))]
    # Where semicolons or tabs divide the columns, commas are decimal marks, even if they would make more columns.
    return next((table for table in layouts.values() if len(table.headings) > 1), layouts[source])


def _numeric_layout(source: Source, head: list[Row]) -> Table | None:
    def numeric(cells: list[str]) -> bool:
        return is_number(next((cell for cell in cells if cell), ""))

    start = next((index for index, (_, cells) in enumerate(head) if numeric(cells)), len(head))
    body, above = [cells for _, cells in head[start:]], [cells for _, cells in head[:start]]
    width = max(map(len, body), default=0)
    if sum(map(numeric, body)) < max(2, 0.9 * len(body)):
        return None
    if source.delimiter == SPACES and (width == 1 or any(cell[-1:] in ",;|" for cell in body[0])):
        return None  # the spaces are stray ones
    units = above.pop() if above and _is_units(above[-1]) else []
    headings = above[-1] if above and len(above[-1]) >= width else []
    if headings and len(headings) > width and source.delimiter == SPACES:
        headings = []  # a title, cut into words
    return _table(source, headings, units, max(width, len(headings)), head[start][0])


def _commas_are_decimal(split: Table, unsplit: Table, values: list[str]) -> bool:
    """Whether rows such as 0,125 are one number or two."""
    if any("." in value or value.count(",") > 1 for value in values) or any(split.headings):
        return False
    if any(unsplit.headings + unsplit.units) or any(re.search(r"^-0,|,0\d|^[^,]*$", value) for value in values):
        return True
    raise InputError(f"{split.where(0)}: '{values[0]}' could be one number or two columns: add a row of headings.")
