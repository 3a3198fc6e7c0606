"""The unnumbered bound on how far a swap moves the subgradient."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from theory_check.common.designs.strategies import Case
from theory_check.common.precision import Root
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.proofs.statements import Proof, Step
from theory_check.paper.claims import residual_bound
from theory_check.paper.claims._near_true import LONGEST_COLUMN, one_percent
from theory_check.paper.claims._spaces import SWAPS
from theory_check.paper.proofs import lemmas
from theory_check.paper.proofs.instances import Instance
from theory_check.paper.proofs.proved_bound import ProvedBound
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.reference import rational as q
from theory_check.reference.rational import Matrix, Number
from theory_check.reference.swap import ExactSwap


def shift(pair: ExactSwap) -> Matrix:
    old, new = pair.old.fit.subgradient, pair.new.fit.subgradient
    return q.vector([new[k] - old[k] for k in pair.rest])


def change(pair: ExactSwap) -> Number:
    return q.norm(shift(pair))


def bound(pair: ExactSwap) -> Number:
    return q.operator_norm(pair.A) * q.norm(pair.displacement) / (pair.n * pair.alpha)


def check(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    if pair.rest:
        instance = Instance(partial(symbols, pair), squared=True)
        yield Sides("the bound", change(pair), bound(pair), instance=instance)


def symbols(pair: ExactSwap) -> dict[str, Any]:
    L = Root(q.squared_norm_limits(pair.A)[1]).times(1 / (pair.n * pair.alpha))
    return residual_bound.symbols(pair) | {"s": shift(pair), "L": L}


PROOF = Proof(
    notation=rf"{residual_bound.PROOF.notation} Let $s = (\psi^\beta - \psi^\alpha)_{{-j}}$ and "
    r"$L = \lVert A\rVert/(n\lambda)$.",
    vectors="d e s",
    sizes="L",
    premises={
        **residual_bound.PROOF.premises,
        "sq(s) <= L**2 * sq(e - d)": r"$s = A_{-j}^\top(S - R)/(n\lambda)$, by the KKT conditions.",
    },
    steps=(*residual_bound.PROOF.steps, Step(lemmas.OPERATOR_NORM, {"r": "e - d"})),
    trusted=(
        *residual_bound.PROOF.trusted,
        r"$\lVert A_{-j}^\top x\rVert \le \lVert A\rVert\,\lVert x\rVert$ for every $x$.",
    ),
    certificates=CERTIFICATES,
)

NEW_COLUMN_ENTERS = {
    "A": [[0, 1], [0, 1]], "column": [1, 0], "y": [4, -3.5], "alpha": 1.0, "mean": [0, 0], "j": 0,
}  # fmt: skip

CLAIMS = [
    Claim(
        "subgradient-bound",
        section="B",
        assumptions="Any two designs that differ in one column.",
        statement=r"$\lambda\lVert\psi_{-j}^\alpha - \psi_{-j}^\beta\rVert$ is at most "
        r"$\lVert A\rVert\,\lVert A_j\hat\alpha_j - B_j\hat\beta_j\rVert/n$.",
        method="We check it in exact arithmetic on generated pairs of designs, and on pairs that "
        "an optimiser has moved toward the worst case.",
        evidence=ProvedBound(
            PROOF, check, SWAPS, [NEW_COLUMN_ENTERS], examples=100, climbs=4, least_informative=30
        ),
        must_fail=(
            one_percent("the subgradient bound", bound, "q.norm(pair.displacement)"),
            fault(
                "the subgradient bound has the longest column for the operator norm",
                (bound, "q.operator_norm(pair.A)", LONGEST_COLUMN.format("pair.A")),
            ),
            fault(
                "the subgradient bound forgets the new column",
                (bound, "pair.displacement", "pair.old.vector * pair.old.coef"),
            ),
        ),
    )
]
