"""The knockoff baseline against its literal version."""

from collections.abc import Iterator

import numpy as np

import estimators as est
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides
from theory_check.paper.claims._literal import FDR, LAW, METHOD, close, problems, set_up
from theory_check.reference import selection
from theory_check.tools.bounds.bound import Bound


def knockoffs(case: Case) -> Iterator[Sides]:
    problem, _, options = set_up(case)
    covariance = LAW.covariance(4)
    across = covariance - 0.999 * min(2 * np.linalg.eigvalsh(covariance)[0], 1) * np.eye(4)
    joint = np.block([[covariance, across], [across, covariance]])
    options |= {"features": est.GaussianFeatures(covariance), "random_state": 0}
    for name in ("lasso", "debiased"):
        fast = est.Knockoffs(FDR, name, offset=case["offset"], **options).fit(problem.X, problem.y)
        literal = selection.knockoff_contrasts(
            problem, fast.knockoffs_, joint if name != "lasso" else None
        )
        yield close(f"contrasts, {name}", fast.statistics_, literal)
        yield close(
            "selection", fast.support_, selection.knockoff_selection(literal, FDR, case["offset"])
        )


CLAIMS = [
    Claim(
        "accuracy-knockoffs",
        statement="Knockoffs is the model-X filter, with plain and with debiased contrasts.",
        method=METHOD,
        evidence=Bound(knockoffs, problems(), examples=40, climbs=0, least_informative=15),
    )
]
