"""The one place where two sides are compared."""

import math
from numbers import Rational
from typing import Any

from flint import arb, fmpq

from theory_check.common.results.ledger import Record, Status
from theory_check.engine.claim import Outcome, Sides

# Stands for the ratio of something to nothing, since JSON has no infinity.
UNBOUNDED = 1e99
# Balls wider than this, relative to the bound, make a case uninformative.
_NARROW = 1e-9
CRASHED = "the check ran"


def judge(sides: Sides) -> Record:
    status: Status
    left, right = float(sides.left), float(sides.right)
    informative = _is_nonzero(sides.left) if sides.informative is None else bool(sides.informative)
    decisive = sides.at_limit or (sides.left, sides.right)
    if not all(math.isfinite(float(value)) for value in (left, right, *decisive)):
        status, informative, ratio = "undefined", True, UNBOUNDED
    else:
        violated, resolved = _compare(*decisive)
        status = "violated" if violated else "ok"
        informative = violated or (informative and resolved)
        ratio = UNBOUNDED if violated else 0.0
        if right > 0:
            ratio = min(max(left / right, 0.0), UNBOUNDED)
    record: Record = {
        "label": sides.label,
        "left": left,
        "right": right,
        "ratio": ratio,
        "status": status,
        "informative": informative,
    }
    if sides.detail:
        record["detail"] = sides.detail
    if sides.beneath:
        record["beneath"] = True
    if sides.false_alarm:
        record["false_alarm"] = sides.false_alarm
    if sides.rate:
        record["rate"] = sides.rate
    if sides.chance:
        record["chance"] = sides.chance
    if sides.ruled_out is not None:
        record["ruled_out"] = sides.ruled_out
    if sides.aside:
        record["aside"] = sides.aside
    if sides.smoothed is not None:
        record["smoothed"] = sides.smoothed
    return record


def broken(detail: str) -> Record:
    """The record of a check that met an exception, or a value that it cannot use."""
    return judge(Sides(CRASHED, math.nan, 0.0, detail=detail))


def is_stated(record: Record) -> bool:
    """Whether the record is of the statement's own inequality, and could have broken it."""
    return record["informative"] and "beneath" not in record


def is_informative(outcome: Outcome) -> bool:
    return any(map(is_stated, outcome["records"]))


def describe(record: Record) -> str:
    relations = {"ok": "≤", "violated": ">", "undefined": "cannot be compared with"}
    left, right = record["left"], record["right"]
    # A narrow violation needs more digits to be seen.
    digits = 6 if record["status"] != "violated" or f"{left:.6g}" != f"{right:.6g}" else 17
    text = f"{record['label']}: {left:.{digits}g} {relations[record['status']]} {right:.{digits}g}"
    return text + (f" ({record['detail']})" if "detail" in record else "")


def _is_nonzero(value: Any) -> bool:
    return not value.contains(0) if isinstance(value, arb) else bool(value != 0)


def _compare(left: Any, right: Any) -> tuple[bool, bool]:
    """Whether left > right for certain, and whether the precision was enough to have seen it."""
    if not (isinstance(left, arb) or isinstance(right, arb)):
        return bool(_rational(left) > _rational(right)), True
    left, right = (v if isinstance(v, arb) else arb(_rational(v)) for v in (left, right))
    narrow = left.rad() + right.rad() <= _NARROW * abs(right.mid())
    return bool(left > right), bool(narrow)


def _rational(value: Any) -> Any:
    if isinstance(value, Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    return value if isinstance(value, fmpq) else fmpq(*float(value).as_integer_ratio())
