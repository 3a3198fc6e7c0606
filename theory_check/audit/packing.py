"""A file's bytes, out of any compression or archive, within the limit on size."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pyarrow as pa

from theory_check.audit import formats, grid
from theory_check.audit.notes import Note
from theory_check.audit.reading import some
from theory_check.common.errors import InputError

_COMPRESSED: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda file: pa.CompressedInputStream(file, "zstd"),
}
# RuntimeError is what zipfile raises for a password, or for a method that it lacks.
_DAMAGE = (
    OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile,
    tarfile.TarError,
)  # fmt: skip
_TABLE_NAME = re.compile(r"\.(csv|tsv|tab|txt|dat|data|xlsx|parquet|dta)(\.\w{2,3})?$", re.I)
_NO_TABLE = re.compile(r"readme|licen[cs]e", re.I)
_MOST_LAYERS, _CHUNK_BYTES = 3, 2**22
ZIP = b"PK\x03\x04"


def unpacked(path: Path, note: Note) -> bytes:
    """The content of the file at `path`, or of the one table that is packed in it."""
    try:
        with path.open("rb") as file:
            content = _within_limit(path, file, "is")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    for _ in range(_MOST_LAYERS + 1):
        try:
            if (inner := _opened(path, content, note)) is None:
                return content
            content = _within_limit(path, inner, "unpacks to")
        except InputError:
            raise
        except _DAMAGE as error:
            kind = "a zip archive or workbook" if content.startswith(ZIP) else "compressed"
            raise InputError(f"{path} is {kind}, but damaged or locked: {error}.") from error
    raise InputError(f"{path} is packed over {_MOST_LAYERS} times; unpack it first.")


def _opened(path: Path, content: bytes, note: Note) -> IO[bytes] | None:
    """What is inside one layer of packing, if there is one. A workbook counts as none."""
    for opening, decompress in _COMPRESSED.items():
        if re.match(opening, content):
            stream: IO[bytes] = decompress(io.BytesIO(content))
            return stream
    if content.startswith(ZIP):
        archive = zipfile.ZipFile(io.BytesIO(content))
        names = [name for name in archive.namelist() if not name.endswith("/")]
        formats.refuse_by_members(path, names)
        is_workbook = "[Content_Types].xml" in names
        return None if is_workbook else archive.open(_the_table(path, names, note))
    if content[257:263] in (b"ustar\0", b"ustar "):
        bundle = tarfile.TarFile(fileobj=io.BytesIO(content))
        names = [member.name for member in bundle if member.isfile()]
        return bundle.extractfile(_the_table(path, names, note))
    return None


def _the_table(path: Path, members: Sequence[str], note: Note) -> str:
    # macOS adds a hidden file for each one that it packs.
    files = [name for name in members if not PurePosixPath(name).name.startswith(".")]
    tables = [name for name in files if _TABLE_NAME.search(name) and not _NO_TABLE.search(name)]
    if len(tables := tables or files) != 1:
        held = f"several files, {some(tables)}" if tables else "no file"
        raise InputError(f"{path} is an archive that holds {held}; unpack it, and name the table.")
    if len(files) > 1:
        note(f"Of the files in {path.name}, {tables[0]!r} was read.")
    return tables[0]


def _within_limit(path: Path, file: IO[bytes], verb: str) -> bytes:
    """Read a file up to the size limit, in chunks, because one large read would reserve it all."""
    content = io.BytesIO()
    while chunk := file.read(_CHUNK_BYTES):
        if content.tell() + len(chunk) > grid.MOST_BYTES:
            raise InputError(
                f"{path} {verb} over the limit of {grid.MOST_BYTES // 10**6} MB; use fewer rows or columns."
            )
        content.write(chunk)
    return content.getvalue()
