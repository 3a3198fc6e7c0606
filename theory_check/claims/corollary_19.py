"""Corollary 19's counting step, and the two stability bounds that it rests on.

The corollary is the mean of the count below, with Lemma 18 bounding the columns near the edge.
"""

from collections.abc import Iterator

from flint import fmpq

from theory_check.designs.strategies import Case, swaps
from theory_check.engine.claim import Claim, Search, Sides
from theory_check.reference import rational as q
from theory_check.reference.rational import Matrix, Number
from theory_check.reference.swap import ExactSwap


def subgradient_change(pair: ExactSwap) -> Matrix:
    return q.vector([pair.old.fit.subgradient[k] - pair.new.fit.subgradient[k] for k in pair.rest])


def subgradient_bound(pair: ExactSwap) -> Number:
    return q.operator_norm(pair.A) * q.norm(pair.displacement) / (pair.n * pair.alpha)


def residual(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    yield Sides(
        "the bound", q.norm(pair.new.residual - pair.old.residual), q.norm(pair.displacement)
    )


def subgradient(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    if pair.rest:
        yield Sides("the bound", q.norm(subgradient_change(pair)), subgradient_bound(pair))


def count(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    changed, shift, bound = (
        pair.changed - {pair.j},
        subgradient_change(pair),
        subgradient_bound(pair),
    )
    gaps = [1 - abs(side.fit.subgradient[k]) for side in (pair.old, pair.new) for k in pair.rest]
    for epsilon in (fmpq(1, 16), fmpq(1, 4), fmpq(31, 64)):
        near = sum(0 < gap <= epsilon for gap in gaps)
        sharp = near + q.dot(shift, shift) / epsilon**2
        yield Sides("the count inside the proof", fmpq(len(changed)), sharp, bool(changed))
        printed = 4 + near + 4 * bound * bound / epsilon**2
        yield Sides("with the printed constants", fmpq(len(pair.changed)), printed, bool(changed))


CLAIMS = [
    Claim(
        "corollary-19",
        "The sign changes number at most 4, plus the subgradients within ε of ±1 in either fit, "
        "plus 4‖A‖²‖Aⱼα̂ⱼ − Bⱼβ̂ⱼ‖²/(nλε)².",
        "The count on each instance, in exact arithmetic; the corollary is its mean, with Lemma 18.",
        "holds",
        (Search(swaps, count, cases=300),),
    ),
    Claim(
        "residual-bound",
        "‖S − R‖ ≤ ‖Aⱼα̂ⱼ − Bⱼβ̂ⱼ‖.",
        "Exact arithmetic on generated swaps.",
        "holds",
        (Search(swaps, residual),),
    ),
    Claim(
        "subgradient-bound",
        "λ‖ψ^α₋ⱼ − ψ^β₋ⱼ‖ ≤ ‖A‖ ‖Aⱼα̂ⱼ − Bⱼβ̂ⱼ‖/n.",
        "Exact arithmetic on generated swaps.",
        "holds",
        (Search(swaps, subgradient),),
    ),
]
