"""Searches for the worst set of columns, for the lemmas that bound a minimum over all of them.

The true extremes are out of reach, so a greedy search stands in: it can expose a lemma, not prove it.
"""

import numpy as np
from scipy.linalg import blas

import estimators as est
from theory_check.arrays import Floats, Json
from theory_check.designs.ensembles import ENSEMBLES, Rng, proportional
from theory_check.engine.run import Run
from theory_check.studies.rates import PENALTY, by_size, fitted

SERIES = ("Gaussian, ρ = 0.5", "Rademacher", "Markov chain")
_QUICK = {100: 30, 200: 20, 400: 12, 800: 8}
_FULL = {100: 60, 200: 40, 400: 30, 800: 20, 1600: 12, 3200: 6}


def curve(run: Run, ensemble: str, metric: str) -> Json:
    samples = by_size(
        run, f"geometry: {ensemble}", replicate, run.by_profile(_QUICK, _FULL), ensemble
    )
    return fitted(samples, metric) | {"series": ensemble}


def replicate(ensemble: str, n: int, rng: Rng) -> Json:
    law = ENSEMBLES[ensemble]
    X, _, y = proportional(law, n, rng)
    j = X.shape[1] // 2
    others, own = np.delete(X, j, axis=1), X[:, j]
    residualised = (law.resample(X, rng) - law.means(X))[:, j]
    chosen, distance = _closest_span(others, own, n // 10 - 1)
    singular = np.linalg.svd(np.column_stack([own, others[:, chosen]]), compute_uv=False)[-1]
    active = np.delete(est.lasso(X, y, PENALTY).signs != 0, j)
    size = int(np.sqrt(n))
    lemma_26_order = np.sqrt(size * np.log(n)) * np.log(n / size)
    return {
        "singular value": singular / np.sqrt(n),
        "distance of a column": distance,
        "distance of a resample": _closest_span(others, residualised, n // 10 - 1)[1],
        "band": _widest_band(others, active, residualised, size) / lemma_26_order,
    }


def _off_span(columns: Floats, vectors: Floats) -> Floats:
    basis = np.linalg.qr(columns)[0]
    return np.asarray(vectors - basis @ (basis.T @ vectors))


def _closest_span(X: Floats, target: Floats, size: int) -> tuple[np.ndarray, float]:
    """`size` columns by forward selection, and the mean square of `target` off their span."""
    # scikit-learn's matching pursuit stops at a zero correlation, which discrete designs have.
    X = X.copy()
    chosen: list[int] = []
    for _ in range(size):
        squares = np.einsum("ij,ij->j", X, X)
        squares[chosen] = np.inf
        chosen.append(int(np.argmax((target @ X) ** 2 / squares.clip(1e-9))))
        unit = X[:, chosen[-1]] / np.sqrt(squares[chosen[-1]])
        X = blas.dger(-1.0, unit @ X, unit, a=X.T, overwrite_a=True).T
        target = target - unit * (unit @ target)
    return np.array(chosen), float(np.mean(target**2))


def _widest_band(X: Floats, active: np.ndarray, vector: Floats, size: int) -> float:
    """‖(P_{𝒜∪Δ} − P_{𝒜∖Δ}) vector‖, for the Δ of the columns that matter most one at a time."""
    directions = _off_span(X[:, active], X)
    directions[:, active] = np.linalg.pinv(X[:, active]).T
    gains = np.abs(vector @ directions) / np.linalg.norm(directions, axis=0)
    delta = gains >= np.sort(gains)[-size]
    narrow, wide = (_off_span(X[:, kept], vector) for kept in (active & ~delta, active | delta))
    return float(np.linalg.norm(narrow - wide))
