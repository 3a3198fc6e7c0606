"""Where in a grid the table is: its header, its samples and its variables."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from theory_check.audit import cells
from theory_check.audit.grid import Grid
from theory_check.audit.notes import Caution, Note
from theory_check.audit.reading import Problem, Reading, Refused, key, matches, some
from theory_check.common.errors import InputError

_SUMMARY_LABELS = {"total", "totals", "grand total", "sum", "mean", "average", "summe", "gesamt"}
_ROW_NAME_HEADERS = {"", "unnamed: 0"}
# The name by which --cluster and --time can ask for row names that have none.
ROW_NAMES = "rownames"
_TOP_ROWS, _MOST_RAGGED = 50, 20
# If a larger share of the rows begin with #, it is part of their labels.
_FEW_MARKED = 0.2


@dataclass(frozen=True, eq=False)
class Layout:
    """Row k of `index` has the cells of the variable `names[k]`.

    Sample i is at `positions[i]` in the file: a row, or under --transpose a column named `samples[i]`.
    """

    names: list[str]
    index: np.ndarray
    positions: np.ndarray
    samples: list[str] | None = None
    advice: str = ""  # for a name that is not found

    def place(self, i: int, name: str = "") -> str:
        """Where sample i, or its cell of the variable `name`, is in the file, in words."""
        first, second = ("row", "column") if self.samples is None else ("column", "row")
        sample = f"{first} {self.positions[i]}"
        return f"{sample}, {second} {name!r}," if name else sample


def wants_row_names(how: Reading, names: list[str]) -> bool:
    """Whether --cluster or --time asks for row names, and no column has their name."""
    return ROW_NAMES in (how.cluster, how.time) and not matches(ROW_NAMES, names)


def locate(path: Path, grid: Grid, how: Reading, note: Note) -> Layout:
    """Find the header and the samples in a grid, or refuse it with the rows that are in the way."""
    grid = _without_skipped(grid, how, note)
    if len(grid.numbers) < 2:
        raise InputError(f"{path} has no table: it needs a header, and rows of numbers under it.")
    start = 0 if grid.has_header else _header_row(grid, how, note)
    if start + 1 == len(grid.numbers):
        raise InputError(f"{path} has no rows under its header.")
    grid = grid.only(np.arange(len(grid.numbers)) >= start)
    index = _rectangle(grid, how)
    if grid.delimiter:
        _question_commented_rows(grid, note)
    used = np.flatnonzero(
        grid.filled[1:, : index.shape[1]].any(axis=0) | (_texts(grid, index[0]) != "")
    )
    index = index if len(used) == index.shape[1] else index[:, used]
    return (_by_rows if how.transpose else _by_columns)(grid, index, used + 1, how, note)


def _texts(grid: Grid, index: np.ndarray) -> np.ndarray:
    return np.array(grid.take(index).to_pylist(), object)


def _without_skipped(grid: Grid, how: Reading, note: Note) -> Grid:
    if absent := sorted(set(how.skip_rows) - set(grid.numbers.tolist())):
        raise InputError(f"--skip-row {absent[0]}: that row is blank or past the end.")
    if how.skip_rows:
        note(f"Skipped, as asked: row {some(sorted(how.skip_rows))}.")
    return grid.only(~np.isin(grid.numbers, how.skip_rows))


def _is_data(row: list[str]) -> bool:
    return 2 * sum(map(cells.is_number, row[:50])) > len(row[:50])


def _header_row(grid: Grid, how: Reading, note: Note) -> int:
    """The position of the header among the rows. Anything above it is a title."""
    counts = grid.filled.sum(axis=1)
    usual, top = np.bincount(counts).argmax(), range(min(_TOP_ROWS, len(counts)))

    def opening(i: int) -> list[str]:
        return list(_texts(grid, grid.index[i, : min(grid.lengths[i], 50)]))

    wide = [i for i in top if counts[i] >= max(usual - 1, min(usual, 2))]
    # A name in a row of numbers is a row's label, not a header.
    wordy = [i for i in top if counts[i] > 1 and (i in wide[:1] or not _is_data(opening(i)))]
    by_name = not (how.transpose or how.target.isdigit())
    named = [i for i in wordy if by_name and matches(how.target, grid.row(i))]
    start = next(iter([i for i in named if i in wide] + named + wide), 0)
    if above := [
        int(grid.numbers[i]) for i in range(start) if _is_data(opening(i)) and counts[i] >= usual
    ]:
        raise Refused(
            [Problem(f"Row {some(above)} holds numbers above the header.", skip_rows=tuple(above))]
        )
    for number in grid.numbers[:start]:
        note(f"Row {number} is above the header, and was read as a title.")
    return start


def _rectangle(grid: Grid, how: Reading) -> np.ndarray:
    """The header and the rows under it, all of one width."""
    header, lengths = grid.index[0, : grid.lengths[0]], grid.lengths[1:]
    usual = int(np.bincount(lengths).argmax())
    if usual == len(header) + 1 and grid.filled[0, 0] and grid.filled[1:, usual - 1].any():
        header = np.append(0, header)  # R's write.table gives the row names no header at all
    width = len(header)
    ragged = 1 + np.flatnonzero(grid.filled[1:, width:].any(axis=1) | (lengths < min(usual, width)))
    problems = [
        Problem(
            f"Row {grid.numbers[i]} has {grid.lengths[i]} cells, but the header has {width}.",
            skip_rows=(int(grid.numbers[i]),),
        )
        for i in ragged[:_MOST_RAGGED]
    ]
    if len(ragged) > min(_MOST_RAGGED, len(lengths) / 2):
        problems = [
            Problem(
                f"{problems[0].message} {len(ragged):,} rows are so; check the delimiter and quotes."
            )
        ]
    if problems:
        raise Refused(problems)
    index = grid.index[:, :width]
    return index if (index[0] == header).all() else np.vstack([header, index[1:]])


def _question_commented_rows(grid: Grid, note: Note) -> None:
    """Refuse rows that begin like comments where the others begin with a number; else warn of a few."""
    labels = grid.take(grid.index[1:, 0])
    marked = pc.match_substring_regex(labels, "^[#!/]").to_numpy(zero_copy_only=False).copy()
    marked[marked] = [
        bool(re.match(cells.COMMENT_MARK, x)) for x in labels.filter(marked).to_pylist()
    ]
    if not (rows := grid.numbers[1:][marked].tolist()):
        return
    sign = f"Row {some(rows)} begins like a comment, but has a cell for each column."
    if _is_data(labels.filter(~marked)[:_TOP_ROWS].to_pylist()):
        raise Refused(
            [Problem(f"{sign} Remove the mark, or leave the row out.", skip_rows=tuple(rows))]
        )
    if marked.mean() <= _FEW_MARKED:
        flags = " ".join(f"--skip-row {row}" for row in rows[:8])
        note(Caution(f"{sign} It was read as data; if it was commented out, add {flags}."))


def _counts_upward(labels: np.ndarray) -> bool:
    """Whether these are whole numbers that only go up, and so are labels and not measurements."""
    numbers = cells.values(pa.array(labels, pa.string()), ".")
    return bool(
        np.isfinite(numbers).all() and (numbers % 1 == 0).all() and (np.diff(numbers) > 0).all()
    )


def _is_like_the_rest(grid: Grid, index: np.ndarray) -> bool:
    """Whether the first row is one more sample: numbers, and words that recur under them."""
    first = _texts(grid, index[0])
    words = [
        k
        for k, cell in enumerate(first)
        if not (cells.is_number(cell) or key(cell) in cells.MISSING)
    ]
    if (
        len(words) == len(first)
        or _counts_upward(first)
        or (first[0] == "" and _counts_upward(first[1:]))
    ):
        return False
    for k in words:
        below = _texts(grid, index[1:200, k])
        # Over numbers, a word is a name. Over words that are all different, it may be an identifier.
        if _is_data(list(below)) or (first[k] not in below and 2 * len(set(below)) <= len(below)):
            return False
    return any(map(cells.is_number, first))


def _by_columns(
    grid: Grid, index: np.ndarray, columns: np.ndarray, how: Reading, note: Note
) -> Layout:
    names, top, advice = (
        list(_texts(grid, index[0])),
        1,
        "If features are in rows, add --transpose.",
    )
    is_named = not cells.is_number(how.target) and matches(how.target, names)
    if not (grid.has_header or is_named) and _is_like_the_rest(grid, index):
        advice = f"The table has no header, so its columns are numbered from 1 to {columns[-1]}."
        names, top = list(map(str, columns)), 0
        note(advice)
    if key(names[0]) in _ROW_NAME_HEADERS and wants_row_names(how, names):
        names[0] = ROW_NAMES
    first = int(key(names[0]) in _ROW_NAME_HEADERS)
    if first:
        note("The first column has no name, and was read as row names.")
    _require_sound(names[first:], columns[first:], "Column")
    _refuse_summary(grid, index)
    return Layout(names[first:], index[top:, first:].T, grid.numbers[top:], advice=advice)


def _by_rows(grid: Grid, index: np.ndarray, columns: np.ndarray, _: Reading, note: Note) -> Layout:
    header, top = _texts(grid, index[0]), 1
    if header[0] != "" and _is_data(list(header)) and not grid.has_header:
        if _counts_upward(header[1:]):
            note(f"Row {grid.numbers[0]} counts upward, and was read as sample numbers.")
        else:
            note("The table has no header: its first row was read as values.")
            header, top = columns.astype(str), 0
    names = list(_texts(grid, index[top:, 0]))
    _require_sound(names, grid.numbers[top:], "Row")
    _refuse_summary(grid, index)
    samples = [
        str(name) or str(number) for name, number in zip(header[1:], columns[1:], strict=True)
    ]
    return Layout(names, index[top:, 1:], columns[1:], samples)


def _require_sound(names: list[str], positions: np.ndarray, line: str) -> None:
    problems = []
    for name, position in zip(names, positions.tolist(), strict=True):
        if name in ("", cells.MERGED, cells.NO_VALUE):
            cause = f"its name {name[1:]}" if name else "no name"
            mend = {"skip_rows": (position,)} if line == "Row" else {}
            problems.append(
                Problem(f"{line} {position} has values but {cause}; give it one.", **mend)
            )
    if problems:
        raise Refused(problems)


def _refuse_summary(grid: Grid, index: np.ndarray) -> None:
    label, number = _texts(grid, index[-1, :1])[0], int(grid.numbers[-1])
    # A level of a category may have such a name.
    if key(label).rstrip(":") in _SUMMARY_LABELS and label not in _texts(grid, index[:-1, 0]):
        message = f"Row {number} is labelled {label!r}, so it looks like a summary."
        raise Refused([Problem(message, skip_rows=(number,))])
