"""Theorem 3: the error of the plain Lasso update.

Assumes ‖μ‖²/n ≤ τ² with τ < 1. The printed soft-threshold has the wrong sign on its negative side.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from flint import fmpq

from theory_check.common.designs.strategies import Case, small_swaps, swaps
from theory_check.engine.claim import Claim, Search, Sides, fault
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
    for printed, spread in pair.spreads(pair.new.residualised):
        sides = inequality(pair, soft_threshold, spread)
        yield sides if printed else replace(sides, label="with Γ at the realised J", beneath=True)


COUNTEREXAMPLE = {
    "A": [[1, 0], [0, 1]], "column": [2, 0], "y": [-3, 2], "alpha": 0.5, "mean": [0.25, 0], "j": 0,
}  # fmt: skip

_ASSUMPTIONS = (
    r"$\varepsilon$ and $\Gamma$ are as in Theorem 1. $\lVert\check{A}_j\rVert, \lVert\check{B}_j"
    r"\rVert \le \check{D}\sqrt{n}$, and $\lVert\mu\rVert^2/n \le \tau^2$"
)

CLAIMS = [
    Claim(
        "theorem-3",
        section="3.1",
        assumptions=_ASSUMPTIONS + r" with $\tau < 1$.",
        statement=r"Let $g = \Gamma\sqrt\varepsilon$. Then $B_j^\top(I - P_{\mathcal{A}})B_j"
        r"\hat\beta_j/n$ differs from $S_\lambda(B_j^\top(R + (I - P_{\mathcal{A}})A_j\hat\alpha_j)"
        r"/n)$ by at most $(\tau + g)^2\lvert\hat\beta_j\rvert + (\tau + g)(\tau + \check{D})"
        r"\lvert\hat\alpha_j\rvert$, where $S_\lambda(x) = -(x + \lambda)$ for $x < -\lambda$.",
        method=r"Exact arithmetic, with $\Gamma$ by the maximum over all $\Delta$.",
        note="A slip of the pen: the sign of the soft-threshold for negative arguments.",
        expected="refuted",
        error_kind="typo",
        evidence=(Search(small_swaps, as_printed, least_informative=20, stored=(COUNTEREXAMPLE,)),),
    ),
    Claim(
        "theorem-3-corrected",
        section="3.1",
        assumptions=_ASSUMPTIONS + r", for any $\tau$.",
        statement=r"The same, with $S_\lambda(x) = x + \lambda$ for $x < -\lambda$.",
        method=r"Exact arithmetic on generated swaps. Beneath is the sharper form with $\Delta$ the "
        "signs that changed.",
        expected="holds",
        evidence=(Search(swaps, corrected, cases=1000),),
        faults=(
            fault("Theorem 3's bound forgets τ", (inequality, "pair.largest_rms(pair.mean)", "0")),
        ),
    ),
]
