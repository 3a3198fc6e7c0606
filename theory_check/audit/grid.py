"""A file as a grid of cells, whatever its encoding, delimiter or format."""

import codecs
import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from theory_check.errors import InputError

MOST_BYTES, MOST_CELLS = 500_000_000, 25_000_000

Note = Callable[[str], None]

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
# Read as Windows-1252, other scripts give long runs of accents, and damaged UTF-8 gives pairs like Ã©.
_NOT_WESTERN = re.compile("\ufffd|[^\x00-\x7f]{4}|[ÂÃ][\xa0-\xbf]")
_DELIMITERS = "\t;|, "
_SNIFFED_ROWS = 60


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Any]  # stripped text, or a workbook's numbers; "" if empty


class Grid(NamedTuple):
    rows: list[Row]  # blank ones are left out
    delimiter: str  # "" for a workbook


def read_grid(path: Path, encoding: str | None, sheet: str | None, note: Note) -> Grid:
    try:
        too_large = path.stat().st_size > MOST_BYTES
        with path.open("rb") as file:
            content = b"" if too_large else file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if too_large or len(content) > MOST_BYTES:
        raise InputError(
            f"{path} is over the limit of {MOST_BYTES // 10**6} MB; use fewer rows or columns."
        )
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old or password-protected workbook; save it as plain .xlsx."
        )
    if content.startswith(b"PK\x03\x04"):
        return Grid(_workbook_rows(path, content, sheet), "")
    if sheet is not None:
        raise InputError(f"--sheet is for workbooks, but {path} is text.")
    return _text_grid(path, _decode(path, content, encoding, note))


def _decode(path: Path, content: bytes, encoding: str | None, note: Note) -> str:
    declared = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if declared is None and max(even, odd) > len(content[:2000]) / 4:
        declared = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = content.decode(declared or "utf-8")
    except LookupError as error:
        raise InputError(f"--encoding {encoding} is not a known encoding.") from error
    except UnicodeError as error:
        text = content.decode("cp1252", "replace")
        if declared or _NOT_WESTERN.search(text):
            raise InputError(
                f"{path} is not valid {declared or 'UTF-8 or Windows-1252'} text; name its "
                "encoding with --encoding."
            ) from error
        if "\0" not in text:
            note(
                f"{path.name} is not UTF-8; read as Windows-1252. If names look wrong, use --encoding."
            )
    if "\0" in text:
        raise InputError(f"{path} is not a CSV, TSV or xlsx file: it holds binary data.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _text_grid(path: Path, text: str) -> Grid:
    first = text[:8].splitlines()[0].strip('"') if text else ""
    declared = first[4] if first.lower().startswith("sep=") and len(first) == 5 else None
    delimiter = declared or _sniff(text)
    if delimiter != " " and text.count(delimiter) > MOST_CELLS:
        raise _too_many_cells(path)
    reader = _reader(text, delimiter)
    try:
        rows = _collect(path, ((reader.line_num, cells) for cells in reader))
    except csv.Error as error:
        raise InputError(
            f"Cannot read row {reader.line_num} of {path}: {error}; check its quotes."
        ) from error
    return Grid(rows[1:] if declared else rows, delimiter)


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _sniff(text: str) -> str:
    """The delimiter that splits most rows alike. csv.Sniffer is misled by titles and decimal commas."""

    def regularity(delimiter: str) -> float:
        try:
            rows = [
                row
                for row in islice(_reader(text[:4_000_000], delimiter), _SNIFFED_ROWS)
                if any(row)
            ]
        except csv.Error:
            return 0.0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0) / max(len(rows), 1)

    scores = {delimiter: regularity(delimiter) for delimiter in _DELIMITERS}
    # Commas and spaces occur inside cells too, so a rarer delimiter that fits nearly as well wins.
    return next(d for d in _DELIMITERS if scores[d] >= 0.6 * max(scores.values()))


def _workbook_rows(path: Path, content: bytes, sheet: str | None) -> list[Row]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise InputError(
                    f"{path} unpacks to over {MOST_BYTES // 10**6} MB; save it as CSV."
                )
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = {}
        for page in book.worksheets:
            if sheet in (None, page.title):
                page.reset_dimensions()  # some writers record the wrong ones
                sheets[page.title] = _collect(path, enumerate(page.iter_rows(values_only=True), 1))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its zip and XML parsers' errors through as they are
        raise InputError(f"{path} is not a readable .xlsx workbook: {error}.") from error
    tables = [name for name, rows in sheets.items() if sum(len(row.cells) > 1 for row in rows) > 1]
    if not sheets or len(tables) > 1:
        names = ", ".join(map(repr, book.sheetnames))
        raise InputError(f"{path} has the sheets {names}; choose one of them with --sheet.")
    rows = sheets[tables[0]] if tables else []
    # A workbook stores no empty cells at the end of a row.
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > MOST_CELLS:
        raise _too_many_cells(path)
    return [Row(row.number, row.cells + [""] * (width - len(row.cells))) for row in rows]


def _collect(path: Path, numbered: Iterable[tuple[int, Sequence[Any]]]) -> list[Row]:
    rows, count = [], 0
    for number, raw in numbered:
        if (count := count + len(raw)) > MOST_CELLS:
            raise _too_many_cells(path)
        cells = [c.strip() if isinstance(c, str) else "" if c is None else c for c in raw]
        if any(cell != "" for cell in cells):
            rows.append(Row(number, cells))
    return rows


def _too_many_cells(path: Path) -> InputError:
    return InputError(
        f"{path} is over the limit of {MOST_CELLS:,} cells; use fewer rows or columns."
    )
