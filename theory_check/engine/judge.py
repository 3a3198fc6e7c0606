"""The one place where two sides are compared."""

import math
from typing import Any

from flint import arb, fmpq

from theory_check.common.results.ledger import Record, Status
from theory_check.engine.claim import Sides

# Stands for the ratio of something to nothing, since JSON has no infinity.
UNBOUNDED = 1e99
# Balls wider than this, relative to the bound, make a case uninformative.
_NARROW = 1e-9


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
    return record


def _is_nonzero(value: Any) -> bool:
    return not value.contains(0) if isinstance(value, arb) else bool(value != 0)


def _compare(left: Any, right: Any) -> tuple[bool, bool]:
    """Whether left > right for certain, and whether the precision was enough to have seen it."""
    if not (isinstance(left, arb) or isinstance(right, arb)):
        return bool(_rational(left) > _rational(right)), True
    left, right = arb(left), arb(right)
    narrow = left.rad() + right.rad() <= _NARROW * abs(right.mid())
    return bool(left > right), bool(narrow)


def _rational(value: Any) -> Any:
    return value if isinstance(value, fmpq) else fmpq(*float(value).as_integer_ratio())
