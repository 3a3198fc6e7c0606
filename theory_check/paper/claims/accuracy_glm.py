"""The penalised logistic and Poisson regressions against cvxpy's."""

from collections.abc import Iterator

import numpy as np
from hypothesis import strategies as st
from scipy.special import expit

from estimators.solvers.families import Family
from estimators.solvers.glm import solve_glm
from theory_check.common.designs.ensembles import Autoregressive
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.reference.glm import PenalisedGlm
from theory_check.tools.bounds.bound import Bound

# cvxpy stops at a gap of 1e-10, and we at a KKT violation of 1e-7, which costs about its square.
_OBJECTIVE = 1e-8
# The objective is quadratic in the error of the fit, so that is known only to the root of the gap.
_MEANS = 1e-3


@st.composite
def problems(draw: st.DrawFn) -> Case:
    """Generate tall or wide problems, with effects up to separation and sometimes a covariate."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, p, counts = 40, draw(st.sampled_from([3, 12, 70])), draw(st.booleans())
    X = Autoregressive(draw(st.sampled_from([0.0, 0.9]))).draw(n, p, rng)
    index = draw(st.sampled_from([0.3, 1.0, 8.0])) * (X[:, 0] - X[:, 2])
    y = rng.poisson(np.exp(index.clip(max=4))) if counts else rng.random(n) < expit(index)
    y[:2] = 0, 1
    free = np.column_stack([np.ones(n), rng.standard_normal((n, draw(st.integers(0, 1))))])
    largest = np.abs((y - y.mean()) @ X).max() / n
    alpha = float(draw(st.sampled_from([0.5, 0.1, 0.02])) * largest)
    return {"X": X, "y": 1.0 * y, "free": free, "alpha": alpha, "counts": int(counts)}


def check(case: Case) -> Iterator[Sides]:
    X, y, free, alpha = case["X"], case["y"], case["free"], case["alpha"]
    family = Family("poisson" if case["counts"] else "binomial")
    fit, theirs = solve_glm(X, y, family, alpha, free), PenalisedGlm(X, y, family.name, alpha, free)
    if (solved := theirs.solve()) is None:
        return
    least, means = solved[0], family.mean(solved[1])
    excess = (theirs.objective_at(fit.coef, fit.free_coef) - least) / (1 + abs(least))
    yield Sides(f"the {family.name} objective", max(excess, 0.0), _OBJECTIVE, informative=True)
    error = np.max(np.abs(family.mean(fit.eta) - means) / (1 + means))
    yield Sides(f"the {family.name} means", error, _MEANS, informative=True)


CLAIMS = [
    Claim(
        "accuracy-glm",
        statement="Our logistic and Poisson Lassos minimise their objectives, with covariates unpenalised.",
        method="We compare them with cvxpy's conic solver on generated problems.",
        evidence=Bound(check, problems(), examples=40, climbs=0, least_informative=20),
        must_fail=(
            fault("the GLM takes two Newton steps", (solve_glm, "range(_MOST_STEPS)", "range(2)")),
            fault(
                "the GLM's penalty is 1% too large",
                (solve_glm, "n, p = X.shape", "n, p = X.shape; alpha *= 1.01"),
            ),
        ),
    )
]
