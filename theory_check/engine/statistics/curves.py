"""The mean of a positive quantity at several sizes, and the power law through it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import stats

from theory_check.common.arrays import Floats
from theory_check.common.results.means import Points, SavedCurve, Slope


@dataclass(frozen=True)
class Estimate:
    """A weighted sum of log means. It is taken as Student's t, so its limits are approximate."""

    value: float
    terms: Floats  # each mean's share of the variance
    freedoms: Floats  # and the degrees of freedom of that share

    @property
    def error(self) -> float:
        return float(np.sqrt(self.terms.sum()))

    def limits(self, level: float) -> tuple[float, float]:
        """The lower and upper limits, each wrong with chance `level`, on Welch's degrees of freedom."""
        total = self.terms.sum()
        freedom = total**2 / np.sum(self.terms**2 / self.freedoms) if total > 0 else 1.0
        margin = float(stats.t.isf(level, freedom)) * self.error
        return self.value - margin, self.value + margin

    def __sub__(self, other: "Estimate") -> "Estimate":
        """The difference of two independent estimates."""
        terms = np.concatenate([self.terms, other.terms])
        return Estimate(self.value - other.value, terms, np.append(self.freedoms, other.freedoms))


@dataclass(frozen=True)
class Curve:
    """The means of a positive quantity at several sizes, with their standard errors.

    A mean of zero has no logarithm, and makes NaN of whatever it enters.
    """

    sizes: list[int]
    means: list[float]
    errors: list[float]  # standard errors
    replicates: list[int]

    @classmethod
    def of(cls, samples: Mapping[int, Sequence[float]]) -> "Curve":
        groups = [np.asarray(samples[size], float) for size in sorted(samples)]
        errors = [float(group.std(ddof=1) / np.sqrt(len(group))) for group in groups]
        means = [float(group.mean()) for group in groups]
        return cls(sorted(samples), means, errors, [len(group) for group in groups])

    @classmethod
    def read(cls, saved: Points) -> "Curve":
        table = np.array(
            [saved["sizes"], saved["means"], saved["errors"], saved["replicates"]], float
        )
        sizes, means, errors, replicates = table.tolist()
        return cls(list(map(int, sizes)), means, errors, list(map(int, replicates)))

    def at(self, sizes: Sequence[int]) -> "Curve":
        kept = [self.sizes.index(size) for size in sizes]
        means, errors = ([values[k] for k in kept] for values in (self.means, self.errors))
        return Curve(list(sizes), means, errors, [self.replicates[k] for k in kept])

    @property
    def exponent(self) -> Estimate:
        """The slope of log mean on log size. The weights are equal, as the curve need not be straight."""
        centred = np.log(self.sizes) - np.log(self.sizes).mean()
        return self._combine(centred / (centred @ centred))

    @property
    def log_level(self) -> Estimate:
        """The height of the fitted line of log mean on log size, at its middle."""
        return self._combine(np.full(len(self.sizes), 1 / len(self.sizes)))

    def _combine(self, weights: Floats) -> Estimate:
        means = np.where(np.greater(self.means, 0), self.means, np.nan)
        terms = (weights * self.errors / means) ** 2
        return Estimate(float(weights @ np.log(means)), terms, np.array(self.replicates) - 1.0)

    @property
    def points(self) -> Points:
        return Points(
            sizes=self.sizes, means=self.means, errors=self.errors, replicates=self.replicates
        )

    def _slope(self) -> Slope:
        return Slope(exponent=self.exponent.value, interval=list(self.exponent.limits(0.025)))

    def saved(self) -> SavedCurve:
        local = [self.at(pair)._slope() for pair in pairwise(self.sizes)]
        level = float(np.exp(self.log_level.value))
        return {**self.points, **self._slope(), "level": level, "local": local}
