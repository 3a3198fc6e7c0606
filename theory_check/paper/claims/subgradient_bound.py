"""The unnumbered bound on how far a swap moves the subgradient."""

from collections.abc import Iterator

from theory_check.common.designs.strategies import Case, swaps
from theory_check.engine.claim import Claim, Search, Sides, fault
from theory_check.reference import rational as q
from theory_check.reference.rational import Number
from theory_check.reference.swap import ExactSwap


def change(pair: ExactSwap) -> Number:
    old, new = pair.old.fit.subgradient, pair.new.fit.subgradient
    return q.norm(q.vector([old[k] - new[k] for k in pair.rest]))


def bound(pair: ExactSwap) -> Number:
    return q.operator_norm(pair.A) * q.norm(pair.displacement) / (pair.n * pair.alpha)


def check(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    if pair.rest:
        yield Sides("the bound", change(pair), bound(pair))


NEW_COLUMN_ENTERS = {
    "A": [[0, 1], [0, 1]], "column": [1, 0], "y": [4, -3.5], "alpha": 1.0, "mean": [0, 0], "j": 0,
}  # fmt: skip

CLAIMS = [
    Claim(
        "subgradient-bound",
        section="B",
        assumptions="Any swap.",
        statement=r"$\lambda\lVert\psi_{-j}^\alpha - \psi_{-j}^\beta\rVert$ is at most "
        r"$\lVert A\rVert\,\lVert A_j\hat\alpha_j - B_j\hat\beta_j\rVert/n$.",
        method="Exact arithmetic on generated swaps.",
        expected="holds",
        evidence=(Search(swaps, check, cases=200, stored=(NEW_COLUMN_ENTERS,)),),
        faults=(
            fault(
                "the subgradient bound forgets the new column",
                (bound, "pair.displacement", "pair.old.vector * pair.old.coef"),
            ),
        ),
    )
]
