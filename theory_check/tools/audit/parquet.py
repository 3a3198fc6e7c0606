"""A Parquet file, read so that a small file cannot unpack to fill the memory."""

import re
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from theory_check.common.errors import InputError
from theory_check.tools.audit import grid
from theory_check.tools.audit.stored import Stored, StoredColumn
from theory_check.tools.audit.variable import Type

_BATCH_BYTES = 2**24


def read(path: Path, content: bytes) -> Stored:
    """The columns of the Parquet file with this content. Those of lists and the like are not read."""
    try:
        return _read(content)
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} is not a readable Parquet file: {error}.") from error


def _read(content: bytes) -> Stored:
    file = pq.ParquetFile(pa.BufferReader(content))
    schema, metadata = file.schema_arrow, file.metadata
    grid.require_room(metadata.num_rows * len(schema))
    if len(set(schema.names)) < len(schema):
        raise ValueError("several of its columns have the same name")
    texts = [field.name for field in schema if _is_text(field.type)]
    scalars = [field.name for field in schema if _is_scalar(field.type)]
    sizes, prefixed = _sizes(metadata)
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
    columns = [
        StoredColumn(
            re.sub(r"^__index_level_\d+__$", "", field.name),
            _as_array(data[field.name], field.type) if field.name in data else None,
            _declared(field.type, described.get(field.name, {})),
            field.name in index,
        )
        for field in schema
    ]
    return Stored(columns, metadata.num_rows)


def _storage(kind: Any) -> Any:
    kind = getattr(kind, "storage_type", kind)
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _is_text(kind: Any) -> bool:
    return _storage(kind) in (pa.string(), pa.large_string(), pa.string_view())


def _is_scalar(kind: Any) -> bool:
    tests = ("integer", "floating", "boolean", "temporal", "decimal", "null")
    return any(getattr(pa.types, f"is_{test}")(_storage(kind)) for test in tests)


def _sizes(metadata: Any) -> tuple[dict[str, int], set[str]]:
    """Each column's bytes before compression; and those whose texts are stored by shared prefixes."""
    sizes, prefixed = dict[str, int](), set[str]()
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for chunk in map(group.column, range(group.num_columns)):
            name = chunk.path_in_schema
            sizes[name] = sizes.get(name, 0) + chunk.total_uncompressed_size
            if any(encoding.startswith("DELTA") for encoding in chunk.encodings):
                prefixed.add(name)
    return sizes, prefixed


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


def _as_array(column: Any, kind: Any) -> Any:
    array = column.combine_chunks()
    array = getattr(array, "storage", array)
    if not _is_text(kind):
        return array
    array = array.dictionary_encode()
    is_ordered = bool(getattr(kind, "ordered", False))
    return pa.DictionaryArray.from_arrays(array.indices, array.dictionary, ordered=is_ordered)


def _declared(kind: Any, described: dict[str, Any]) -> Type | None:
    if pa.types.is_dictionary(kind) or described.get("pandas_type") == "categorical":
        return "labels"
    is_period = getattr(kind, "extension_name", "") == "pandas.period"
    return "dates" if is_period or str(described.get("numpy_type")).startswith("period") else None
