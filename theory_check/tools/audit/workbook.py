"""A sheet of an xlsx workbook, with the cells that only seem to hold a value marked."""

import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from theory_check.common.errors import InputError
from theory_check.tools.audit import grid
from theory_check.tools.audit.cells import MERGED, NO_VALUE, decimal_mark
from theory_check.tools.audit.grid import Grid, Note
from theory_check.tools.audit.reading import Reading, some

# Only then is the slower way of loading needed.
_HAS_TRAPS = re.compile(rb'<(\w+:)?(f[ >/]|mergeCell )|hidden="(1|true)"')

Rows = dict[int, list[Any]]


def read(path: Path, content: bytes, how: Reading, note: Note) -> Grid:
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
    return (
        repr(cell).replace(".", mark)
        if isinstance(cell, float)
        else ""
        if cell is None
        else str(cell)
    )


def _rows(path: Path, content: bytes, sheet: str | None, note: Note) -> Rows:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > grid.MOST_BYTES:
            raise InputError(
                f"{path} unpacks to over {grid.MOST_BYTES // 10**6} MB; save it as CSV."
            )
        pages = (name for name in archive.namelist() if "worksheets/" in name)
        has_traps = any(_HAS_TRAPS.search(archive.read(name)) for name in pages)
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets = {page.title: _values(page) for page in book.worksheets if sheet in (None, page.title)}
    tables = [
        name for name, rows in sheets.items() if sum(len(row) > 1 for row in rows.values()) > 1
    ]
    if not sheets or len(tables) > 1:
        names = ", ".join(map(repr, book.sheetnames))
        raise InputError(f"{path} has the sheets {names}; choose one of them with --sheet.")
    name = (tables or list(sheets))[0]
    if has_traps:
        _mark_traps(sheets[name], book[name], load_workbook(io.BytesIO(content))[name], note)
    return dict(sorted(sheets[name].items()))


def _values(page: Any) -> Rows:
    page.reset_dimensions()  # some writers record the wrong ones
    rows, count = {}, 0
    for number, cells in enumerate(page.iter_rows(values_only=True), 1):
        grid.require_room(count := count + len(cells))
        if any(cell is not None for cell in cells):
            rows[number] = list(cells)
    return rows


def _mark_traps(rows: Rows, stored: Any, written: Any, note: Note) -> None:
    def mark(number: int, column: int, text: str) -> None:
        cells = rows.setdefault(number, [])
        cells += [None] * (column - len(cells))
        cells[column - 1] = text

    for number, cells in enumerate(stored.iter_rows(), 1):
        for column, cell in enumerate(cells, 1):
            # A formula that came out as empty text has a type of its own.
            unset = cell.value is None and cell.data_type == "n"
            if unset and written.cell(number, column).data_type == "f":
                mark(number, column, NO_VALUE)
    for area in written.merged_cells.ranges:
        is_title = sum(cell is not None for cell in rows.get(area.min_row, [])) < 2
        for number, column in [] if is_title else list(area.cells)[1:]:
            mark(number, column, MERGED)
    if hidden := [n for n, row in written.row_dimensions.items() if row.hidden and n in rows]:
        note(f"Hidden rows were read like the others: {some(hidden)}. --skip-row leaves one out.")
    if hidden := [name for name, column in written.column_dimensions.items() if column.hidden]:
        note(f"Hidden columns were read like the others: {some(hidden)}.")
