"""Theorem 9: the bad event of Theorem 8 is rare, and its right sides, squared, sum to O(ln² n).

At λ = 1 with ρ(t) = t²/2 + log cosh t, so that c₁ = 1.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.stats import norm

import estimators as est
from theory_check.common.arrays import Figures, Floats
from theory_check.common.designs.ensembles import ENSEMBLES, Rng, linear_model
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run, by_size
from theory_check.engine.statistics.comparisons import mean_at_most
from theory_check.paper.claims._rates import DRIFT, grows_slower
from theory_check.paper.claims._sides import beneath
from theory_check.tools.rates.measure import Sample

_SERIES = ("Gaussian, ρ = 0.5", "Markov chain")
_INDEPENDENT = "Gaussian, ρ = 0"
_BOUNDS = "sum of squared bounds over ln² n"
_PENALTY = est.SmoothPenalty.log_cosh()
# The chance that the explicit constants are set for. 200 runs can show it only to be below 0.2.
_CHANCE, _SLACK = 0.05, 0.15


def draw(series: str, n: int, rng: Rng) -> Sample:
    law = ENSEMBLES[series]
    X = law.draw(n, n * 5 // 4, rng)
    return Sample(X, linear_model(X, n // 2, rng)[1], law.resample(X, rng), law.means(X))


def _inverse_hessian(X: Floats, coef: Floats) -> Floats:
    return np.asarray(np.linalg.inv(X.T @ X / len(X) + np.diag(_PENALTY.curvature(coef))))


def _pulls(sample: Sample, inverse: Floats) -> Floats:
    """A matrix whose column j is Ḡ⁻¹A₋ⱼᵀB̌_j, with row j taken out by the Schur complement."""
    pulls = inverse @ sample.X.T @ (sample.columns - sample.means)
    return np.asarray(pulls - inverse * (np.diag(pulls) / np.diag(inverse)))


def constants(sample: Sample, coef: Floats) -> tuple[float, float]:
    """The least Γ that serves every column, and the least D, or slightly more."""
    X, n = sample.X, len(sample.y)
    pulls = _pulls(sample, _inverse_hessian(X, coef))
    # BBᵀ ⪯ AAᵀ + B_jB_jᵀ, for every j.
    square = np.linalg.eigvalsh(X @ X.T)[-1] + np.max(np.sum(sample.columns**2, axis=0))
    return float(np.abs(pulls).max() / np.sqrt(n)), float(np.sqrt(square / n))


def worst_of_n(series: str, n: int, rng: Rng) -> Figures:
    """The largest D and Γ/ln n of n draws, which estimate the values passed with chance 1/n."""
    samples = (draw(series, n, rng) for _ in range(n))
    found = [constants(s, est.smooth(s.X, s.y, 1.0, _PENALTY).coef) for s in samples]
    gamma, D = np.max(found, axis=0)
    return {"tail of D": D, "tail of Γ/ln n": gamma / np.log(n)}


def bounds(series: str, n: int, rng: Rng) -> Figures:
    """The sum of the squared bounds over ln² n.

    Each refit is a whole Newton solve, so β̂_j is the update's, whose error is of a lower order.
    """
    sample = draw(series, n, rng)
    fit = est.smooth(sample.X, sample.y, 1.0, _PENALTY)
    gamma, D = constants(sample, fit.coef)
    factor = (D**2 + 2) ** 1.5 * 4 / np.sqrt(27 * n) * gamma * D**3
    moved = np.abs(fit.coef) + np.abs(est.swap(fit, sample.columns, sample.means).coef)
    return {_BOUNDS: np.sum((factor * moved) ** 2) / np.log(n) ** 2}


def past_explicit_constants(n: int, rng: Rng) -> Figures:
    """Whether the two halves of the bad event occur, at constants derived for independent normals."""
    sample = draw(_INDEPENDENT, n, rng)
    X, p = sample.X, sample.X.shape[1]
    # Davidson and Szarek's bound.
    longest = np.sqrt(n) + np.sqrt(p) + np.sqrt(-2 * np.log(_CHANCE))
    # Given A and Y, each entry of Ḡ⁻¹A₋ⱼᵀB̌_j is normal, with the length of its row as its sd.
    inverse = _inverse_hessian(X, est.smooth(X, sample.y, 1.0, _PENALTY).coef)
    products, weights = inverse @ X.T @ X @ inverse, inverse / np.diag(inverse)
    lengths = np.diag(products)
    variances = lengths[:, None] - 2 * weights * products + weights**2 * lengths
    others = ~np.eye(p, dtype=bool)
    scores = _pulls(sample, inverse)[others] / np.sqrt(variances[others])
    return {
        "‖A‖": np.linalg.norm(X, 2) > longest,
        "Γ": np.abs(scores).max() > norm.isf(_CHANCE / (2 * len(scores))),
    }


def explicit(run: Run) -> Iterator[Sides]:
    """Check the bad event at explicit constants, since an exponent cannot see a wrong constant."""
    n, count = 64, run.by_profile(200, 2000)
    rows = by_size(run, "theorem-9, explicit", past_explicit_constants, {n: count})[n]
    for name in rows[0]:
        label = f"chance that {name} passes its explicit bound ({_INDEPENDENT}), n = {n}"
        yield beneath(mean_at_most(label, [row[name] for row in rows], _CHANCE, _SLACK))


_TAIL_RUNS = {8: 32, 16: 16, 32: 10, 64: 8}, {16: 60, 32: 40, 64: 20, 128: 12}
_SUM_RUNS = {24: 500, 48: 100, 96: 60, 192: 60}, {24: 2000, 48: 400, 192: 200, 768: 40}

CLAIMS = [
    Claim(
        "theorem-9",
        section="3.3",
        assumptions=r"Condition $\mathcal{P}$, a penalty as in Theorem 8, and any $C > 0$. The proof "
        r"takes $D$ constant and $\Gamma = O(\ln n)$.",
        statement=r"Theorem 8's assumptions hold for every $j$ except with chance $O(n^{-C})$. On "
        r"that event, the squares of its right sides sum to $O(\ln^2 n)$ in mean.",
        method=r"On two kinds of random design, we estimate the values that $D$ and $\Gamma/\ln n$ "
        "exceed with chance $1/n$. They must grow significantly more slowly than $n^{0.1}$, and "
        r"so must the sum divided by $\ln^2 n$. Simulation can reach only $C = 1$. On independent "
        "Gaussian columns, we also check how often the assumptions fail at explicit constants.",
        note=r"The sum is printed as running to $n$ rather than $p$. Its terms are Theorem 8's as "
        "printed, without the square, so they need not bound the errors.",
        asymptotic=True,
        evidence=[
            Experiment(explicit),
            *(grows_slower(partial(bounds, s), *_SUM_RUNS, DRIFT, s) for s in _SERIES),
            *(grows_slower(partial(worst_of_n, s), *_TAIL_RUNS, DRIFT, s) for s in _SERIES),
        ],
        must_fail=(
            fault(
                "Theorem 9 allows rows from Student's t with 10 degrees of freedom",
                (draw, "4, rng)\n", "4, rng) * np.sqrt(8 / rng.chisquare(10, (n, 1)))\n"),
            ),
            fault(
                "Theorem 9's Γ is 15% too small",
                (past_explicit_constants, "> norm.isf", "> 0.85 * norm.isf"),
            ),
            fault(
                "Theorem 9's terms fall like the fourth root of n, not the square root",
                (bounds, "np.sqrt(27 * n)", "np.sqrt(27 * n**0.5)"),
            ),
        ),
    )
]
