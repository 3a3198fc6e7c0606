"""Turn cells into numbers, under one decimal mark for the whole file."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from theory_check.common.arrays import Floats
from theory_check.common.errors import InputError

# What a workbook's cell is replaced by, when it shows a value that it does not hold.
NO_VALUE, MERGED = "\0is a formula with no stored value", "\0is a merged cell"
MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", ".", "?", "-", "–", "—")
# How a comment line begins. A spreadsheet's error values begin in the same way.
COMMENT_MARK = r"(?:#(?!N/A|DIV/0|VALUE!|REF!|NUM!|NAME\?|NULL!)|!|//)"
# A cell that is not a finite number has this value, and a missing one NaN.
TEXT = np.inf

_LOGICAL = {"true": 1.0, "false": 0.0}
_PLAIN = {"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
_USUAL_GAPS = pa.array(["", "NA"])
_TELLING_CELLS = 1000


def _numeral(mark: str, grouping: str) -> str:
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}([{grouping} '][0-9]{{3}})+)"
    return rf"^[+-]?({whole}([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][+-]?[0-9]+)?$"


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}


def _marks(cell: str) -> list[str]:
    plain = cell.translate(str.maketrans(_PLAIN))
    return [mark for mark, pattern in _NUMERALS.items() if re.match(pattern, plain)]


def is_number(cell: str) -> bool:
    return bool(_marks(cell.strip())) or cell.lower() in _LOGICAL


def values(cells: Any, mark: str) -> Floats:
    """The numbers in an Arrow array of stripped text: NaN for a gap, and `TEXT` for what is no number."""
    # Nearly every block of a large file is plain numbers, which need no pattern.
    if mark == "." or not pc.any(pc.match_substring(cells, ".")).as_py():
        plain = cells if mark == "." else pc.replace_substring(cells, ",", ".")
        with suppress(pa.ArrowInvalid):
            return _cast(plain)
        with suppress(pa.ArrowInvalid):
            return _cast(pc.if_else(pc.is_in(plain, _USUAL_GAPS), None, plain))
    coded = cells.dictionary_encode()
    return np.asarray(_by_pattern(coded.dictionary, mark)[coded.indices.to_numpy()])


def _cast(cells: Any) -> Floats:
    numbers = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isinf(numbers), TEXT, numbers)


def _by_pattern(cells: Any, mark: str) -> Floats:
    lower = pc.utf8_lower(cells)
    for old, new in _PLAIN.items():
        cells = pc.replace_substring(cells, old, new)
    numeral = pc.match_substring_regex(cells, _NUMERALS[mark])
    digits = pc.replace_substring_regex(
        cells.filter(numeral), "[, ']" if mark == "." else "[. ']", ""
    )
    found = np.full(len(cells), TEXT)
    found[numeral.to_numpy(zero_copy_only=False)] = _cast(pc.replace_substring(digits, ",", "."))
    for words, value in ((MISSING, np.nan), *(([word], v) for word, v in _LOGICAL.items())):
        found[pc.is_in(lower, pa.array(words)).to_numpy(zero_copy_only=False)] = value
    return found


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """The mark that most of the telling cells use. A cell such as 1,234 could have either."""
    votes, doubtful = {".": 0, ",": 0}, {}
    for cell in cells:
        if "," in cell or "." in cell:
            marks = _marks(cell)
            if len(marks) == 2:
                doubtful["," if "," in cell else "."] = cell
            elif marks:
                votes[marks[0]] += 1
                if votes[marks[0]] > _TELLING_CELLS:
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
