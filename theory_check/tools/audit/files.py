"""Open a file, whatever its compression, format or encoding. Its content decides, not its name."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from theory_check.common.errors import InputError
from theory_check.tools.audit import delimited, grid, workbook
from theory_check.tools.audit.grid import Grid, Note
from theory_check.tools.audit.reading import Reading

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh91AY": bz2.open, b"\xfd7zXZ": lzma.open}
# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
# Read as Windows-1252, other scripts give long runs of accents, and damaged UTF-8 gives pairs like Ã©.
_NOT_WESTERN = re.compile("\ufffd|[^\x00-\x7f]{4}|[ÂÃ][\xa0-\xbf]")


def read_grid(path: Path, how: Reading, note: Note) -> Grid:
    content = _content(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old or password-protected workbook; save it as plain .xlsx."
        )
    if content.startswith(b"PK\x03\x04"):
        return workbook.read(path, content, how, note)
    if how.sheet is not None:
        raise InputError(f"--sheet is for workbooks, but {path} is not one.")
    if content.startswith(b"PAR1") and b"\0" in content[:1000]:
        return _parquet(path, content)
    content = _as_utf8(path, content, how.encoding, note)
    return delimited.read(path, content, note)


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = _within_limit(path, file, "is")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    for mark, unpack in _PACKED.items():
        if content.startswith(mark):
            try:
                return _within_limit(path, unpack(io.BytesIO(content)), "unpacks to")
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"{path} is compressed, but damaged: {error}.") from error
    return content


def _within_limit(path: Path, file: IO[bytes], verb: str) -> bytes:
    content = file.read(grid.MOST_BYTES + 1)
    if len(content) > grid.MOST_BYTES:
        raise InputError(
            f"{path} {verb} over the limit of {grid.MOST_BYTES // 10**6} MB; use fewer rows or columns."
        )
    return content


def _as_utf8(path: Path, content: bytes, encoding: str | None, note: Note) -> bytes:
    declared = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if declared is None and max(even, odd) > len(content[:2000]) / 4:
        declared = "utf-16-be" if even > odd else "utf-16-le"
    if declared or not content.isascii():
        content = _decode(path, content, declared, note).lstrip("\ufeff").encode(errors="replace")
    if b"\0" in content:
        raise InputError(f"{path} is not a CSV, TSV, xlsx or Parquet file: it holds binary data.")
    return content.rstrip(b"\x1a")


def _decode(path: Path, content: bytes, declared: str | None, note: Note) -> str:
    try:
        return content.decode(declared or "utf-8")
    except LookupError as error:
        raise InputError(f"--encoding {declared} is not a known encoding.") from error
    except UnicodeError as error:
        text = content.decode("cp1252", "replace")
        if not declared and "\0" in text:
            return text
        if declared or _NOT_WESTERN.search(text):
            raise InputError(
                f"{path} is not valid {declared or 'UTF-8 or Windows-1252'} text; name its "
                "encoding with --encoding."
            ) from error
    note(f"{path.name} is not UTF-8; read as Windows-1252. If names look wrong, use --encoding.")
    return text


def _parquet(path: Path, content: bytes) -> Grid:
    """As text, so that a table gives the same result as it would from a CSV file."""
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        grid.require_room(file.metadata.num_rows * file.metadata.num_columns)
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path} is not a readable Parquet file: {error}.") from error
    # What pandas saved of an unnamed index.
    names = [name for name in table.column_names if not name.startswith("__index_level_")]
    columns = [
        _as_text(table.column(k)) for k, name in enumerate(table.column_names) if name in names
    ]
    parts = [*grid.from_rows([(1, names)]), grid.from_columns(columns, 2)] if columns else []
    return Grid.of(parts, mark=".", has_header=True, categories=_categories(table))


def _categories(table: Any) -> dict[str, list[str]]:
    # Parquet itself keeps only categories of text; pandas notes the others.
    noted = (table.schema.pandas_metadata or {}).get("columns", [])
    found: dict[str, list[str]] = {
        own["field_name"]: [] for own in noted if own["pandas_type"] == "categorical"
    }
    for own, column in zip(table.schema, table.columns, strict=True):
        if pa.types.is_dictionary(own.type):
            in_order = column.chunk(0).dictionary if own.type.ordered and column.num_chunks else []
            found[own.name] = [str(level.as_py()) for level in in_order]
    return found


def _as_text(column: Any) -> Any:
    try:
        return column.cast(pa.string())
    except pa.ArrowException:  # lists and the like
        return pa.chunked_array(
            [[None if v is None else str(v) for v in column.to_pylist()]], pa.string()
        )
