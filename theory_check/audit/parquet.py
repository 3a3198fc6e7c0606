"""A Parquet file, read so that a small file cannot unpack to fill the memory."""

import re
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from theory_check.audit import grid
from theory_check.audit.reading import some
from theory_check.audit.stored import Stored, StoredColumn
from theory_check.audit.variable import Type
from theory_check.common.errors import InputError

_BATCH_BYTES = 2**24


def read(path: Path, content: bytes) -> Stored:
    """The columns of the Parquet file with this content. Those of lists and the like are not read."""
    try:
        return _read(content)
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        if "more than 64 bits" in str(error):
            raise InputError(
                f"{path} has 128-bit integers, in {some(_wide_integers(content))}, which cannot be read. "
                "Cast them to Int64 or Float64, and write the file again."
            ) from error
        raise InputError(f"{path} is not a readable Parquet file: {error}.") from error


def _wide_integers(content: bytes) -> list[str]:
    """The columns of 16 bytes a value. Arrow lists them once the types that it rejects are hidden."""
    schema = pq.read_schema(pa.BufferReader(content.replace(b"ARROW:schema", b"ARROW:hidden")))
    return [field.name for field in schema if "fixed_size_binary[16]" in str(field.type)]


def _read(content: bytes) -> Stored:
    file = pq.ParquetFile(pa.BufferReader(content))
    schema, metadata = file.schema_arrow, file.metadata
    grid.require_room(metadata.num_rows * len(schema))
    if len(set(schema.names)) < len(schema):
        raise ValueError("several of its columns have the same name")
    texts = [field.name for field in schema if _is_text(field.type)]
    scalars = [field.name for field in schema if _is_scalar(field.type)]
    sizes, prefixed, plain = _encodings(metadata)
    grid.require_bytes(sum(sizes.get(name, 0) for name in texts + scalars))
    # As a dictionary, a text is held once however many rows repeat it.
    coded = [name for name in texts if name not in prefixed]
    table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=coded).read(coded + scalars)
    data = dict(zip(table.column_names, table.columns, strict=True))
    data |= _in_batches(file, {name: sizes[name] for name in texts if name in prefixed})
    # pandas notes what Parquet cannot: its index, categories of numbers, and periods.
    noted = schema.pandas_metadata or {}
    described = {column.get("field_name"): column for column in noted.get("columns", [])}
    index = [name for name in noted.get("index_columns", []) if isinstance(name, str)]
    columns = []
    for field in schema:
        description = described.get(field.name, {})
        is_ordered = getattr(field.type, "ordered", False) or (
            description.get("metadata") or {}
        ).get("ordered", False)
        # The order of the levels is that of the file's dictionary, which only text keeps.
        has_order = is_ordered and field.name in coded and field.name not in plain
        columns.append(
            StoredColumn(
                re.sub(r"^__index_level_\d+__$", "", field.name),
                _as_array(data[field.name], field.type, has_order) if field.name in data else None,
                _declared(field.type, description),
                is_index=field.name in index,
                lost_order=is_ordered and not has_order,
            )
        )
    return Stored(
        columns + _named_ranges(noted, schema.names, metadata.num_rows), metadata.num_rows
    )


def _named_ranges(noted: dict[str, Any], taken: list[str], length: int) -> list[StoredColumn]:
    """The named RangeIndex, if there is one, which pandas stores as its two ends and its step."""
    columns = []
    for index in noted.get("index_columns", []):
        if isinstance(index, dict) and index.get("name") not in (None, *taken):
            numbers = range(index["start"], index["stop"], index["step"])
            # Another program may have removed rows and kept pandas' note.
            if len(numbers) == length:
                columns.append(StoredColumn(str(index["name"]), pa.array(numbers), is_index=True))
    return columns


def _storage(kind: Any) -> Any:
    kind = getattr(kind, "storage_type", kind)
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _is_text(kind: Any) -> bool:
    return _storage(kind) in (pa.string(), pa.large_string(), pa.string_view())


def _is_scalar(kind: Any) -> bool:
    tests = ("integer", "floating", "boolean", "temporal", "decimal", "null")
    return any(getattr(pa.types, f"is_{test}")(_storage(kind)) for test in tests)


def _encodings(metadata: Any) -> tuple[dict[str, int], set[str], set[str]]:
    """Each column's uncompressed bytes; those stored by shared prefixes; and those with no dictionary."""
    sizes, prefixed, plain = dict[str, int](), set[str](), set[str]()
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for chunk in map(group.column, range(group.num_columns)):
            name = chunk.path_in_schema
            sizes[name] = sizes.get(name, 0) + chunk.total_uncompressed_size
            if any(encoding.startswith("DELTA") for encoding in chunk.encodings):
                prefixed.add(name)
            if not any("DICTIONARY" in encoding for encoding in chunk.encodings):
                plain.add(name)
    return sizes, prefixed, plain


def _in_batches(file: Any, sizes: dict[str, int]) -> dict[str, Any]:
    """Read the text columns that Arrow must expand in full, in batches that respect the size limit."""
    found, total = {}, 0
    for name, size in sizes.items():
        chunks = []
        for batch in file.iter_batches(max(_BATCH_BYTES // max(size, 1), 1), columns=[name]):
            grid.require_bytes(total := total + batch.nbytes)
            chunks.append(batch.column(0).cast(pa.string()))
        found[name] = pa.chunked_array(chunks, pa.string())
    return found


def _as_array(column: Any, kind: Any, is_ordered: bool) -> Any:
    array = column.combine_chunks()
    array = getattr(array, "storage", array)
    if not _is_text(kind):
        return array
    array = array.dictionary_encode()
    return pa.DictionaryArray.from_arrays(array.indices, array.dictionary, ordered=is_ordered)


def _declared(kind: Any, described: dict[str, Any]) -> Type | None:
    if pa.types.is_dictionary(kind) or described.get("pandas_type") == "categorical":
        return "labels"
    is_period = getattr(kind, "extension_name", "") == "pandas.period"
    return "dates" if is_period or str(described.get("numpy_type")).startswith("period") else None
