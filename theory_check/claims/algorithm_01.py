"""Algorithms 1 and 2, and the knockoff baseline: our estimators against their literal versions."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import strategies as st

import estimators as est
from theory_check.arrays import Floats
from theory_check.designs.ensembles import Autoregressive
from theory_check.designs.strategies import Case
from theory_check.engine.claim import Claim, Search, Sides
from theory_check.reference import selection

_FDR, _RESAMPLES, _LAW = 0.5, 5, Autoregressive(0.5)
# Well-conditioned designs solved to 1e-10, and quotients with denominators down to about 1e-3.
_TOLERANCE = 1e-7


@st.composite
def problems(draw: st.DrawFn) -> Case:
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    X = _LAW.draw(12, 4, rng)
    return {
        "X": X,
        "y": 1 + X @ [2, -1, 0, 0] + rng.standard_normal(12),
        # The last draw repeats the column, as one from a discrete law can: an exact tie.
        "draws": [*(_LAW.resample(X, rng).T for _ in range(_RESAMPLES - 1)), X.T],
        "alpha": draw(st.sampled_from([0.1, 0.03, 0.3])),
        "centre": draw(st.booleans()),
        "scale": draw(st.booleans()),
        "offset": draw(st.sampled_from([0, 1])),
        "epsilon": draw(st.sampled_from([0.0, 0.3])),
    }


def set_up(case: Case) -> tuple[selection.Problem, Floats, dict[str, Any]]:
    """The literal problem; draws[j, b]; and the options that hand those draws to an estimator."""
    X, draws, means = case["X"], case["draws"].transpose(1, 0, 2), _LAW.means(case["X"])
    law = est.CustomFeatures(lambda _, j: means[:, j], lambda _, j, size, rng: draws[j, :size])
    options = {
        "alpha": case["alpha"],
        "fit_intercept": case["centre"],
        "standardize": case["scale"],
    }
    problem = selection.Problem(X, case["y"], case["alpha"], means, case["centre"], case["scale"])
    return problem, draws, options | {"features": law}


def close(label: str, fast: Any, literal: Any) -> Sides:
    errors = np.abs(np.subtract(fast, literal, dtype=float)) / (1 + np.abs(literal))
    return Sides(label, errors.max(), _TOLERANCE)


def local_knockoffs(case: Case) -> Iterator[Sides]:
    (problem, draws, options), offset, epsilon = set_up(case), case["offset"], case["epsilon"]
    for name in ("debiased", "lasso", "t"):
        observed = np.array(
            [problem.statistic(name, True, j)(x) for j, x in enumerate(problem.X.T)]
        )
        for exact in (False, True):
            fast = est.LocalKnockoffs(_FDR, name, exact, offset, epsilon=epsilon, **options)
            fast.fit(problem.X, problem.y)
            rivals = np.array(
                [problem.statistic(name, exact, j)(x[0]) for j, x in enumerate(draws)]
            )
            chosen = selection.local_selection(observed, rivals, _FDR, offset, epsilon)
            yield close("statistics", fast.statistics_, observed)
            yield close("knockoff statistics", fast.knockoff_statistics_, rivals)
            yield close("selection", fast.support_, chosen)


def crt(case: Case) -> Iterator[Sides]:
    problem, draws, options = set_up(case)
    for name in ("distilled", "debiased", "lasso"):
        for exact in (False, True):
            fast = est.CRT(_FDR, name, exact, _RESAMPLES, **options).fit(problem.X, problem.y)
            literal = selection.crt_pvalues(problem, name, exact, draws)
            fractions = [Fraction(value).limit_denominator(_RESAMPLES + 1) for value in literal]
            yield close(f"p-values, {name}", fast.pvalues_, literal)
            yield close(
                "selection", fast.support_, selection.benjamini_hochberg(fractions, Fraction(_FDR))
            )
    gaussian: dict[str, Any] = options | {"features": est.GaussianFeatures(_LAW.covariance(4))}
    closed = est.CRT(**gaussian).fit(problem.X, problem.y).pvalues_
    yield close(
        "closed form", closed, selection.gaussian_distilled_pvalues(problem, _LAW.conditional_sd(4))
    )


def knockoffs(case: Case) -> Iterator[Sides]:
    problem, _, options = set_up(case)
    covariance = _LAW.covariance(4)
    across = covariance - 0.999 * min(2 * np.linalg.eigvalsh(covariance)[0], 1) * np.eye(4)
    joint = np.block([[covariance, across], [across, covariance]])
    options |= {"features": est.GaussianFeatures(covariance), "random_state": 0}
    for name in ("lasso", "debiased"):
        fast = est.Knockoffs(_FDR, name, offset=case["offset"], **options).fit(problem.X, problem.y)
        literal = selection.knockoff_contrasts(
            problem, fast.knockoffs_, joint if name != "lasso" else None
        )
        yield close(f"contrasts, {name}", fast.statistics_, literal)
        yield close(
            "selection", fast.support_, selection.knockoff_selection(literal, _FDR, case["offset"])
        )


_METHOD = "Against a literal version in exact arithmetic, given the same draws."

CLAIMS = [
    Claim(
        "algorithm-1",
        "LocalKnockoffs is Algorithm 1, for each statistic, approximate and exact.",
        _METHOD,
        "holds",
        (Search(problems, local_knockoffs, 24, 10),),
    ),
    Claim(
        "algorithm-2",
        "CRT is Algorithm 2, for each statistic, approximate and exact.",
        _METHOD,
        "holds",
        (Search(problems, crt, 16, 6),),
    ),
    Claim(
        "accuracy-knockoffs",
        "Knockoffs is the model-X filter, with plain and with debiased contrasts.",
        _METHOD,
        "holds",
        (Search(problems, knockoffs, 40, 15),),
    ),
]
