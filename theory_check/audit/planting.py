"""Made-up targets whose causes are known, with noise of the kind that the table's own target has."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from theory_check.audit.rows import Rows
from theory_check.common.arrays import Floats
from theory_check.common.designs.ensembles import Rng
from theory_check.common.errors import InputError

# A log mean is kept within this, so that one outlying row cannot hold all the counts.
_LARGEST_LOG_MEAN = 4.0
# The squared coefficient of variation of a count's or a positive target's own multiplier.
_LEAST_SPREAD, _MOST_SPREAD = 1e-3, 2.0
_MOST_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Noise:
    """The table's target `y`, its `residual` from the Lasso, and the `family` that was fitted to it.

    Each method adds noise to a `signal`, which is in units of the noise's standard deviation.
    """

    y: Floats
    residual: Floats
    family: str
    rows: Rows

    def gaussian(self, signal: Floats, rng: Rng) -> Floats:
        """A target with Gaussian noise, which depends between rows as the residual does."""
        return signal + self.rows.gaussian(self.residual, rng)

    def like_the_target(self, signal: Floats, rng: Rng) -> Floats:
        """A target of two classes, of counts, or with the table's own residuals as its noise.

        If the table's target has one value in each cluster, so has this, from the mean signal there.
        """
        if (leaders := self.rows.leaders(self.y)) is not None:
            signal = np.bincount(leaders, signal)[leaders] / np.bincount(leaders)[leaders]
        # A rare class or count can fail to occur at all.
        for _ in range(_MOST_DRAWS):
            y = self._by_row(signal, rng)[slice(None) if leaders is None else leaders]
            if np.ptp(y):
                return y
        raise InputError(
            "The target is so nearly constant that no target like it can be simulated."
        )

    def _by_row(self, signal: Floats, rng: Rng) -> Floats:
        if self.family == "gaussian":
            centred = self.residual - self.residual.mean()
            return signal + self.rows.redrawn(centred, rng) / (centred.std() or 1.0)
        uniform = special.ndtr(self.rows.gaussian(self.residual, rng))
        draw = self._classes if self.family == "binomial" else self._positive
        return draw(signal, uniform, rng)

    def _classes(self, signal: Floats, uniform: Floats, _: Rng) -> Floats:
        """Draw two classes from a logistic model, with as many in each class as the table has."""
        share = np.mean(self.y == self.y.max())
        latent = signal / np.sqrt(share * (1 - share)) + special.logit(uniform)
        return np.asarray(latent > np.quantile(latent, 1 - share), float)

    def _positive(self, signal: Floats, uniform: Floats, rng: Rng) -> Floats:
        """Draw a negative binomial or gamma target, with the mean and dispersion of the table's own."""
        mean, is_count = self.y.mean(), not (self.y % 1).any()
        by_counting = 1 / mean if is_count else 0.0
        spread = np.clip(self.residual.var() / mean**2 - by_counting, _LEAST_SPREAD, _MOST_SPREAD)
        log_means = signal * np.sqrt(spread + by_counting)
        means = np.exp(log_means.clip(-_LARGEST_LOG_MEAN, _LARGEST_LOG_MEAN))
        means *= mean / means.mean() * stats.gamma.ppf(uniform, 1 / spread, scale=spread)
        return np.asarray(rng.poisson(means) if is_count else means, float)
