"""What the selection methods need to know of a feature distribution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimators._arrays import Floats
from estimators.features.fitted_law import FittedLaw

# (column, size, generator) -> (size, n) independent draws of that column given the others.
Sampler = Callable[[int, int, np.random.Generator], Floats]


@dataclass(frozen=True, eq=False)
class Conditionals:
    """The distribution of each column given the others, at one design.

    Without a `sampler`, column j is Gaussian with mean `means[:, j]` and sd `scales[j]`.
    `fitted` is the estimate behind them, unless the distribution is known.
    """

    means: Floats
    scales: Floats
    sampler: Sampler | None = None
    fitted: FittedLaw | None = None

    def draw(self, j: int, size: int, rng: np.random.Generator) -> Floats:
        if self.sampler is not None:
            return self.sampler(j, size, rng)
        noise = rng.standard_normal((size, len(self.means)))
        return np.asarray(self.means[:, j] + self.scales[j] * noise)
