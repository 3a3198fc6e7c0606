"""Proposition 16, and the exact identity that the proof of Theorem 1 draws from it."""

from collections.abc import Iterator

from theory_check.claims._sides import equal
from theory_check.designs.strategies import Case, swaps
from theory_check.engine.claim import Claim, Search, Sides
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap


def secant(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    gaps = [old - new for old, new in zip(pair.old.fit.coef, pair.new.fit.coef, strict=True)]
    moved = q.columns(pair.A, pair.rest) * q.vector([gaps[k] for k in pair.rest])
    # vβ̂_j − uα̂_j is −A₋ⱼᵀ(displacement)/n.
    yield equal("the identity", moved, -pair.secant_smoother(pair.displacement))


def identity(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    sides = []
    for side in (pair.new, pair.old):
        leftover = side.vector - pair.secant_smoother(side.vector)
        sides.append(pair.new.residualised.transpose() * (side.residual + leftover * side.coef))
    yield equal("the identity", *sides)


CLAIMS = [
    Claim(
        "proposition-16",
        "A₋ⱼ(α̂₋ⱼ − β̂₋ⱼ) = A₋ⱼG⁻¹(vβ̂ⱼ − uα̂ⱼ), where G holds the secants of the subgradient.",
        "Exact equality on generated swaps.",
        "holds",
        (Search(swaps, secant),),
    ),
    Claim(
        "exact-identity",
        "B̌ᵀ(I − H)Bⱼβ̂ⱼ + B̌ᵀS = B̌ᵀR + B̌ᵀ(I − H)Aⱼα̂ⱼ: with the secant smoother H in place of the "
        "projections, the update formula is exact.",
        "Exact equality on generated swaps.",
        "holds",
        (Search(swaps, identity),),
    ),
]
