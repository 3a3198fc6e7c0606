"""Searches for the worst set of columns, for the lemmas that bound an extreme over all of them.

At small n every set is tried. At larger n a greedy search stands in: it can expose a lemma, but
only the bounds in `_union` cover every set.
"""

from functools import cache
from itertools import combinations

import numpy as np
from scipy import linalg
from scipy.linalg import blas

from theory_check.common.arrays import Floats

SERIES = ("Gaussian, ρ = 0.5", "Rademacher", "Markov chain")
INDEPENDENT = "Gaussian, ρ = 0"
GAUSSIAN = (INDEPENDENT, "Gaussian, ρ = 0.5")
# The chance that the union bound is set to when every set is tried, and the replicates. It is large,
# so that the event occurs and a level that is slightly wrong shows.
OFTEN, TRIES = 0.3, 400
# The same for a greedy search: about the least chance that its replicates can show.
SELDOM = 0.05
# Replicates at each n, for the greedy searches.
QUICK = {100: 200, 200: 30, 400: 16, 800: 10}
FULL = {100: 400, 200: 60, 400: 30, 800: 20, 1600: 12, 3200: 6}


@cache
def _sets(count: int, size: int) -> np.ndarray:
    return np.array(list(combinations(range(count), size)))


def principal_blocks(gram: Floats, size: int, keep_last: bool = False) -> Floats:
    """Every `size` × `size` principal block of `gram`, or those that end with its last row."""
    sets = _sets(len(gram), size)
    sets = sets[sets[:, -1] == len(gram) - 1] if keep_last else sets
    return np.asarray(gram[sets[:, :, None], sets[:, None, :]])


def closest_span(X: Floats, target: Floats, size: int) -> tuple[np.ndarray, float]:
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


def widest_bands(X: Floats, active: np.ndarray, vector: Floats, sizes: list[int]) -> list[float]:
    """‖(P_{𝒜∪Δ} − P_{𝒜∖Δ}) vector‖, for Δ of the columns that matter most one at a time.

    That difference projects onto the span of one direction for each column of Δ: the dual vector of an
    active column, or the part of another that the active ones miss.
    """
    basis, factor = np.linalg.qr(X[:, active])
    directions = X - basis @ (basis.T @ X)
    directions[:, active] = linalg.solve_triangular(factor, basis.T).T
    gains = np.abs(vector @ directions) / np.linalg.norm(directions, axis=0)
    spans = (linalg.orth(directions[:, np.argsort(gains)[-size:]], 1e-10) for size in sizes)
    return [float(np.linalg.norm(vector @ span)) for span in spans]
