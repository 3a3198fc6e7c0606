"""Small problems on which our estimators are set beside literal versions, given the same draws."""

from typing import Any

import numpy as np
from hypothesis import strategies as st

import estimators as est
from theory_check.common.arrays import Floats
from theory_check.common.designs.ensembles import Autoregressive
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Sides
from theory_check.reference import selection

METHOD = (
    "We compare it with a line-by-line version in exact arithmetic, which is given the same "
    "random draws."
)
FDR, RESAMPLES, LAW = 0.5, 5, Autoregressive(0.5)
# Well-conditioned designs solved to 1e-10, and quotients with denominators down to about 1e-3.
_TOLERANCE = 1e-7


@st.composite
def problems(draw: st.DrawFn) -> Case:
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    X = LAW.draw(12, 4, rng)
    return {
        "X": X,
        "y": 1 + X @ [2, -1, 0, 0] + rng.standard_normal(12),
        # The last draw repeats the column, as one from a discrete law can: an exact tie.
        "draws": np.array([*(LAW.resample(X, rng).T for _ in range(RESAMPLES - 1)), X.T]),
        "alpha": draw(st.sampled_from([0.1, 0.03, 0.3])),
        "centre": draw(st.booleans()),
        "scale": draw(st.booleans()),
        "offset": draw(st.sampled_from([0, 1])),
        "epsilon": draw(st.sampled_from([0.0, 0.3])),
    }


def set_up(case: Case) -> tuple[selection.SelectionProblem, Floats, dict[str, Any]]:
    """Return the literal problem, draws[j, b], and the options that hand those draws to an estimator."""
    X, draws, means = case["X"], case["draws"].transpose(1, 0, 2), LAW.means(case["X"])
    law = est.CustomFeatures(lambda _, j: means[:, j], lambda _, j, size, rng: draws[j, :size])
    options = {
        "alpha": case["alpha"],
        "fit_intercept": case["centre"],
        "standardize": case["scale"],
    }
    problem = selection.SelectionProblem(
        X, case["y"], case["alpha"], means, case["centre"], case["scale"]
    )
    return problem, draws, options | {"features": law}


def close(label: str, fast: Any, literal: Any) -> Sides:
    errors = np.abs(np.subtract(fast, literal, dtype=float)) / (1 + np.abs(literal))
    return Sides(label, errors.max(), _TOLERANCE, informative=True)
