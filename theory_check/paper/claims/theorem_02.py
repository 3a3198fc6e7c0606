"""Theorem 2: Theorem 1 with two responses. The fit on B sees Y without column j's own signal."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st

from theory_check.common.designs.extremal import sign_flips, tiny_swaps
from theory_check.common.designs.simplifying import simpler
from theory_check.common.designs.strategies import Case, swaps
from theory_check.common.precision import Root
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.proofs.statements import Proof
from theory_check.engine.search.space import Space
from theory_check.paper.claims._near_true import one_percent
from theory_check.paper.proofs import band
from theory_check.paper.proofs.instances import Instance
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference import rational as q
from theory_check.reference.lasso import exact_lasso
from theory_check.reference.rational import Number
from theory_check.reference.swap import Column, ExactSwap, with_column


@st.composite
def with_truth(draw: st.DrawFn, cases: Callable[[], st.SearchStrategy[Case]] = swaps) -> Case:
    """Generate swaps with a true α_j. The rest of Aα is not in the statement, and counts as noise."""
    case = draw(cases())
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
    D = pair.largest_rms(a.vector, b.vector).value
    terms = [abs(b.coef), abs(a.coef - truth), abs(debiased - truth)]
    spreads = list(pair.spreads(a.residualised))
    for reading, side in (("as printed", a), ("with the active set of B, as meant", b)):
        gap = b.residual - side.off(a.vector * (debiased - truth) - b.vector * b.coef)
        error = q.dot(a.residualised, gap) / n
        for printed, g in spreads:
            label = reading + ("" if printed else ", with Γ at the realised J")
            instance = Instance(partial(symbols, pair, side, truth, g, error), divisor=n)
            bound = g.value * D * sum(terms)
            yield Sides(label, abs(error), bound, beneath=not printed, instance=instance)


def nearly_tight(flip: Case) -> Case:
    """A worst case of Theorem 1, with the μ that makes α̂ᵁ_j = 0 and so removes the third term."""
    return flip | {"truth": 0.0, "mean": flip["A"][:, 0] - [1, 1 / flip["y"][1]]}


def symbols(pair: ExactSwap, side: Column, truth: Number, g: Root, error: Number) -> dict[str, Any]:
    old, new = pair.old, pair.new
    D, sizes = pair.largest_rms(old.vector, new.vector), (old.coef - truth, old.debiased - truth)
    a, f, b = old.vector * sizes[0], old.vector * sizes[1], new.vector * new.coef
    vectors = band.in_band(
        pair, a=a, b=b, c=old.residualised * band.sign(error), f=f,
        u=old.onto(a), v=side.onto(b), k=side.onto(f), l=old.onto(f),
    )  # fmt: skip
    return vectors | {
        "g": g,
        "x": D.times(sizes[0]),
        "y": D.times(new.coef),
        "z": D.times(sizes[1]),
    }


PROOF = Proof(
    notation=rf"{band.NOTATION} $P$ is $P_{{\mathcal{{A}}}}$ or $P_{{\mathcal{{B}}}}$, according to "
    r"the reading. Let $a = EA_j(\hat\alpha_j - \alpha_j)$, $b = EB_j\hat\beta_j$ and "
    r"$f = EA_j(\hat\alpha_j^U - \alpha_j)$. Let $u = P_{\mathcal{A}}a$, $v = Pb$, $k = Pf$ and "
    r"$l = P_{\mathcal{A}}f$. Let $c = \pm E\check{A}_j$, with the sign that makes the error "
    r"$\langle c, u - v - d + k - l\rangle$. The numbers are $g = \Gamma\sqrt\varepsilon$, "
    r"$x = D\lvert\hat\alpha_j - \alpha_j\rvert$, $y = D\lvert\hat\beta_j\rvert$ and "
    r"$z = D\lvert\hat\alpha_j^U - \alpha_j\rvert$.",
    vectors="a b c d u v f k l",
    sizes="g x y z",
    premises={
        **band.ball_premises(),
        "sq(a) <= x**2": "$E$ does not lengthen a vector.",
        "sq(b) <= y**2": "$E$ does not lengthen a vector.",
        "sq(c) <= g**2": r"This is the assumption on $\Gamma$, at $\Delta = J$.",
        **band.SECOND_PREMISES,
    },
    steps=(band.FIRST_STEPS[0], *band.SECOND_STEPS),
    trusted=(
        *band.TRUSTED,
        band.error_in_band(
            r"A_j(\hat\alpha_j - \alpha_j) - B_j\hat\beta_j",
            r"S + (I - P)B_j\hat\beta_j - R - (I - P_{\mathcal{A}})A_j(\hat\alpha_j - \alpha_j)",
        ),
        r"By the definition of $\hat\alpha_j^U$, $\check{A}_j^\top R = \check{A}_j^\top"
        r"(I - P_{\mathcal{A}})A_j(\hat\alpha_j^U - \hat\alpha_j)$. Replacing $R$ in this way, and "
        r"then $P_{\mathcal{A}}$ by $P$, gives the error and its term $k - l$.",
    ),
    certificates=CERTIFICATES,
)

CLAIMS = [
    Claim(
        "theorem-2",
        section="3.1",
        assumptions=r"The fit on $A$ has the response $A\alpha + w$, and the fit on $B$ has that "
        r"response minus $A_j\alpha_j$. The other assumptions are those of Theorem 1, with "
        r"$\check{A}_j$ in place of $\check{B}_j$, and with $\Gamma, D > 1$.",
        statement=r"$\check{A}_j^\top(I - P_{\mathcal{B}})A_j(\hat\alpha_j^U - \alpha_j)/n$ differs "
        r"from $\check{A}_j^\top(S + (I - P_{\mathcal{B}})B_j\hat\beta_j)/n$ by at most "
        r"$\Gamma D\sqrt\varepsilon$ times $\lvert\hat\beta_j\rvert + \lvert\hat\alpha_j - "
        r"\alpha_j\rvert + \lvert\hat\alpha_j^U - \alpha_j\rvert$.",
        outside=r"We use the least possible $\Gamma$ and $D$, even if they are below 1, which "
        "makes the check stricter.",
        method="We check it in exact arithmetic on generated pairs of designs, and on pairs that "
        r"an optimiser has moved toward the worst case. We check both readings of $\mathcal{B}$: "
        "as it is printed, and as it is meant.",
        note=r"$\mathcal{B}$ is printed with $\chi^\alpha$ where $\chi^\beta$ is meant. The slip is "
        "harmless: both readings hold.",
        evidence=ProvedBound(
            PROOF,
            check,
            Space(with_truth(), with_truth(tiny_swaps), simpler).strategy(),
            tuple(map(nearly_tight, sign_flips()[:5])),
            examples=200,
            climbs=4,
        ),
        must_fail=(
            one_percent("Theorem 2's bound", check, "sum(terms)"),
            fault("Theorem 2 replaces a sum by the largest term", (check, "sum(", "max(")),
            fault(
                "Theorem 2 replaces a sum by the Euclidean norm",
                (check, "sum(terms)", "q.norm(q.vector(terms))"),
            ),
            fault(
                "Theorem 2 gives both fits the same response",
                (check, "without_signal, alpha", 'case["y"], alpha'),
            ),
        ),
    )
]
