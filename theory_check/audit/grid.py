"""A file's cells as text, held by Arrow so that millions of them cost little."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from theory_check.common.errors import InputError

MOST_BYTES, MOST_CELLS = 500_000_000, 25_000_000
_ROWS_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class Grid:
    """A file's cells. Cell (i, k) is `cells[index[i, k]]`; cell 0 is empty, for any that a row lacks."""

    cells: Any
    index: np.ndarray
    lengths: np.ndarray  # how many cells each row has
    numbers: np.ndarray  # of the rows, as an editor or a spreadsheet shows them
    filled: np.ndarray
    delimiter: str = ""
    mark: str | None = None  # the decimal mark, if the format fixes it
    has_header: bool = False  # for certain, as its first row

    @classmethod
    def of(cls, parts: Sequence["GridPart"], **known: Any) -> "Grid":
        """The grid that these parts make, without its blank rows."""
        count, width = (
            sum(len(p.numbers) for p in parts),
            max((p.index.shape[1] for p in parts), default=0),
        )
        require_room(count * width)
        index, row, offset = np.zeros((count, width), np.int32), 0, 1
        for part in parts:
            rows, columns = part.index.shape
            index[row : row + rows, :columns] = np.where(part.index < 0, 0, part.index + offset)
            row, offset = row + rows, offset + len(part.cells)
        cells = pa.concat_arrays([pa.array([""]), *(part.cells for part in parts)])
        filled = pc.binary_length(cells).to_numpy().astype(bool)[index]
        numbers = np.concatenate([np.empty(0, int), *(part.numbers for part in parts)])
        whole = cls(cells, index, (index > 0).sum(axis=1), numbers, filled, **known)
        return whole.only(filled.any(axis=1))

    def only(self, rows: np.ndarray) -> "Grid":
        """The grid of the rows that this mask marks."""
        if rows.all():
            return self
        by_row = ("index", "lengths", "numbers", "filled")
        return replace(self, **{name: getattr(self, name)[rows] for name in by_row})

    def take(self, index: np.ndarray) -> Any:
        """The cells at this index, as a flat Arrow array."""
        return self.cells.take(index.ravel())

    def row(self, i: int) -> list[str]:
        """The cells of row i."""
        return list(self.take(self.index[i, : self.lengths[i]]).to_pylist())


@dataclass(frozen=True, eq=False)
class GridPart:
    """Some rows of a grid. An index of −1 is a cell that its row lacks."""

    cells: Any
    index: np.ndarray
    numbers: np.ndarray


def from_rows(numbered: Iterable[tuple[int, Sequence[str]]]) -> list[GridPart]:
    """Parts of a grid from numbered rows of any lengths. Few are Python objects at any one time."""
    parts, count, size, rows = [], 0, 0, iter(numbered)
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        lengths = np.array([len(cells) for _, cells in batch])
        require_room(count := count + len(batch) * int(lengths.max()))
        present = np.arange(lengths.max()) < lengths[:, None]
        index = np.where(present, np.cumsum(present).reshape(present.shape) - 1, -1)
        texts = [cell for _, row in batch for cell in row]
        # A workbook stores a repeated text once.
        require_bytes(size := size + sum(map(len, texts)))
        cells = pa.array(texts, pa.string())
        parts.append(
            GridPart(pc.utf8_trim_whitespace(cells), index, np.array([n for n, _ in batch]))
        )
    return parts


def from_columns(columns: Sequence[Any], first_number: int) -> GridPart:
    """A part of a grid from Arrow columns of text."""
    rows = len(columns[0])
    chunks = pa.chunked_array([chunk for column in columns for chunk in column.chunks], pa.string())
    cells = pc.utf8_trim_whitespace(chunks.fill_null("") if chunks.null_count else chunks)
    index = np.arange(len(cells), dtype=np.int32).reshape(len(columns), rows).T
    return GridPart(cells.combine_chunks(), index, first_number + np.arange(rows))


def require_bytes(size: int) -> None:
    """Refuse a table whose values would take this many bytes, if that is over the limit."""
    if size > MOST_BYTES:
        raise InputError(
            f"The file unpacks to over the limit of {MOST_BYTES // 10**6} MB; use fewer rows or columns."
        )


def require_room(cells: int) -> None:
    """Refuse a table of this many cells, if that is over the limit."""
    if cells > MOST_CELLS:
        raise InputError(
            f"The file is over the limit of {MOST_CELLS:,} cells; use fewer rows or columns."
        )
