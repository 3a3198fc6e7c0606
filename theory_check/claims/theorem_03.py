"""Theorem 3: the error of the plain Lasso update.

Assumes ‖μ‖²/n ≤ τ² with τ < 1. The printed soft-threshold has the wrong sign on its negative side.
"""

from collections.abc import Iterator
from typing import Any

from flint import fmpq

from theory_check.designs.strategies import Case, small_swaps, swaps
from theory_check.engine.claim import Claim, Search, Sides
from theory_check.reference import rational as q
from theory_check.reference.rational import Number
from theory_check.reference.swap import ExactSwap, soft_threshold


def printed_threshold(x: Number, threshold: Number) -> Number:
    return x - threshold if x > threshold else -(x + threshold) if x < -threshold else fmpq(0)


def inequality(pair: ExactSwap, shrink: Any, spread: Number) -> Sides:
    old, new = pair.old, pair.new
    slope = q.dot(new.vector, old.off(new.vector)) / pair.n
    error = abs(slope * new.coef - shrink(old.update(new.vector), pair.alpha))
    tau, D = pair.largest_rms(pair.mean), pair.largest_rms(old.residualised, new.residualised)
    on_new = tau * tau + 2 * tau * spread + spread * spread
    on_old = tau * tau + tau * (spread + D) + spread * D
    return Sides("the bound", error, on_new * abs(new.coef) + on_old * abs(old.coef))


def as_printed(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    if q.dot(pair.mean, pair.mean) < pair.n:
        yield inequality(pair, printed_threshold, pair.maximal_spread(pair.new.residualised))


def corrected(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    yield inequality(pair, soft_threshold, pair.realised_spread(pair.new.residualised))


COUNTEREXAMPLE = {
    "A": [[1, 0], [0, 1]], "column": [2, 0], "y": [-3, 2], "alpha": 0.5, "mean": [0.25, 0], "j": 0,
}  # fmt: skip

CLAIMS = [
    Claim(
        "theorem-3",
        "Bⱼᵀ(I − P)Bⱼβ̂ⱼ/n is within a stated bound of S_λ(BⱼᵀR/n + Bⱼᵀ(I − P)Aⱼα̂ⱼ/n), where "
        "S_λ(x) = −(x + λ) for x < −λ.",
        "Exact arithmetic, with τ < 1 and Γ by the maximum over all Δ.",
        "refuted",
        (Search(small_swaps, as_printed, stored=(COUNTEREXAMPLE,)),),
        note="A slip of the pen: the sign of the soft-threshold for negative arguments.",
    ),
    Claim(
        "theorem-3-corrected",
        "The same, with S_λ(x) = x + λ for x < −λ, and for any τ.",
        "Exact arithmetic on generated swaps, with Γ at the realised sign changes.",
        "holds",
        (Search(swaps, corrected, cases=400),),
    ),
]
