"""The target: which class is coded 1, whether it suits --family, and signs that it is miscoded."""

import shlex
from dataclasses import replace

import numpy as np
import pyarrow as pa

from theory_check.audit import cells
from theory_check.audit.kind import Kind
from theory_check.audit.notes import Caution, Note
from theory_check.audit.reading import Problem, Reading, Refused, matches, some


def coded(name: str, kind: Kind, how: Reading, note: Note) -> Kind:
    """The target as numbers, or as two classes with that of --positive second."""
    if kind.left_out:
        raise _refused(f"The target {name!r} must be numbers or two classes, but {kind.left_out}.")
    distinct = kind.distinct()
    if len(distinct) < 2:
        raise _refused(f"The target {name!r} is constant, so there is nothing to explain.")
    if how.positive is not None:
        return _against_the_rest(name, kind, how.positive, note)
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
    if how.family != "poisson" and _may_hide_gaps(kind):
        note(
            Caution(
                f"The target {name!r} has the values 0, 1 and 2, and was fitted as a number. "
                f"{_if_zero_is_missing(name)} If they are classes, --positive tests one against the rest."
            )
        )
    return kind


def _refused(message: str) -> Refused:
    return Refused([Problem(message)])


def _is_equal(kind: Kind, value: float) -> np.ndarray:
    return np.where(np.isnan(kind.values), np.nan, kind.values == value)


def _against_the_rest(name: str, kind: Kind, positive: str, note: Note) -> Kind:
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
    rest = [label for label in classes if label != chosen]
    if rest[1:]:
        pooled = f"In {name!r}, {chosen!r} is compared with {some(rest)}, pooled as one class."
        is_doubtful = _may_hide_gaps(kind) and "0" in rest
        note(Caution(f"{pooled} {_if_zero_is_missing(name)}") if is_doubtful else pooled)
    other = f"not {chosen}" if rest[1:] else rest[0]
    return replace(kind, values=_is_equal(kind, distinct[found[0]]), levels=[other, chosen])


def _may_hide_gaps(kind: Kind) -> bool:
    """Whether the target is coded as in PLINK's files, where 0 and -9 mean missing."""
    return not kind.levels and set(kind.distinct().tolist()) - {-9} == {0, 1, 2}


def _if_zero_is_missing(name: str) -> str:
    flags = f"--na {shlex.quote(name + '=0')} --missing drop-rows"
    return f"If 0 means missing, as in PLINK's files, add {flags}."
