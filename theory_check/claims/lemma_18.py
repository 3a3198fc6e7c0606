"""Lemma 18: a subgradient is seldom just short of ±1.

With k = p, read as "at most k columns", Ω₁ is everything, κ is the mean square of column m off all
the others, and δ₀ = P[Ω₂ᶜ] is a normal tail. σ runs over four decades, since the proof loses a 1/σ².
"""

from collections.abc import Iterator

import numpy as np
from scipy.stats import norm

import estimators as est
from theory_check.claims._sides import mean_at_most
from theory_check.designs.ensembles import Rng
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run

_A = np.array([[1.0, 1, 0], [1, 0, 1], [1, 1, 1], [1, -1, 0], [0, 1, -1], [-1, 1, 1]])
_N, _SIZE = len(_A), float(np.sqrt(np.mean(_A[:, 0] ** 2)))
_KAPPA = float(np.linalg.lstsq(_A[:, 1:], _A[:, 0])[1][0] / _N)


def near_edge(sigma: float, alpha: float, epsilon: float, rng: Rng) -> float:
    # This mean puts ψ_m at the edge, where the event is likeliest.
    y = _A[:, 0] * alpha / _SIZE**2 + np.sqrt(_N) * sigma * rng.standard_normal(_N)
    fit = est.lasso(_A, y, alpha)
    return float(fit.signs[0] == 0 and 1 - abs(fit.subgradient[0]) <= epsilon)


def measure(run: Run) -> Iterator[Sides]:
    for sigma in (0.01, 1.0, 100.0):
        # The least Γ that the assumption on ‖A_m‖ allows, or enough to make δ₀ small.
        gamma = _SIZE * max(1 / (sigma * np.sqrt(2 * (np.log(3) - 1))), 3 * sigma)
        delta, alpha = norm.sf(gamma / (sigma * _SIZE)), 3 * sigma
        epsilon = 0.5 * _KAPPA / (12 * alpha * gamma)
        draws = [(sigma, alpha, epsilon)] * run.by_profile(1500, 15000)
        hits = run.map(f"lemma-18: {sigma}", near_edge, draws, 250)
        bound = 12 * epsilon * alpha * gamma / _KAPPA + 6 * delta
        yield mean_at_most(f"the bound, σ = {sigma:g}", hits, bound, 0.0)
    # Along A_m the event spans at most ελ/κ at each edge, and Y has a normal density there.
    hits = run.map(
        "lemma-18: sharp", near_edge, [(1.0, 3.0, 0.1)] * run.by_profile(1500, 15000), 250
    )
    sharp = 2 * 0.1 * 3.0 / _KAPPA * _SIZE / np.sqrt(2 * np.pi)
    yield mean_at_most("the sharper bound of the errata", hits, sharp, 0.0)


CLAIMS = [
    Claim(
        "lemma-18",
        "For Gaussian Y, P[0 < 1 − |ψₘ| ≤ ε] ≤ 12ελΓ/κ + 6δ₀.",
        "The frequency of the event on a 6 × 3 design, at σ from 0.01 to 100, with ε set to make "
        "the bound about one half.",
        "consistent",
        (Experiment(measure, least_informative=4),),
        note="The proof loses a 1/σ², but the statement stands: the errata give another argument.",
    )
]
