"""What the selection methods need to know of a feature law."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimators._arrays import Floats, column_norms

# (column, size, generator) -> (size, n) independent draws of that column given the others.
Sampler = Callable[[int, int, np.random.Generator], Floats]


@dataclass(frozen=True, eq=False)
class Conditionals:
    """The law of each column given the others, at one design.

    Without a `sampler`, column j is Gaussian with mean `means[:, j]` and sd `scales[j]`.
    `calibration`, if given, stands in for `score_sd` where the means were fitted to this design.
    """

    means: Floats
    scales: Floats
    sampler: Sampler | None = None
    calibration: Callable[[Floats], Floats] | None = None

    def score_sd(self, residuals: Floats) -> Floats:
        """The null sd of X̌_jᵀr_j, for r_j in column j of `residuals`, or in its only column."""
        if self.calibration is not None:
            return self.calibration(residuals)
        return self.scales * column_norms(residuals)

    def draw(self, j: int, size: int, rng: np.random.Generator) -> Floats:
        if self.sampler is not None:
            return self.sampler(j, size, rng)
        noise = rng.standard_normal((size, len(self.means)))
        return np.asarray(self.means[:, j] + self.scales[j] * noise)
