"""The exact forms of comparison that several claims share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from theory_check.engine.claim import Sides
from theory_check.paper.accuracy import Figure
from theory_check.paper.proofs.instances import Instance
from theory_check.reference import rational as q
from theory_check.reference.rational import Matrix


def beneath(sides: Sides) -> Sides:
    """Mark a comparison as a supporting check: a step of the proof, a sharper form or a premise."""
    return replace(sides, beneath=True)


def ordered(
    label: str,
    lower: Matrix,
    upper: Matrix,
    symbols: Callable[[Matrix], Mapping[str, Any]] | None = None,
    step: int = -1,
) -> Sides:
    """lower ⪯ upper, decided exactly. The sides are the two quadratic forms where they are closest.

    `symbols` gives those of the proof, at that vector.
    """
    x = q.worst_direction(lower, upper)
    instance = Instance(partial(symbols, x), step) if symbols else None
    return Sides(label, q.dot(x, lower * x), q.dot(x, upper * x), instance=instance)


def equal(label: str, left: Matrix, right: Matrix) -> Sides:
    """The comparison left = right, decided exactly. It is informative unless both are zero."""
    gap = max(map(abs, (left - right).entries()))
    return Sides(label, gap, 0.0, informative=any(entry != 0 for entry in right.entries()))


def within_limits(figures: Iterable[Figure]) -> Iterator[Sides]:
    for figure in figures:
        # A limit that conditioning has blown up to a thousandth no longer tests much.
        yield Sides(figure.name, figure.error, figure.limit, informative=figure.limit < 1e-3)
