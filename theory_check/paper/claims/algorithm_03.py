"""Algorithm 3: every P_j from one inverse. It assumes that the active columns are independent."""

from collections.abc import Iterator

import numpy as np

import estimators as est
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.paper import accuracy
from theory_check.paper.claims._sides import beneath, equal, within_limits
from theory_check.paper.claims._spaces import SMALL_SWAPS
from theory_check.reference import rational as q
from theory_check.reference.conditioning import condition, is_unique
from theory_check.reference.lasso import exact_lasso
from theory_check.reference.rational import Matrix
from theory_check.reference.swap import Column
from theory_check.tools.bounds.bound import Bound


def printed_projection(A: Matrix, support: list[int], j: int) -> Matrix:
    """The algorithm's line for an active j, term by term."""
    active, slot = q.columns(A, support), support.index(j)
    Pi, column = (active.transpose() * active).inv(), q.columns(A, [j])
    whole = active * q.columns(Pi, [slot])
    rest = whole - column * Pi[slot, slot]  # A_{S_j} Π_{S_j j}
    P = active * Pi * active.transpose()
    return (
        P
        - whole * column.transpose()
        - column * rest.transpose()
        - rest * rest.transpose() / Pi[slot, slot]
    )


def check(case: Case) -> Iterator[Sides]:
    A, y, mean = case["A"], case["y"], case["mean"]
    exact, fit = exact_lasso(A, y, case["alpha"]), est.lasso(A, y, case["alpha"])
    support = sorted(exact.active())
    if is_unique(exact):
        for j in support:
            literal = q.projected(exact.X, exact.active(without=j), q.identity(len(y)))
            yield equal("the printed projection", printed_projection(exact.X, support, j), literal)
    if support and fit.signs.tolist() == exact.signs:
        limit = accuracy.SOLVER_ACCURACY * condition(A, exact)
        for j, value in enumerate(est.debias(fit, np.tile(mean[:, None], A.shape[1]))):
            column, scales = Column(exact, j, q.matrix(mean)), accuracy.scales(A[:, j], mean, y)
            error = accuracy.quotient_error(value, column.statistic, column.denominator, scales)
            figure = accuracy.Figure("debias, every column", error, limit)
            yield from map(beneath, within_limits([figure]))


CLAIMS = [
    Claim(
        "algorithm-3",
        section="I",
        assumptions=r"The active columns $\mathcal{S}$ are linearly independent.",
        statement=r"A rank-one formula gives each $P_j$ from $(A_{\mathcal{S}}^\top "
        r"A_{\mathcal{S}})^{-1}$, and with it all of $\hat\alpha^U$.",
        outside="We also check our function debias, including where the active columns are "
        "linearly dependent.",
        method="We check in exact arithmetic that the printed formula equals the definition.",
        evidence=Bound(check, SMALL_SWAPS, examples=400, climbs=0),
        must_fail=(
            fault(
                "Algorithm 3 omits its last division", (printed_projection, " / Pi[slot, slot]", "")
            ),
        ),
    )
]
