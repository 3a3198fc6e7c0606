"""Cells to numbers, under one decimal mark for the whole file."""

import math
import re
from collections.abc import Iterable
from typing import Any

from theory_check.errors import InputError

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", ".", "?", "-", "–", "—"}
_LOGICAL = {"true": 1.0, "false": 0.0}
_PLAIN = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


def _numeral(mark: str, grouping: str) -> re.Pattern[str]:
    point = re.escape(mark)
    whole = rf"(\d+|[1-9]\d{{0,2}}([{grouping} ']\d{{3}})+)"
    return re.compile(rf"[+-]?({whole}({point}\d*)?|{point}\d+)([eE][+-]?\d+)?", re.ASCII)


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def value(cell: Any, mark: str) -> float | None:
    """The number in a cell: NaN if it is missing, and None if it is text or infinite."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and math.isfinite(cell) else None
    text = cell if cell.isascii() else cell.translate(_PLAIN)
    if _NUMERALS[mark].fullmatch(text):
        number = float(text.translate(_TO_PYTHON[mark]))
        return number if math.isfinite(number) else None
    return math.nan if text.lower() in _MISSING else _LOGICAL.get(text.lower())


def is_number(cell: Any) -> bool:
    return any((number := value(cell, mark)) is not None and number == number for mark in ".,")


def decimal_mark(cells: Iterable[Any], delimiter: str) -> str:
    """The mark that most of the telling cells use. A cell such as 1,234 could have either."""
    votes, doubtful = {".": 0, ",": 0}, {}
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            marks = [mark for mark in votes if _NUMERALS[mark].fullmatch(cell.translate(_PLAIN))]
            if len(marks) == 2:
                doubtful["," if "," in cell else "."] = cell
            elif marks:
                votes[marks[0]] += 1
                if votes[marks[0]] > 1000:
                    break
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    # Semicolons come from locales with decimal commas, where 1.234 is over a thousand.
    example = doubtful.get(",") or (delimiter == ";" and doubtful.get("."))
    if example:
        raise InputError(
            f"{example!r} could be a decimal or thousands; say which with --decimal . or --decimal ,"
        )
    return "."
