"""The unnumbered bound on how far a swap moves the residual."""

from collections.abc import Iterator

from theory_check.common.designs.strategies import Case, swaps
from theory_check.engine.claim import Claim, Search, Sides, fault
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap


def check(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    change = q.norm(pair.new.residual - pair.old.residual)
    yield Sides("the bound", change, q.norm(pair.displacement))


CLAIMS = [
    Claim(
        "residual-bound",
        section="B",
        assumptions="Any swap.",
        statement=r"$\lVert S - R\rVert \le \lVert A_j\hat\alpha_j - B_j\hat\beta_j\rVert$.",
        method="Exact arithmetic on generated swaps.",
        expected="holds",
        evidence=(Search(swaps, check),),
        faults=(
            fault(
                "the residual bound is halved",
                (check, "q.norm(pair.displacement)", "q.norm(pair.displacement) / 2"),
            ),
        ),
    )
]
