"""Algorithm 2: our CRT against its literal version."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import estimators as est
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides
from theory_check.paper.claims._literal import FDR, LAW, METHOD, RESAMPLES, close, problems, set_up
from theory_check.reference import selection
from theory_check.tools.bounds.bound import Bound


def crt(case: Case) -> Iterator[Sides]:
    problem, draws, options = set_up(case)
    for name in ("distilled", "debiased", "lasso"):
        for exact in (False, True):
            fast = est.CRT(FDR, name, exact, RESAMPLES, **options).fit(problem.X, problem.y)
            literal = selection.crt_pvalues(problem, name, exact, draws)
            fractions = [Fraction(value).limit_denominator(RESAMPLES + 1) for value in literal]
            yield close(f"p-values, {name}", fast.pvalues_, literal)
            yield close(
                "selection", fast.support_, selection.benjamini_hochberg(fractions, Fraction(FDR))
            )
    law = est.GaussianFeatures(LAW.covariance(4))
    yield close(
        "Gaussian conditional means", law.conditional_means(problem.X), LAW.means(problem.X)
    )
    gaussian: dict[str, Any] = options | {"features": law}
    closed = selection.gaussian_distilled_pvalues(problem, LAW.conditional_sd(4))
    for correction in ("bh", "by"):
        fast = est.CRT(correction=correction, **gaussian).fit(problem.X, problem.y)
        yield close("closed form", fast.pvalues_, closed)
        adjusted = selection.adjusted_pvalues(closed, any_dependence=correction == "by")
        yield close(f"adjusted p-values, {correction}", fast.adjusted_pvalues_, adjusted)


CLAIMS = [
    Claim(
        "algorithm-2",
        statement="CRT is Algorithm 2, for each statistic and correction, approximate and exact.",
        method=METHOD,
        evidence=Bound(crt, problems(), examples=16, climbs=0, least_informative=6),
    )
]
