"""Lemma 15: the secant smoother H = A₋ⱼG⁻¹A₋ⱼᵀ/n lies between two projections."""

from collections.abc import Iterator

from theory_check.common.designs.strategies import Case, small_swaps
from theory_check.engine.claim import Claim, Search, Sides, fault
from theory_check.paper.claims._sides import ordered
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap


def check(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    eye, changed, active = q.identity(pair.n), pair.changed - {pair.j}, pair.old.others
    H = pair.secant_smoother(eye)
    P_old, P_new, wide, narrow = (
        q.projected(pair.A, kept, eye)
        for kept in (active, pair.new.others, active | changed, active - changed)
    )
    yield ordered("the square, for A", (P_old - H) * (P_old - H), wide - narrow)
    yield ordered("the square, for B", (P_new - H) * (P_new - H), wide - narrow)
    # The two halves of the sandwich, shifted so that no side is negative.
    yield ordered("the upper projection", H - narrow, wide - narrow)
    yield ordered("the lower projection", wide - H, wide - narrow)


CLAIMS = [
    Claim(
        "lemma-15",
        section="A",
        assumptions=r"$H = A_{-j}G^{-1}A_{-j}^\top/n$, where $G$ holds the secants of the "
        r"subgradient, and $J$ are the other columns whose sign changes.",
        statement=r"$P_{\mathcal{A}\setminus J} \preceq H \preceq P_{\mathcal{A}\cup J}$. So "
        r"$(P_{\mathcal{A}} - H)^2$ and $(P_{\mathcal{B}} - H)^2$ are at most the band "
        r"$P_{\mathcal{A}\cup J} - P_{\mathcal{A}\setminus J}$.",
        method="The matrix order, decided by exact elimination, on generated swaps.",
        expected="holds",
        evidence=(Search(small_swaps, check, cases=300, least_informative=30),),
        faults=(
            fault(
                "the band of Lemma 15 misses the columns that enter",
                (check, "active | changed", "active"),
            ),
        ),
    )
]
