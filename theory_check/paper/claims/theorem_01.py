"""Theorem 1: the error of the debiased update.

Assumes A and B differ in column j alone; μ is arbitrary. The least ε, D and Γ are used, since
larger ones only loosen the bound.
"""

from collections.abc import Iterator

from theory_check.common.designs.strategies import Case, swaps
from theory_check.engine.claim import Claim, Search, Sides, fault
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap


def inequalities(pair: ExactSwap) -> Iterator[Sides]:
    old, new = pair.old, pair.new
    update = old.update(new.residualised)
    D, moved = pair.largest_rms(old.vector, new.vector), abs(old.coef) + abs(new.coef)
    for printed, spread in pair.spreads(new.residualised):
        how, error = "" if printed else ", with Γ at the realised J", abs(new.statistic - update)
        yield Sides(f"first part{how}", error, spread * D * moved, beneath=not printed)
        if (debiased := new.debiased) is not None:
            frozen = q.dot(new.residualised, old.off(new.vector)) / pair.n * debiased
            bound = spread * D * (moved + abs(debiased))
            yield Sides(f"second part{how}", abs(frozen - update), bound, beneath=not printed)


def check(case: Case) -> Iterator[Sides]:
    return inequalities(ExactSwap.of(**case))


CLAIMS = [
    Claim(
        "theorem-1",
        section="3.1",
        assumptions=r"$Y$ and $\mu$ are arbitrary. At most $n\varepsilon$ signs change, and "
        r"$\lVert A_j\rVert, \lVert B_j\rVert \le D\sqrt{n}$. For every $\Delta$ of at most "
        r"$n\varepsilon$ other columns, $\lVert(P_{\mathcal{A}\cup\Delta} - "
        r"P_{\mathcal{A}\setminus\Delta})\check{B}_j\rVert$ is at most $\Gamma\sqrt{n\varepsilon}$.",
        statement=r"$t(j,B,Y)$ is within $\Gamma D\sqrt\varepsilon\,(\lvert\hat\alpha_j\rvert + "
        r"\lvert\hat\beta_j\rvert)$ of its update, $\check{B}_j^\top(R + (I - P_{\mathcal{A}})A_j"
        r"\hat\alpha_j)/n$. With the old projection in $t$, the same holds with "
        r"$\lvert\hat\beta_j^U\rvert$ added.",
        method=r"Exact arithmetic on generated swaps, with the least $\varepsilon$, $D$ and "
        r"$\Gamma$. A case is informative if its error is not zero, and every $\Delta$ was tried. "
        r"Beneath is the sharper form with $\Delta$ the signs that changed, on every case.",
        expected="holds",
        evidence=(Search(swaps, check, cases=2600, least_informative=500),),
        faults=(
            fault(
                "Theorem 1's bound is halved",
                (inequalities, "spread * D * moved", "spread * D * moved / 2"),
            ),
            fault(
                "Theorem 1's bound forgets the new coefficient",
                (inequalities, " + abs(new.coef)", ""),
            ),
        ),
    )
]
