"""Theorem 1: the error of the debiased update.

Assumes A and B differ in column j alone; μ is arbitrary. The least ε, D and Γ are used, since
larger ones only loosen the bound.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

from flint import fmpq

from theory_check.common.designs.extremal import sign_flips
from theory_check.common.designs.strategies import Case
from theory_check.common.precision import Root
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.proofs.statements import Proof
from theory_check.paper.claims._near_true import one_percent, smaller_sums
from theory_check.paper.claims._spaces import SWAPS
from theory_check.paper.proofs import band
from theory_check.paper.proofs.instances import Instance
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference import rational as q
from theory_check.reference.rational import Number
from theory_check.reference.swap import ExactSwap


def inequalities(pair: ExactSwap) -> Iterator[Sides]:
    old, new = pair.old, pair.new
    update = old.update(new.residualised)
    D, moved = pair.largest_rms(old.vector, new.vector).value, abs(old.coef) + abs(new.coef)
    for printed, g in pair.spreads(new.residualised):
        how, spread = "" if printed else ", with Γ at the realised J", g.value
        error, bound = new.statistic - update, spread * D * moved
        first = Instance(partial(symbols, pair, g, error), step=1, divisor=pair.n)
        yield Sides(f"first part{how}", abs(error), bound, beneath=not printed, instance=first)
        if (debiased := new.debiased) is not None:
            error = q.dot(new.residualised, old.off(new.vector)) / pair.n * debiased - update
            bound = spread * D * (moved + abs(debiased))
            second = Instance(partial(symbols, pair, g, error), divisor=pair.n)
            yield Sides(
                f"second part{how}", abs(error), bound, beneath=not printed, instance=second
            )


def check(case: Case) -> Iterator[Sides]:
    return inequalities(ExactSwap.of(**case))


def symbols(pair: ExactSwap, g: Root, error: Number) -> dict[str, Any]:
    old, new = pair.old, pair.new
    D, debiased = pair.largest_rms(old.vector, new.vector), new.debiased or fmpq(0)
    c, f = new.residualised * band.sign(error), new.vector * debiased
    vectors = band.in_band(
        pair, **band.contributions(old, new), c=c, f=f, k=new.onto(f), l=old.onto(f)
    )
    return vectors | {
        "g": g,
        "x": D.times(old.coef),
        "y": D.times(new.coef),
        "z": D.times(debiased),
    }


VECTORS = (
    r"Let $a = EA_j\hat\alpha_j$, $b = EB_j\hat\beta_j$, $u = EP_{\mathcal{A}}A_j\hat\alpha_j$ and "
    r"$v = EP_{\mathcal{B}}B_j\hat\beta_j$. Let $c = \pm E\check{B}_j$, with the sign of the error."
)
ERROR_IN_BAND = band.error_in_band(
    r"A_j\hat\alpha_j - B_j\hat\beta_j",
    r"S + (I - P_{\mathcal{B}})B_j\hat\beta_j - R - (I - P_{\mathcal{A}})A_j\hat\alpha_j",
)

PROOF = Proof(
    notation=rf"{band.NOTATION} {VECTORS} The numbers are $g = \Gamma\sqrt\varepsilon$, "
    r"$x = D\lvert\hat\alpha_j\rvert$ and $y = D\lvert\hat\beta_j\rvert$, so the first part says "
    r"$\langle c, u - v - d\rangle \le g(x + y)$. The second part adds $\langle c, k - l\rangle$ to "
    r"the error, where $f = EB_j\hat\beta_j^U$, $k = P_{\mathcal{B}}f$ and $l = P_{\mathcal{A}}f$. "
    r"It adds $gz$ to the bound, where $z = D\lvert\hat\beta_j^U\rvert$.",
    vectors="a b c d u v f k l",
    sizes="g x y z",
    premises={
        **band.ball_premises(),
        "sq(a) <= x**2": "$E$ does not lengthen a vector.",
        "sq(b) <= y**2": "$E$ does not lengthen a vector.",
        "sq(c) <= g**2": r"This is the assumption on $\Gamma$, at $\Delta = J$.",
        **band.SECOND_PREMISES,
    },
    steps=(*band.FIRST_STEPS, *band.SECOND_STEPS),
    trusted=(
        *band.TRUSTED,
        r"By definition, $t(j,B,Y) = \langle\check{B}_j, S + (I - P_{\mathcal{B}})B_j\hat\beta_j\rangle$. "
        r"So the error is the inner product of $\check{B}_j$ with the vector of the next line.",
        ERROR_IN_BAND,
    ),
    certificates=CERTIFICATES,
)

CLAIMS = [
    Claim(
        "theorem-1",
        section="3.1",
        assumptions=r"$Y$ and $\mu$ are arbitrary. At most $n\varepsilon$ signs change, and "
        r"$\lVert A_j\rVert, \lVert B_j\rVert \le D\sqrt{n}$. For every $\Delta$ of at most "
        r"$n\varepsilon$ other columns, $\lVert(P_{\mathcal{A}\cup\Delta} - "
        r"P_{\mathcal{A}\setminus\Delta})\check{B}_j\rVert$ is at most $\Gamma\sqrt{n\varepsilon}$.",
        statement=r"$t(j,B,Y)$ is within $\Gamma D\sqrt\varepsilon\,(\lvert\hat\alpha_j\rvert + "
        r"\lvert\hat\beta_j\rvert)$ of its update, "
        r"$\check{B}_j^\top(R + (I - P_{\mathcal{A}})A_j\hat\alpha_j)/n$. If $t$ is computed with "
        r"the projection of the fit on $A$, the bound holds with $\lvert\hat\beta_j^U\rvert$ added "
        "inside the brackets.",
        method="We check it in exact arithmetic on generated pairs of designs, and on pairs that "
        r"an optimiser has moved toward the worst case. We use the least $\varepsilon$, $D$ and "
        r"$\Gamma$ that the assumptions allow. A case counts as informative if its error is not "
        r"zero and every set $\Delta$ could be tried. We also check a stronger version, in which "
        r"$\Delta$ is the set of signs that actually changed.",
        evidence=ProvedBound(
            PROOF, check, SWAPS, sign_flips(), examples=400, climbs=4, least_informative=100
        ),
        must_fail=(
            one_percent("Theorem 1's bound", inequalities, "spread * D * moved"),
            one_percent("Theorem 1's second bound", inequalities, "(moved + abs(debiased))"),
            *smaller_sums("Theorem 1", inequalities, "abs(old.coef)", "abs(new.coef)"),
            fault(
                "Theorem 1 takes D from the new column alone",
                (inequalities, "(old.vector, new.vector)", "(new.vector)"),
            ),
        ),
    )
]
