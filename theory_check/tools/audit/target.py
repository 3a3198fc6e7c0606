"""The target: which class is coded 1, whether it suits --family, and signs that it is miscoded."""

import shlex
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from theory_check.tools.audit import cells, names
from theory_check.tools.audit.kind import Kind
from theory_check.tools.audit.notes import Caution, Note
from theory_check.tools.audit.reading import Problem, Reading, Refused, matches, some


def coded(name: str, kind: Kind, how: Reading) -> Kind:
    """The target as numbers, or as two classes with that of --positive second."""
    if kind.left_out:
        raise _refused(f"The target {name!r} must be numbers or two classes, but {kind.left_out}.")
    distinct = kind.distinct()
    if len(distinct) < 2:
        raise _refused(f"The target {name!r} is constant, so there is nothing to explain.")
    if how.positive is not None:
        return _against_the_rest(name, kind, how.positive)
    if kind.levels and len(kind.levels) > 2:
        missing = f" If one means missing, name it with --na {shlex.quote(name)}=CLASS."
        raise _refused(
            f"The target {name!r} must be numbers or two classes, but it has {len(kind.levels)} "
            f"classes, {some(kind.levels)}. --positive CLASS tests one against the rest."
            + (missing if len(kind.levels) == 3 else "")
        )
    if how.family == "binomial" and not kind.levels:
        if len(distinct) > 2:
            raise _refused(
                f"--family binomial needs two classes, but {name!r} has {len(distinct):,} values."
            )
        return Kind(_is_equal(kind, distinct[1]), [f"{value:.15g}" for value in distinct])
    if how.family == "poisson" and distinct[0] < 0:
        raise _refused(
            f"--family poisson needs values of 0 or more, but {name!r} has {distinct[0]:g}."
        )
    return kind


def _refused(message: str) -> Refused:
    return Refused([Problem(message)])


def _is_equal(kind: Kind, value: float) -> np.ndarray:
    return np.where(np.isnan(kind.values), np.nan, kind.values == value)


def _against_the_rest(name: str, kind: Kind, positive: str) -> Kind:
    distinct = kind.distinct()
    classes = kind.levels or [f"{value:.15g}" for value in distinct]
    if kind.levels:
        found = matches(positive, classes)
    else:  # TRUE and 1.0 were read as 1
        found = np.flatnonzero(distinct == cells.values(pa.array([positive]), ".")[0]).tolist()
    if len(found) != 1:
        raise _refused(
            f"--positive {positive!r} is not one of the classes of {name!r}: {some(classes)}."
        )
    chosen = classes[found[0]]
    other = classes[1 - found[0]] if len(classes) == 2 else f"not {chosen}"
    return replace(kind, values=_is_equal(kind, distinct[found[0]]), levels=[other, chosen])


def warn_of_coding(name: str, kind: Kind, how: Reading, note: Note) -> None:
    """Warn of a target with the values 0, 1 and 2, where 0 may stand for a missing value."""
    codes = set(kind.distinct().tolist()) - {-9}
    if not kind.levels and codes == {0, 1, 2} and how.family != "poisson":
        note(
            Caution(
                f"The target {name!r} has the values 0, 1 and 2, and was fitted as a number. If 0 means "
                f"missing, as in PLINK's files, add --na {shlex.quote(name + '=0')} --missing drop-rows. "
                "If they are classes, --positive tests one against the rest."
            )
        )


def warn_of_censoring(name: str, kind: Kind, others: Mapping[str, Kind | None], note: Note) -> None:
    """Warn if the target and another column look like a survival time and its status.

    A column that was dropped is None in `others`. Dropping the status does not undo the censoring.
    """

    def is_time(name: str, kind: Kind | None) -> bool:
        if kind is None or kind.levels or not names.is_follow_up(name):
            return False
        return len(kind.distinct()) > 3 and bool(kind.distinct()[0] >= 0)

    def is_status(name: str, kind: Kind | None) -> bool:
        return names.is_status(name) and (kind is None or 2 <= len(kind.distinct()) <= 3)

    if is_time(name, kind) and (found := [n for n in others if is_status(n, others[n])]):
        note(
            Caution(
                f"{name!r} and {found[0]!r} look like a survival time and its status. The audit does not "
                "allow for censoring: it treats every time as an event, which biases the result. Use "
                "a survival model, or as target whether the event came by a time that all rows reached."
            )
        )
    elif is_status(name, kind) and (found := [n for n in others if is_time(n, others[n])]):
        note(
            Caution(
                f"{found[0]!r} and {name!r} look like a survival time and its status. If so, the time "
                f"is part of the outcome, and no feature: add --drop {shlex.quote(found[0])}. The audit "
                "does not allow for unequal follow-up."
            )
        )
