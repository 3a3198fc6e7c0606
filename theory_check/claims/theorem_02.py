"""Theorem 2: Theorem 1 with two responses. The fit on B sees Y without column j's own signal."""

from collections.abc import Iterator

import numpy as np
from hypothesis import strategies as st

from theory_check.designs.strategies import Case, swaps
from theory_check.engine.claim import Claim, Search, Sides
from theory_check.reference import rational as q
from theory_check.reference.lasso import exact_lasso
from theory_check.reference.swap import ExactSwap, with_column


@st.composite
def with_truth(draw: st.DrawFn) -> Case:
    """Only the true α_j enters the statement: the rest of Aα may be counted as noise."""
    case = draw(swaps())
    unit = float(np.abs(case["y"]).max() / (np.abs(case["A"][:, case["j"]]).max() or 1.0))
    return case | {"truth": unit * draw(st.sampled_from([0.5, 0.0, -0.5, 0.1, 1.0, -2.0]))}


def check(case: Case) -> Iterator[Sides]:
    A, j, alpha, truth = case["A"], case["j"], case["alpha"], q.number(case["truth"])
    without_signal = q.matrix(case["y"]) - q.matrix(A[:, j]) * truth
    on_B = exact_lasso(with_column(A, j, case["column"]), without_signal, alpha)
    pair = ExactSwap(exact_lasso(A, case["y"], alpha), on_B, j, case["mean"])
    a, b, n = pair.old, pair.new, pair.n
    if (debiased := a.debiased) is None:
        return
    # 𝒜 ∪ J = ℬ ∪ J and 𝒜 ∖ J = ℬ ∖ J, so both readings have the same Γ.
    scale = pair.realised_spread(a.residualised) * pair.largest_rms(a.vector, b.vector)
    bound = scale * (abs(b.coef) + abs(a.coef - truth) + abs(debiased - truth))
    for reading, side in (("ℬ from χ^β, as meant", b), ("ℬ from χ^α, as printed", a)):
        error = side.off(a.vector * (debiased - truth) - b.vector * b.coef) - b.residual
        yield Sides(reading, abs(q.dot(a.residualised, error)) / n, bound)


CLAIMS = [
    Claim(
        "theorem-2",
        "|Ǎᵀ(I − P_ℬ)Aⱼ(α̂ᵁⱼ − αⱼ) − ǍᵀS − Ǎᵀ(I − P_ℬ)Bⱼβ̂ⱼ|/n ≤ ΓD√ε (|β̂ⱼ| + |α̂ⱼ − αⱼ| + "
        "|α̂ᵁⱼ − αⱼ|).",
        "Exact arithmetic on generated swaps, under both readings of ℬ.",
        "holds",
        (Search(with_truth, check, cases=400),),
        note="ℬ is printed with χ^α where χ^β is meant. The slip is harmless: both readings hold.",
    )
]
