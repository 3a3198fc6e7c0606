"""Delimited text. The delimiter and the comments are found here; Arrow and `csv` do the parsing."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

import pyarrow as pa
import pyarrow.csv

from theory_check.audit import grid, quoting
from theory_check.audit.cells import COMMENT_MARK, is_number
from theory_check.audit.grid import Grid, GridPart
from theory_check.audit.notes import Note

_DELIMITERS = "\t;|, "
_SNIFFED_ROWS, _SNIFFED_BYTES = 60, 2_000_000
_COMMENT = rb'"?%s[^\n]*' % COMMENT_MARK.encode()
_LEADING = re.compile(rb"(?:(?:%s|[ \t]*)\n)*" % _COMMENT)
_LATER = re.compile(rb"\n(%s)" % _COMMENT)
_LINE = re.compile(rb"[^\n]*\n*")
# Arrow has a cost for each column, which beyond this is more than it saves.
_WIDEST_FOR_ARROW = 30_000


def read(content: bytes, note: Note) -> Grid:
    """The cells of delimited text, which is given in UTF-8."""
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    declared = re.match(rb'"?sep=(.)"?\n', content, re.IGNORECASE)
    leading = _LEADING.match(content, declared.end() if declared else 0)
    assert leading is not None
    sample = _LATER.sub(b"", content[leading.end() : leading.end() + _SNIFFED_BYTES]).decode(
        errors="ignore"
    )
    sniffed = sample.strip() or leading[0][-_SNIFFED_BYTES:].decode(errors="ignore")
    delimiter = declared[1].decode("latin-1") if declared else _sniff(sniffed)
    if not declared and delimiter in "\t " and _is_split_by_any_blank(leading[0], sample):
        # One byte for another, so that the positions found so far still hold.
        content, sample, delimiter = content.replace(b"\t", b" "), sample.replace("\t", " "), " "
    opening = content[leading.start() : leading.end()]
    above = _less_marked_rows(opening, _first_rows(sample, delimiter), delimiter)
    start = leading.start() + len(above)
    sample = content[start : leading.end()][:_SNIFFED_BYTES].decode(errors="ignore") + sample
    rows = _first_rows(sample, delimiter)
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    comments = [line for line in above.split(b"\n") if line.strip()]
    header = _commented_header(comments, rows, delimiter, width)
    first = content.count(b"\n", 0, start) + 1
    parts = grid.from_rows([(first - 1, header)]) if header else []
    body, later = _without_comments(content[start:], delimiter, width)
    if skipped := len(comments) - bool(header) + later:
        note(f"Skipped {skipped} comment line{'s' if skipped > 1 else ''}.")
    return Grid.of(parts + _parse(body, delimiter, first, rows, note), delimiter=delimiter)


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    rows = []
    with suppress(csv.Error):  # a quote that is left open; the full parse will say where
        for row in islice(quoting.reader(io.StringIO(text, newline=""), delimiter), _SNIFFED_ROWS):
            rows.append(row)
    return [row for row in rows if any(row)]


def _is_split_by_any_blank(comments: bytes, sample: str) -> bool:
    """Whether tabs and spaces both part the cells, as PLINK and hand-aligned files have it."""
    lines = [line for line in sample.split("\n", _SNIFFED_ROWS)[:-1] if line.strip()]
    last = comments.rstrip().rpartition(b"\n")[2].decode(errors="replace").lstrip("#/ ")
    if lines and len(last.split()) == len(lines[0].split()):
        lines.insert(0, last)  # it may be the header
    if "\t" not in (text := "\n".join(lines)):
        return False
    by_tabs = _first_rows(text, "\t")
    by_blanks = _first_rows(text.replace("\t", " "), " ")
    tabs, blanks = _regularity(by_tabs), _regularity(by_blanks)
    # "New York" and "1 200" are one cell each, but "0.3 1.7" is two.
    holds_numbers = any(
        sum(map(is_number, cell.split())) > 1 and not is_number(cell)
        for row in by_tabs
        for cell in row
    )
    return blanks > tabs or (blanks == tabs and holds_numbers)


def _regularity(rows: list[list[str]]) -> float:
    """The share of rows that have the most common number of cells, other than one."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths.values(), default=0) / max(len(rows), 1)


def _sniff(text: str) -> str:
    """The delimiter that splits most rows alike. csv.Sniffer is misled by titles and decimal commas."""
    scores = {d: _regularity(_first_rows(text, d)) if d in text else 0.0 for d in _DELIMITERS}
    # Commas and spaces occur inside cells too, so a rarer delimiter that fits nearly as well wins.
    return next(d for d in _DELIMITERS if scores[d] >= 0.6 * max(scores.values()))


def _less_marked_rows(leading: bytes, rows: list[list[str]], delimiter: str) -> bytes:
    """The leading comments, less any at their end that are samples with labels like #1."""
    lines, width = leading.splitlines(keepends=True), len(rows[-1]) if rows else 0
    while lines and re.match(rb'"?#[^ #]', lines[-1]):
        cells = next(iter(_first_rows(lines[-1].decode(errors="replace"), delimiter)), [])
        width = width or len(cells)
        is_under_a_header = not rows or any(map(is_number, rows[0]))
        if not (is_under_a_header and len(cells) == width > 2 and any(map(is_number, cells))):
            break
        lines.pop()
    # With no comment left to be the header, the last one read was it.
    return b"".join(lines) if lines else leading


def _commented_header(
    comments: list[bytes], rows: list[list[str]], delimiter: str, width: int
) -> list[str]:
    """The last comment, if it has a name for each column and the row under it holds numbers."""
    if not (comments and rows and any(map(is_number, rows[0]))):
        return []
    line = comments[-1].decode(errors="replace")
    # “# a,b” comments the header out, but “#,a” and “#id,a” name a column.
    names = next(iter(_first_rows(re.sub(r"^(#+|//) +", "", line), delimiter)), [])
    is_header = 2 * sum(map(is_number, names)) <= len(names) and not line.startswith("!")
    return names if len(names) == width and is_header else []


def _without_comments(body: bytes, delimiter: str, width: int) -> tuple[bytes, int]:
    """Blank the comment lines, so that rows keep their numbers, and count them.

    A line with a cell for each column is a row. So is one whose label has the form of such a row's,
    as #2000 has that of #1000, so that it is refused for its length and not lost.
    """
    row_forms, doubtful = set[str](), dict[int, str]()
    quotes = counted_to = 0
    for match in _LATER.finditer(body):
        quotes, counted_to = quotes + body.count(b'"', counted_to, match.start()), match.start()
        if b'"' in match[1] and quotes % 2:  # inside a quoted cell
            continue
        cells = next(iter(_first_rows(match[1].decode(errors="replace"), delimiter)), [""])
        form = re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", cells[0]))
        if len(cells) != width:
            doubtful[match.start()] = form
            counted_to = match.end()  # a comment's quotes open no cell
        elif form[-1:].isalnum():
            row_forms.add(form)
    comments = {start for start, form in doubtful.items() if form not in row_forms}
    if comments:
        body = _LATER.sub(lambda match: b"\n" if match.start() in comments else match[0], body)
    return body, len(comments)


def _parse(
    body: bytes, delimiter: str, first: int, rows: list[list[str]], note: Note
) -> list[GridPart]:
    """Split text into cells. Arrow takes a regular table, and `csv` any titles or irregular file."""
    width = len(rows[len(rows) // 2]) if rows else 0
    if (
        1 < width <= _WIDEST_FOR_ARROW
        and delimiter != " "
        and f'{delimiter} "'.encode() not in body
    ):
        start = 0
        for _ in range(next(k for k, row in enumerate(rows) if len(row) == width)):
            start = next(_LINE.finditer(body, start)).end()
        above, end = body.count(b"\n", 0, start), len(body)
        while body[end - 1 : end] == b"\n":
            end -= 1
        lines = body.count(b"\n", start, end) + 1
        grid.require_room(lines * width)
        # With fewer rows than lines, Arrow could not say which line a row is on.
        table = _rectangle(memoryview(body)[start:end], delimiter, width)
        may_end_in_a_quote = body.count(b'"', body.rfind(b"\n", 0, end) + 1, end) % 2
        if table and len(table) == lines and not may_end_in_a_quote:
            titles = grid.from_rows(quoting.rows(body[:start].decode(), delimiter, first, note))
            return [*titles, grid.from_columns(table.columns, first + above)]
    return grid.from_rows(quoting.rows(body.decode(), delimiter, first, note))


def _rectangle(content: memoryview, delimiter: str, width: int) -> pa.Table | None:
    names = list(map(str, range(width)))
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2**24),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
