"""Theorem 1: the error of the debiased update.

Assumes A and B differ in column j alone; μ is arbitrary. The least ε, D and Γ are used, since
larger ones only loosen the bound.
"""

from collections.abc import Iterator

from theory_check.designs.strategies import Case, swaps
from theory_check.engine.claim import Claim, Search, Sides
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap

# Up to this many columns, every set Δ is tried.
_ENUMERABLE = 6


def inequalities(pair: ExactSwap) -> Iterator[Sides]:
    old, new = pair.old, pair.new
    update = old.update(new.residualised)
    D, moved = pair.largest_rms(old.vector, new.vector), abs(old.coef) + abs(new.coef)
    spreads = {"Γ at the realised J": pair.realised_spread(new.residualised)}
    if pair.p <= _ENUMERABLE:
        spreads["Γ over all Δ"] = pair.maximal_spread(new.residualised)
    for how, spread in spreads.items():
        yield Sides(f"first part, {how}", abs(new.statistic - update), spread * D * moved)
        if (debiased := new.debiased) is not None:
            frozen = q.dot(new.residualised, old.off(new.vector)) / pair.n * debiased
            bound = spread * D * (moved + abs(debiased))
            yield Sides(f"second part, {how}", abs(frozen - update), bound)


def check(case: Case) -> Iterator[Sides]:
    return inequalities(ExactSwap.of(**case))


CLAIMS = [
    Claim(
        "theorem-1",
        "|t(j, B, Y) − B̌ᵀR/n − B̌ᵀ(I − P)Aⱼα̂ⱼ/n| ≤ ΓD√ε (|α̂ⱼ| + |β̂ⱼ|). With the old projection "
        "in t, the same holds with |β̂ᵁⱼ| added.",
        "Exact arithmetic on generated swaps, with Γ at the realised sign changes, and by the "
        "maximum over all Δ for p ≤ 6.",
        "holds",
        (Search(swaps, check, cases=3000, least_informative=500),),
    )
]
