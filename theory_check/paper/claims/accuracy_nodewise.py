"""The nodewise law against its literal version."""

from collections.abc import Iterator

from estimators.features.estimated import estimate
from theory_check.common.arrays import standardised
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides
from theory_check.paper.claims._literal import close, problems
from theory_check.reference import selection
from theory_check.tools.bounds.bound import Bound


def check(case: Case) -> Iterator[Sides]:
    Z = standardised(case["X"])
    for j, residual in enumerate(estimate(Z, "nodewise")[0].T):
        yield close("residual", residual, selection.nodewise_residual(Z, j))


CLAIMS = [
    Claim(
        "accuracy-nodewise",
        statement="The nodewise model of the features is the scaled Lasso of each column on the "
        r"others, with a penalty of $\sqrt{\ln(p)/n}$ times the residual's size.",
        method="We compare it with a line-by-line version in exact arithmetic.",
        evidence=Bound(check, problems(), examples=12, climbs=0, least_informative=4),
    )
]
