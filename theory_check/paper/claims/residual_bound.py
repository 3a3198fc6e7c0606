"""The unnumbered bound on how far a swap moves the residual."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.proofs.statements import Proof, Step
from theory_check.paper.claims._near_true import one_percent
from theory_check.paper.claims._spaces import SWAPS
from theory_check.paper.proofs import lemmas
from theory_check.paper.proofs.band import KKT
from theory_check.paper.proofs.instances import Instance
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap


def check(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    change, bound = q.norm(pair.new.residual - pair.old.residual), q.norm(pair.displacement)
    yield Sides("the bound", change, bound, instance=Instance(partial(symbols, pair), squared=True))


def symbols(pair: ExactSwap) -> dict[str, Any]:
    return {"d": pair.others_move, "e": pair.displacement}


PROOF = Proof(
    notation=r"Let $e = A_j\hat\alpha_j - B_j\hat\beta_j$ and $d = A_{-j}(\hat\beta - "
    r"\hat\alpha)_{-j}$, so that $S - R = e - d$.",
    vectors="d e",
    premises={
        "dot(d, e - d) >= 0": r"The left side is $n\lambda$ times the inner product of "
        r"$(\hat\beta - \hat\alpha)_{-j}$ and $(\psi^\beta - \psi^\alpha)_{-j}$, by the KKT conditions."
    },
    steps=(Step(lemmas.MONOTONE),),
    trusted=(KKT,),
    certificates=CERTIFICATES,
)

CLAIMS = [
    Claim(
        "residual-bound",
        section="B",
        assumptions="Any two designs that differ in one column.",
        statement=r"$\lVert S - R\rVert \le \lVert A_j\hat\alpha_j - B_j\hat\beta_j\rVert$.",
        method="We check it in exact arithmetic on generated pairs of designs, and on pairs that "
        "an optimiser has moved toward the worst case.",
        evidence=ProvedBound(PROOF, check, SWAPS, examples=100, climbs=4),
        must_fail=(
            one_percent("the residual bound", check, "q.norm(pair.displacement)"),
            fault(
                "the residual bound has the largest entry for the Euclidean norm",
                (check, "q.norm(pair.displacement)", "max(map(abs, pair.displacement.entries()))"),
            ),
        ),
    )
]
