"""The exact identity that the proof of Theorem 1 draws from Proposition 16."""

from collections.abc import Iterator

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.paper.claims._sides import equal
from theory_check.paper.claims._spaces import SWAPS
from theory_check.reference.swap import ExactSwap
from theory_check.tools.bounds.bound import Bound


def check(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    sides = []
    for side in (pair.new, pair.old):
        leftover = side.vector - pair.secant_smoother(side.vector)
        sides.append(pair.new.residualised.transpose() * (side.residual + leftover * side.coef))
    yield equal("the identity", *sides)


CLAIMS = [
    Claim(
        "exact-identity",
        section="4",
        assumptions=r"Any two designs that differ in one column, and any $\mu$. $H$ is as in Lemma "
        "15.",
        statement=r"With $H$ in place of the projections, the update is exact: "
        r"$\check{B}_j^\top(S + (I - H)B_j\hat\beta_j)$ equals "
        r"$\check{B}_j^\top(R + (I - H)A_j\hat\alpha_j)$.",
        method="We check the equality in exact arithmetic on generated pairs of designs.",
        evidence=Bound(check, SWAPS, examples=200, climbs=0),
        must_fail=(
            fault(
                "the secants lose their factor n",
                (ExactSwap.secant_smoother, "self.n * self.alpha", "self.alpha"),
            ),
        ),
    )
]
