"""A sheet of an xlsx workbook, with the cells that only seem to hold a value marked."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice, product
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from theory_check.audit import grid
from theory_check.audit.cells import MERGED, NO_VALUE, decimal_mark
from theory_check.audit.grid import Grid
from theory_check.audit.notes import Note
from theory_check.audit.reading import Reading, some
from theory_check.common.errors import InputError

# Only then is a second pass over the sheet needed.
_HAS_TRAPS = re.compile(rb'<(\w+:)?(f[ >/]|mergeCell )|hidden="(1|true)"')

Rows = dict[int, list[Any]]


def read(path: Path, content: bytes, how: Reading, note: Note) -> Grid:
    """The cells of the workbook's one table, or of the sheet that --sheet names."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no data
            rows = _rows(path, content, how.sheet, note)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its zip and XML parsers' errors through as they are
        raise InputError(f"{path} is not a readable .xlsx workbook: {error}.") from error
    # Numbers that were typed as text decide the mark, and stored ones are written with it.
    typed = (cell.strip() for cells in rows.values() for cell in cells if isinstance(cell, str))
    mark = how.decimal or decimal_mark(typed, "")
    # A workbook stores no empty cells at the end of a row.
    width = max(map(len, rows.values()), default=0)
    texts = (
        (number, [_text(cell, mark) for cell in cells] + [""] * (width - len(cells)))
        for number, cells in rows.items()
    )
    return Grid.of(grid.from_rows(texts), mark=mark)


def _text(cell: Any, mark: str) -> str:
    if isinstance(cell, timedelta):
        return f"{_text(cell / timedelta(hours=1), mark)} hours"
    if isinstance(cell, float):
        return repr(cell).replace(".", mark)
    return "" if cell is None else str(cell)


def _rows(path: Path, content: bytes, sheet: str | None, note: Note) -> Rows:
    from openpyxl.reader.excel import ExcelReader

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > grid.MOST_BYTES:
            raise InputError(
                f"{path} unpacks to over {grid.MOST_BYTES // 10**6} MB; save it as CSV."
            )
    reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
    reader.read()
    book = reader.wb
    sheets = {page.title: _values(page) for page in book.worksheets if sheet in (None, page.title)}
    tables = [
        name for name, rows in sheets.items() if sum(len(row) > 1 for row in rows.values()) > 1
    ]
    if not sheets or len(tables) > 1:
        names = ", ".join(map(repr, book.sheetnames))
        raise InputError(f"{path} has the sheets {names}; choose one of them with --sheet.")
    name = (tables or list(sheets))[0]
    parts = {page.name: link.target for page, link in reader.parser.find_sheets()}
    if _HAS_TRAPS.search(source := reader.archive.read(parts[name])):
        _mark_traps(sheets[name], source, note)
    return dict(sorted(sheets[name].items()))


def _values(page: Any) -> Rows:
    page.reset_dimensions()  # some writers record the wrong ones
    rows, count = {}, 0
    for number, cells in enumerate(page.iter_rows(values_only=True), 1):
        grid.require_room(count := count + len(cells))
        if any(cell is not None for cell in cells):
            rows[number] = list(cells)
    return rows


def _mark_traps(rows: Rows, sheet: bytes, note: Note) -> None:
    """Mark merged cells and formulas with no value, and note hidden rows and columns.

    This reads the sheet's XML, because openpyxl would make a cell for each place in a merge.
    """
    from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries

    def mark(number: int, column: int, text: str) -> None:
        cells = rows.setdefault(number, [])
        cells += [None] * (column - len(cells))
        cells[column - 1] = text

    number, column, areas, hidden_rows, hidden_columns = 0, 0, [], [], []
    for event, element in ElementTree.iterparse(io.BytesIO(sheet), ("start", "end")):
        tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
        if event == "start" and tag == "row":
            number, column = int(element.get("r", number + 1)), 0
            if is_hidden and number in rows:
                hidden_rows.append(number)
        elif event == "start":
            continue
        elif tag == "c":
            place = element.get("r")
            column = coordinate_to_tuple(place)[1] if place else column + 1
            # A formula that came out as empty text has a type of its own.
            is_unset = not element.findtext("{*}v") and element.get("t", "n") == "n"
            if is_unset and element.find("{*}f") is not None:
                mark(number, column, NO_VALUE)
        elif tag == "row":
            element.clear()
        elif tag == "col" and is_hidden:
            hidden_columns.append(get_column_letter(int(element.get("min"))))
        elif tag == "mergeCell":
            areas.append(range_boundaries(element.get("ref")))
    for place in _merged(rows, areas):
        mark(*place, MERGED)
    if hidden_rows:
        note(
            f"Hidden rows were read like the others: {some(hidden_rows)}. --skip-row leaves one out."
        )
    if hidden_columns:
        note(f"Hidden columns were read like the others: {some(hidden_columns)}.")


def _merged(rows: Rows, areas: list[tuple[Any, ...]]) -> Iterator[tuple[int, int]]:
    """The places in the table that show another cell's value. A merge may reach far beyond it."""
    numbers, width, count = sorted(rows), max(map(len, rows.values()), default=0), 0
    for left, top, right, bottom in areas:
        left, top = left or 1, top or 1  # whole rows and whole columns name no corner
        first = rows.get(top, [])
        is_title = sum(cell is not None for cell in first) < 2
        if is_title or len(first) < left or first[left - 1] is None:
            continue
        inside = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom or numbers[-1])]
        columns = range(left, min(right or width, width) + 1)
        grid.require_room(count := count + len(inside) * len(columns))
        yield from islice(product(inside, columns), 1, None)
