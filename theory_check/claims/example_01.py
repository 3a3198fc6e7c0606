"""Example 1: on an orthogonal design the update is exact, yet the estimator need not be Gaussian."""

from collections.abc import Iterator

import numpy as np
from hypothesis import strategies as st
from scipy import linalg, stats

import estimators as est
from theory_check.claims._sides import equal, mean_at_most
from theory_check.designs.ensembles import Rng
from theory_check.designs.matrices import integer_matrices, sizes
from theory_check.designs.strategies import Case
from theory_check.engine.claim import Claim, Experiment, Search, Sides
from theory_check.engine.run import Run
from theory_check.reference import rational as q
from theory_check.reference.swap import ExactSwap


@st.composite
def orthogonal_designs(draw: st.DrawFn) -> Case:
    """Columns of a Hadamard matrix, so that AᵀA = BᵀB = nI exactly."""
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
    yield equal(
        "α̂ᵁ is least squares", q.vector([old.debiased]), old.vector.transpose() * old.fit.y / pair.n
    )


def estimate(n: int, rng: Rng) -> float:
    """α̂ᵁ₁ under ±√n noise, when nine tenths of column 1 lie in one row. It has variance 1."""
    spiked = np.sqrt(np.append(0.9, np.full(n - 1, 0.1 / (n - 1))))
    A = np.sqrt(n) * np.linalg.qr(np.column_stack([spiked, np.eye(n)[:, 1 : n // 2]]))[0]
    fit = est.lasso(A, np.sqrt(n) * rng.choice([-1.0, 1.0], n), 0.5)
    return float(est.debias(fit, 0 * A)[0])


def non_normality(run: Run) -> Iterator[Sides]:
    normal_share = 2 * stats.norm.cdf(0.5) - 1
    for n in run.by_profile((16, 64), (16, 64, 256)):
        values = run.map(f"example-1: {n}", estimate, [(n,)] * 400, 100)
        central = [float(abs(value) < 0.5) for value in values]
        label = f"P[|α̂ᵁ| < 1/2] stays under half the normal {normal_share:.2f}, n = {n}"
        yield mean_at_most(label, central, normal_share / 2, normal_share / 2)


CLAIMS = [
    Claim(
        "example-1",
        "On an orthogonal design with μ = 0 the update is exact and α̂ᵁ is least squares, which is "
        "not asymptotically Gaussian if its column has a large entry and the noise is not Gaussian.",
        "Exact equality on Hadamard designs; and the law of α̂ᵁ under Rademacher noise as n grows.",
        "consistent",
        (Search(orthogonal_designs, exactness, 120), Experiment(non_normality, 2)),
    )
]
