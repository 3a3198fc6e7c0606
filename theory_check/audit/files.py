"""Open a file, whatever its compression, format or encoding. Its content decides, not its name."""

import codecs
import re
from pathlib import Path

from theory_check.audit import delimited, formats, packing, parquet, stata, workbook
from theory_check.audit.grid import Grid
from theory_check.audit.notes import Note
from theory_check.audit.reading import Reading
from theory_check.audit.stored import Stored
from theory_check.common.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
# Read as Windows-1252, other scripts give long runs of accents, and damaged UTF-8 gives pairs like Ã©.
_NOT_WESTERN = re.compile("\ufffd|[^\x00-\x7f]{4}|[ÂÃ][\xa0-\xbf]")


def read_file(path: Path, how: Reading, note: Note) -> Grid | Stored:
    """A file's cells as text, or its typed columns if its format has types."""
    content = packing.unpacked(path, note)
    if content.startswith(packing.ZIP):
        return workbook.read(path, content, how, note)
    formats.refuse_by_opening(path, content)
    if how.sheet is not None:
        raise InputError(f"--sheet is for workbooks, but {path} is not one.")
    if content.startswith(b"PAR1") and b"\0" in content[:1000]:
        stored = parquet.read(path, content)
    elif stata.OPENING.match(content):
        stored = stata.read(path, content, note)
    else:
        return delimited.read(_as_utf8(path, content, how.encoding, note), note)
    return stored.as_grid(how) if how.transpose else stored.with_row_names(how, note)


def _as_utf8(path: Path, content: bytes, encoding: str | None, note: Note) -> bytes:
    declared = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    # Text in UTF-16 has its zeros on one side. Binary data has them on both.
    if declared is None and max(even, odd) > max(len(content[:2000]) / 4, 10 * min(even, odd)):
        declared = "utf-16-be" if even > odd else "utf-16-le"
    if declared or not content.isascii():
        content = _decode(path, content, declared, note).lstrip("\ufeff").encode(errors="replace")
    if b"\0" in content:
        raise InputError(f"{path} is not a {formats.READ} file: it holds binary data.")
    return content.rstrip(b"\x1a")


def _decode(path: Path, content: bytes, declared: str | None, note: Note) -> str:
    try:
        return content.decode(declared or "utf-8")
    except LookupError as error:
        raise InputError(f"--encoding {declared} is not a known encoding.") from error
    except UnicodeError as error:
        text = content.decode("cp1252", "replace")
        if not declared and "\0" in text:
            return text  # to be refused as binary data
        if declared or _NOT_WESTERN.search(text):
            raise InputError(
                f"{path} is not valid {declared or 'UTF-8 or Windows-1252'} text; name its "
                "encoding with --encoding."
            ) from error
    note(f"{path.name} is not UTF-8; read as Windows-1252. If names look wrong, use --encoding.")
    return text
