"""Algorithm 1: our LocalKnockoffs against its literal version."""

from collections.abc import Iterator

import numpy as np

import estimators as est
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides
from theory_check.paper.claims._literal import FDR, METHOD, close, problems, set_up
from theory_check.reference import selection
from theory_check.tools.bounds.bound import Bound


def local_knockoffs(case: Case) -> Iterator[Sides]:
    (problem, draws, options), offset, epsilon = set_up(case), case["offset"], case["epsilon"]
    for name in ("debiased", "lasso", "t"):
        observed = np.array(
            [problem.statistic(name, True, j)(x) for j, x in enumerate(problem.X.T)]
        )
        for exact in (False, True):
            fast = est.LocalKnockoffs(FDR, name, exact, offset, epsilon=epsilon, **options)
            fast.fit(problem.X, problem.y)
            rivals = np.array(
                [problem.statistic(name, exact, j)(x[0]) for j, x in enumerate(draws)]
            )
            chosen = selection.local_selection(observed, rivals, FDR, offset, epsilon)
            yield close("statistics", fast.statistics_, observed)
            yield close("knockoff statistics", fast.knockoff_statistics_, rivals)
            yield close("selection", fast.support_, chosen)


CLAIMS = [
    Claim(
        "algorithm-1",
        statement="LocalKnockoffs is Algorithm 1, for each statistic, approximate and exact.",
        method=METHOD,
        evidence=Bound(local_knockoffs, problems(), examples=24, climbs=0, least_informative=10),
    )
]
