"""Section 5.2's formula for all the Gaussian conditional means, with the wrong power of diag Θ."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from hypothesis import strategies as st

from theory_check.common.designs.matrices import gram_matrices, integer_matrices, sizes
from theory_check.common.designs.strategies import Case, as_case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.paper.claims._sides import equal
from theory_check.reference import rational as q
from theory_check.tools.bounds.bound import Bound


@st.composite
def precisions(draw: st.DrawFn) -> Case:
    p = 1 + draw(sizes(4))
    return {"A": draw(integer_matrices(2, p)), "precision": draw(gram_matrices(p)) + np.eye(p)}


def check(power: int, case: Case) -> Iterator[Sides]:
    A, precision = q.matrix(case["A"]), q.matrix(case["precision"])
    covariance, p = precision.inv(), precision.nrows()
    diagonal = [precision[k, k] for k in range(p)]
    formula = (
        -A * (precision - q.diagonal(diagonal)) * q.diagonal([value**power for value in diagonal])
    )
    for j in range(p):
        pick = q.columns(q.identity(p), set(range(p)) - {j})
        rest, across = (
            pick.transpose() * covariance * pick,
            pick.transpose() * q.columns(covariance, [j]),
        )
        yield equal(
            "against the regression", q.columns(formula, [j]), A * pick * rest.solve(across)
        )


COUNTEREXAMPLE = {"A": [[1, 1]], "precision": [[2, 1], [1, 2]]}

_ASSUMPTIONS = (
    r"The rows have mean zero and precision $\Theta$, and $D$ is the diagonal of $\Theta$."
)
_METHOD = (
    "We compare the formula, in exact arithmetic, with the regression of each column on the others."
)

CLAIMS = [
    Claim(
        "section-5.2",
        section="5.2",
        assumptions=_ASSUMPTIONS,
        statement=r"The linear estimates of the conditional means are $-A(\Theta - D)D^{-2}$.",
        method=_METHOD,
        note="The formula for the conditional means has the power $-2$ where it should have $-1$. "
        "The appendix has it right.",
        expected="refuted",
        error_kind="typo",
        evidence=Bound(
            partial(check, -2),
            precisions(),
            [as_case(COUNTEREXAMPLE)],
            examples=60,
            climbs=0,
            least_informative=10,
        ),
    ),
    Claim(
        "section-5.2-corrected",
        section="5.2",
        assumptions=_ASSUMPTIONS,
        statement=r"The linear estimates of the conditional means are $-A(\Theta - D)D^{-1}$.",
        method=_METHOD,
        evidence=Bound(
            partial(check, -1), precisions(), examples=120, climbs=0, least_informative=30
        ),
        must_fail=(
            fault(
                "the conditional means keep the column's own term",
                (check, "(precision - q.diagonal(diagonal))", "precision"),
            ),
        ),
    ),
]
