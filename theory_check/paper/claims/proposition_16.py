"""Proposition 16: how the other coefficients move in a swap."""

from collections.abc import Iterator

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.paper.claims._sides import equal
from theory_check.paper.claims._spaces import SWAPS
from theory_check.reference.swap import ExactSwap
from theory_check.tools.bounds.bound import Bound


def secant(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    # vβ̂_j − uα̂_j is −A₋ⱼᵀ(displacement)/n.
    yield equal("the identity", -pair.others_move, -pair.secant_smoother(pair.displacement))


CLAIMS = [
    Claim(
        "proposition-16",
        section="A",
        assumptions="Any two designs that differ in one column. $G$ holds the secants of the "
        r"subgradient, $u = A_{-j}^\top A_j/n$ and $v = A_{-j}^\top B_j/n$.",
        statement=r"$A_{-j}(\hat\alpha_{-j} - \hat\beta_{-j})$ equals "
        r"$A_{-j}G^{-1}(v\hat\beta_j - u\hat\alpha_j)$.",
        method="We check the equality in exact arithmetic on generated pairs of designs.",
        evidence=Bound(secant, SWAPS, examples=200, climbs=0),
        must_fail=(
            fault(
                "Proposition 16 has the old projection in place of the secants",
                (secant, "pair.secant_smoother(", "pair.old.onto("),
            ),
        ),
    )
]
