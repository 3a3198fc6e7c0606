"""A distribution of the features that the user supplies."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from estimators._arrays import Floats, as_shaped, column_norms, read_only
from estimators.features.conditionals import Conditionals


@dataclass(frozen=True)
class CustomFeatures:
    """Any known distribution of the features, given by two functions of the n × p array X.

    Pass it as an estimator's `features`. Both functions take X, and answer, in its original units.

    Parameters
    ----------
    conditional_mean : (X, j) -> (n,) array
        The mean of column j given the other columns.
    sampler : (X, j, size, rng) -> (size, n) array
        Independent draws of column j given the others, using only the NumPy generator `rng`.
        It may be called from several threads at once.
    """

    conditional_mean: Callable[[Floats, int], ArrayLike]
    sampler: Callable[[Floats, int, int, np.random.Generator], ArrayLike]

    def _at(self, X: Floats) -> Conditionals:
        X, (n, p) = read_only(X), X.shape

        def mean(j: int) -> Floats:
            return as_shaped(f"conditional_mean(X, {j})", self.conditional_mean(X, j), (n,))

        def draw(j: int, size: int, rng: np.random.Generator) -> Floats:
            draws = self.sampler(X, int(j), size, rng)
            return as_shaped(f"sampler(X, {j}, {size}, rng)", draws, (size, n))

        means = np.column_stack([mean(j) for j in range(p)])
        return Conditionals(means, column_norms(X - means) / np.sqrt(n), draw)
