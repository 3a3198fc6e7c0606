"""Theorem 2: Theorem 1 with two responses. The fit on B sees Y without column j's own signal."""

from collections.abc import Iterator

import numpy as np
from hypothesis import strategies as st

from theory_check.common.designs.strategies import Case, swaps
from theory_check.engine.claim import Claim, Search, Sides, fault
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
    D = pair.largest_rms(a.vector, b.vector)
    moved = abs(b.coef) + abs(a.coef - truth) + abs(debiased - truth)
    spreads = list(pair.spreads(a.residualised))
    for reading, side in (("as printed", a), ("with the active set of B, as meant", b)):
        error = side.off(a.vector * (debiased - truth) - b.vector * b.coef) - b.residual
        size = abs(q.dot(a.residualised, error)) / n
        for printed, spread in spreads:
            label = reading + ("" if printed else ", with Γ at the realised J")
            yield Sides(label, size, spread * D * moved, beneath=not printed)


CLAIMS = [
    Claim(
        "theorem-2",
        section="3.1",
        assumptions=r"The fit on $A$ sees $A\alpha + w$, and the fit on $B$ sees the same less "
        r"$A_j\alpha_j$. Otherwise as in Theorem 1, with $\check{A}_j$ for $\check{B}_j$, and with "
        r"$\Gamma, D > 1$.",
        statement=r"$\check{A}_j^\top(I - P_{\mathcal{B}})A_j(\hat\alpha_j^U - \alpha_j)/n$ differs "
        r"from $\check{A}_j^\top(S + (I - P_{\mathcal{B}})B_j\hat\beta_j)/n$ by at most "
        r"$\Gamma D\sqrt\varepsilon$ times $\lvert\hat\beta_j\rvert + \lvert\hat\alpha_j - "
        r"\alpha_j\rvert + \lvert\hat\alpha_j^U - \alpha_j\rvert$.",
        outside=r"$\Gamma$ and $D$ are the least possible, even if below 1, which is stricter.",
        method=r"Exact arithmetic on generated swaps, under both readings of $\mathcal{B}$.",
        note=r"$\mathcal{B}$ is printed with $\chi^\alpha$ where $\chi^\beta$ is meant. The slip is "
        "harmless: both readings hold.",
        expected="holds",
        evidence=(Search(with_truth, check, cases=500),),
        faults=(
            fault(
                "Theorem 2 gives both fits the same response",
                (check, "without_signal, alpha", 'case["y"], alpha'),
            ),
        ),
    )
]
