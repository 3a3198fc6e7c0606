"""Example 1: on an orthogonal design the update is exact, yet the estimator need not be Gaussian."""

from collections.abc import Iterator

import numpy as np
from hypothesis import strategies as st
from scipy import linalg, stats

import estimators as est
from theory_check.common.arrays import Floats
from theory_check.common.designs.ensembles import Rng
from theory_check.common.designs.matrices import integer_matrices, sizes
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.engine.statistics.comparisons import mean_at_most
from theory_check.engine.statistics.intervals import LEVEL
from theory_check.paper.claims._sides import equal
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap
from theory_check.tools.bounds.bound import Bound


@st.composite
def orthogonal_designs(draw: st.DrawFn) -> Case:
    """Generate designs from the columns of a Hadamard matrix, so that AᵀA = BᵀB = nI exactly."""
    n = draw(st.sampled_from([4, 8, 16]))
    columns = linalg.hadamard(n, float)[:, draw(st.permutations(range(n)))]
    p, y = draw(sizes(n - 1)), draw(integer_matrices(n, 1)).ravel()
    alpha = draw(st.integers(1, 16)) / 16
    return {
        "A": columns[:, :p],
        "column": columns[:, p],
        "y": y,
        "alpha": alpha,
        "mean": 0 * y,
        "j": 0,
    }


def exactness(case: Case) -> Iterator[Sides]:
    pair = ExactSwap.of(**case)
    old, new = pair.old, pair.new
    update = q.vector([old.update(new.residualised)])
    yield equal("the update is exact", q.vector([new.statistic]), update)
    least_squares = old.vector.transpose() * old.fit.y / pair.n
    yield equal(
        "the debiased coefficient is least squares", q.vector([old.debiased]), least_squares
    )


def noise(kind: str, n: int, rng: Rng) -> Floats:
    """Draw noise of mean 0 and variance 1. The folded kind is not Gaussian, but has a Gaussian's size."""
    if kind == "signs":
        return rng.choice([-1.0, 1.0], n)
    size = np.abs(rng.standard_normal(n))
    return np.where(size < np.sqrt(2 * np.log(2)), size, -size)


def estimates(kind: str, n: int, rng: Rng) -> list[float]:
    """Draw values of α̂ᵁ₁ when nine tenths of column 1 lie in one row, and rows have random signs."""
    spiked = np.sqrt(np.append(0.9, np.full(n - 1, 0.1 / (n - 1))))
    basis = np.sqrt(n) * np.linalg.qr(np.column_stack([spiked, np.eye(n)[:, 1 : n // 2]]))[0]
    found = []
    for _ in range(200):
        A = basis * rng.choice([-1.0, 1.0], (n, 1))
        fit = est.lasso(A, np.sqrt(n) * noise(kind, n, rng), 0.5)
        found.append(float(est.debias(fit, 0 * A)[0]))
    return found


def non_normality(run: Run) -> Iterator[Sides]:
    def values(kind: str, n: int, batches: int) -> Floats:
        return np.ravel(run.map(f"example-1: {kind}, {n}", estimates, [(kind, n)] * batches))

    normal_share = 2 * stats.norm.cdf(0.5) - 1
    for n in run.by_profile((16, 48, 144), (16, 64, 256, 1024)):
        central = (np.abs(values("signs", n, 2)) < 0.5).tolist()
        label = f"chance of a size under 1/2, against half the normal one, n = {n}"
        yield mean_at_most(label, central, normal_share / 2)
    folded = values("folded", 16, 6)
    distance, allowed = stats.kstest(folded, "norm").statistic, stats.kstwo.isf(LEVEL, len(folded))
    label = "with the folded noise it is exactly Gaussian: Kolmogorov distance"
    yield Sides(label, distance, allowed, beneath=True, false_alarm=LEVEL)


CLAIMS = [
    Claim(
        "example-1",
        section="3.1",
        assumptions=r"$A^\top A = nI$, column 1 has an entry of order $\sqrt{n}$, and $\mu = 0$. "
        "The noise has “a certain” non-Gaussian distribution.",
        statement=r"The update is exact, and $\hat\alpha_1^U$ is least squares, which is not "
        "asymptotically Gaussian.",
        method="We check the equalities exactly on Hadamard designs. We also simulate the "
        r"distribution of $\hat\alpha_1^U$ as $n$ grows, with random signs as the noise.",
        note="Not every non-Gaussian noise will do. If its absolute value is distributed as a "
        "Gaussian's, and the rows of $A$ have random signs, the estimator is exactly Gaussian, "
        "unless one conditions on $A$.",
        evidence=[
            Bound(exactness, orthogonal_designs(), examples=120, climbs=0),
            Experiment(non_normality),
        ],
        must_fail=(
            fault(
                "Example 1 does without the large entry",
                (
                    estimates,
                    "np.append(0.9, np.full(n - 1, 0.1 / (n - 1)))",
                    "np.arange(1.0, n + 1)",
                ),
            ),
        ),
    )
]
