"""The exact forms of comparison that several claims share."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from theory_check.engine.claim import Sides
from theory_check.paper.accuracy import Figure
from theory_check.reference import rational as q
from theory_check.reference.rational import Matrix


def beneath(sides: Sides) -> Sides:
    """Mark a step of the proof, a sharper form or a premise."""
    return replace(sides, beneath=True)


def ordered(label: str, lower: Matrix, upper: Matrix) -> Sides:
    """lower ⪯ upper, decided exactly. The sides are the two quadratic forms where they are closest."""
    return Sides(label, *q.loewner_sides(lower, upper))


def equal(label: str, left: Matrix, right: Matrix) -> Sides:
    """left = right, exactly. It is informative unless both are zero."""
    gap = max(map(abs, (left - right).entries()))
    return Sides(label, gap, 0.0, informative=any(entry != 0 for entry in right.entries()))


def within_limits(figures: Iterable[Figure]) -> Iterator[Sides]:
    for figure in figures:
        # A limit that conditioning has blown up to a thousandth no longer tests much.
        yield Sides(figure.name, figure.error, figure.limit, informative=figure.limit < 1e-3)
