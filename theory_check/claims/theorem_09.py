"""Theorem 9: the right sides of Theorem 8, squared and summed over the columns, are O(ln² n).

Theorem 8's right side is not a true bound, so the sum of the true squared errors is tested too.
"""

from collections.abc import Iterator

import numpy as np

import estimators as est
from theory_check.arrays import Json
from theory_check.claims._sides import at_most_power
from theory_check.designs.ensembles import ENSEMBLES, Rng, proportional
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run
from theory_check.studies import rates

_ENSEMBLE, _SAMPLED = "Gaussian, ρ = 0.5", 4
_QUICK = {24: 60, 48: 40, 96: 24, 192: 12}
_FULL = {50: 120, 100: 80, 200: 40, 400: 24, 800: 12}


def replicate(n: int, rng: Rng) -> Json:
    """At λ = 1 with ρ(t) = t²/2 + log cosh t, so that c₁ = 1. Sums come from sampled columns."""
    law, penalty = ENSEMBLES[_ENSEMBLE], est.SmoothPenalty.log_cosh()
    X, _, y = proportional(law, n, rng)
    fit, means, columns, p = (
        est.smooth(X, y, 1.0, penalty),
        law.means(X),
        law.resample(X, rng),
        len(X.T),
    )
    only = rng.choice(p, _SAMPLED, replace=False)
    exact, update = (est.swap(fit, columns, means, way, only=only) for way in (True, False))
    inverse = np.linalg.inv(X.T @ X / n + np.diag(penalty.curvature(fit.coef)))
    # Column j becomes Ḡ⁻¹A₋ⱼᵀB̌_j once the Schur complement has taken row j out.
    pulls = inverse @ X.T @ (columns - means)
    pulls -= inverse * (np.diag(pulls) / np.diag(inverse))
    gamma, D = np.abs(pulls).max() / np.sqrt(n), np.linalg.norm(X, 2) / np.sqrt(n)
    factor = (D**2 + 2) ** 1.5 * 4 / np.sqrt(27 * n) * gamma * D**3
    bounds = factor * (np.abs(fit.coef[only]) + np.abs(exact.coef))
    per_log = p / np.log(n) ** 2
    return {
        "Σ Rⱼ² / ln² n": per_log * np.mean(bounds**2),
        "Σ errorⱼ² / ln² n": per_log * np.mean((exact.statistic - update.statistic) ** 2),
    }


def measure(run: Run) -> Iterator[Sides]:
    samples = rates.by_size(run, "theorem-9", replicate, run.by_profile(_QUICK, _FULL))
    for metric in ("Σ Rⱼ² / ln² n", "Σ errorⱼ² / ln² n"):
        # A bound of order 1 for each column would make the sum grow like n.
        yield at_most_power(metric, rates.fitted(samples, metric) | {"series": _ENSEMBLE}, 0.0, 1.0)


CLAIMS = [
    Claim(
        "theorem-9",
        "Under condition 𝒫, the squares of Theorem 8's right sides sum to O(ln² n) in mean.",
        "The exponent of that sum over ln² n, with Γ and D as realised; and the same for the true "
        "squared errors.",
        "consistent",
        (Experiment(measure),),
        note="The sum is printed as running to n rather than p. Only the exponent is tested.",
    )
]
