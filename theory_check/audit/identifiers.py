"""Numbers that label rows or subjects.

A column is left out if its name and its values agree. If only one of them suggests an identifier,
the column is kept with a note.
"""

import shlex
from dataclasses import replace

import numpy as np

from theory_check.audit import categories, names
from theory_check.audit.kind import Kind, Use
from theory_check.audit.names import Hint
from theory_check.audit.variable import Variable
from theory_check.common.arrays import Floats

# With fewer values than this, a pattern may be chance, or a design's doses.
_FEWEST_VALUES = 10
_NEARLY_ALL = 0.9


def as_labels(variable: Variable, numbers: Floats, use: Use) -> Kind | None:
    """Repeated numbers as the labels of subjects, or None if they are not clearly that.

    `numbers` are the variable's values without its gaps.
    """
    name = variable.name
    if use.is_target or use.is_kept or not names.of_identifier(name):
        return None
    is_whole = not (numbers % 1).any()
    is_named = names.is_label(name) if is_whole else names.is_explicit_id(name)
    if not (is_named or (is_whole and _runs(numbers).size)):
        return None
    labels = categories.exact(variable, np.isnan(variable.values))
    if not 2 < len(labels.levels or ()) <= _NEARLY_ALL * len(numbers):
        return None
    note = f"{name!r} was read as labels, because of its name. --keep reads it as numbers."
    kind = categories.unless_identifier(variable, replace(labels, note=note), use, is_label=True)
    return replace(kind, can_keep=True)


def reason_to_leave_out(name: str, numbers: Floats) -> str:
    """Why these numbers only tell the rows apart, or the empty string if they may do more."""
    if names.is_row_names(name):
        return "it holds row names"
    if len(numbers) < _FEWEST_VALUES or ((numbers % 1).any() and not names.is_explicit_id(name)):
        return ""
    if numbers[0] in (0, 1) and (np.diff(numbers) == 1).all():
        return "it counts the rows"
    # R reads unnamed row names back under the name X.
    if name == "X" and numbers[0] > 0 and (np.diff(numbers) > 0).all():
        return "it holds row names"
    if not (hint := names.of_identifier(name)):
        return ""
    share = len(np.unique(numbers)) / len(numbers)
    is_identifier = (
        (names.is_label(name) and share > _NEARLY_ALL)
        or (hint == Hint.CLEAR and share == 1)
        or _is_like_a_counter(numbers)
    )
    return "it is an identifier" if is_identifier else ""


def doubt(name: str, numbers: Floats, use: Use) -> str:
    """A note if these numbers, which are kept, may be an identifier; or else the empty string."""
    if len(numbers) < _FEWEST_VALUES or ((numbers % 1).any() and not names.is_label(name)):
        return ""
    runs = _runs(numbers)
    if _is_like_a_counter(numbers):
        sign = "its values could be a numbering of the rows"
    # A table that is sorted by a measurement has runs too, but of uneven lengths.
    elif runs.size and np.bincount(runs)[2:].max(initial=0) >= 0.75 * len(runs):
        sign = "its values come in blocks of equal length, as subjects' numbers do"
    elif names.of_identifier(name) and len(np.unique(numbers)) >= _FEWEST_VALUES:
        sign = "its name could be that of an identifier"
    else:
        return ""
    are_repeated = len(np.unique(numbers)) <= _NEARLY_ALL * len(numbers)
    flag = "--cluster" if are_repeated and not use.has_clusters else "--drop"
    return (
        f"{name!r} was read as numbers, but {sign}. If it only labels rows or subjects, add "
        f"{flag} {shlex.quote(name)}."
    )


def _is_like_a_counter(numbers: Floats) -> bool:
    """Whether the numbers only rise, only fall, or are consecutive numbers in any order."""
    steps = np.diff(numbers)
    if (steps > 0).all() or (steps < 0).all():
        return True
    return bool(np.ptp(numbers) == len(steps) and len(np.unique(numbers)) == len(numbers))


def _runs(numbers: Floats) -> np.ndarray:
    """How many rows each value has, if there are many values and each one's rows are adjacent.

    Otherwise the result is empty.
    """
    starts = np.append(0, 1 + np.flatnonzero(np.diff(numbers)))
    has_repeats = _FEWEST_VALUES <= len(starts) <= _NEARLY_ALL * len(numbers)
    if has_repeats and len(np.unique(numbers[starts])) == len(starts):
        return np.diff(starts, append=len(numbers))
    return np.empty(0, int)
