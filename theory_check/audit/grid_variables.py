"""The variables of a grid of text, with the rows and columns that are no samples refused."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from theory_check.audit import cells
from theory_check.audit.grid import Grid
from theory_check.audit.layout import Layout
from theory_check.audit.reading import Problem, Reading, Refused, some
from theory_check.audit.variable import Variable
from theory_check.common.arrays import Floats

_BLOCK_CELLS = 50_000


def variables(grid: Grid, layout: Layout, chosen: list[int], how: Reading) -> list[Variable]:
    """The `chosen` variables of a layout, read under one decimal mark."""
    index = layout.index[chosen]
    mark = how.decimal or grid.mark or cells.decimal_mark(_with_a_mark(grid, index), grid.delimiter)
    values = np.vstack(
        [cells.values(block, mark).reshape(-1, index.shape[1]) for block in _blocks(grid, index)]
    )
    return [
        Variable(layout.names[k], values[row], partial(_texts, grid, index[row]), mark=mark)
        for row, k in enumerate(chosen)
    ]


def refuse_text_samples(found: list[Variable], layout: Layout) -> None:
    """Refuse a sample that has text where the others have numbers."""
    values = np.array([variable.values for variable in found])
    if layout.samples is not None:
        _refuse_annotations(values, layout.samples)
    else:
        _refuse_wordy_rows(found, values, layout)


def _texts(grid: Grid, index: np.ndarray) -> list[str]:
    return list(grid.take(index).to_pylist())


def _blocks(grid: Grid, index: np.ndarray) -> Iterator[pa.Array]:
    step = max(1, _BLOCK_CELLS // index.shape[1])
    return (grid.take(index[start : start + step]) for start in range(0, len(index), step))


def _with_a_mark(grid: Grid, index: np.ndarray) -> Iterator[str]:
    for block in _blocks(grid, index):
        marked = block.filter(
            pc.or_(pc.match_substring(block, "."), pc.match_substring(block, ","))
        )
        yield from marked.unique().to_pylist()


def _refuse_annotations(values: Floats, samples: list[str]) -> None:
    """Refuse a column of text when features are in rows: it describes them, and is no sample."""
    is_text = values == cells.TEXT
    numeric = is_text[is_text.mean(axis=1) < 0.5]
    notes: list[int] = (
        np.flatnonzero(numeric.mean(axis=0) > 0.5).tolist() if len(numeric) > 1 else []
    )
    if problems := [
        Problem(f"Column {samples[i]!r} holds text, not a sample.", drop=(samples[i],))
        for i in notes
    ]:
        raise Refused(problems)


def _refuse_wordy_rows(found: list[Variable], values: Floats, layout: Layout) -> None:
    """Refuse a row with text under most numeric columns, such as units or a repeated header."""
    is_text = values == cells.TEXT
    numeric = is_text[is_text.mean(axis=1) < 0.5]
    wordy = numeric.sum(axis=0) > np.maximum(1, np.isfinite(values).sum(axis=0))
    # Cells that a workbook only seems to fill get their own message.
    for variable in (variable for variable in found if wordy.any() and variable.has_text):
        wordy &= [not text.startswith("\0") for text in variable.texts()]
    if rows := layout.positions[wordy].tolist():
        message = (
            f"Row {some(rows)} has text where the others have numbers, as a second header has."
        )
        raise Refused([Problem(message, skip_rows=tuple(rows))])
