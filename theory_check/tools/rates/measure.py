"""What one replicate of a rate study measures. The claims and `rate_study` both use this."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

import estimators as est
from theory_check.common.arrays import Figures, Floats
from theory_check.engine.statistics.curves import Curve
from theory_check.engine.statistics.distances import ky_fan

QUANTITIES = ("t", "debiased", "sign changes")
# The replicates at each n.
Samples = Mapping[int, list[Figures]]

# The name of the figure that counts such swaps.
_CHANGED = "swaps that changed {} signs"
# A difference below this share of the statistics' size is rounding and solver error.
_ROUNDING = 1e-8


@dataclass(frozen=True)
class Sample:
    """One data set: `columns[:, j]` replaces column j, and `means[:, j]` is its mean given the others."""

    X: Floats
    y: Floats
    columns: Floats
    means: Floats


@dataclass(frozen=True)
class Swapped:
    """One fit, with columns replaced in turn: by true refits, and by the update formula."""

    sample: Sample
    fit: est.LassoFit
    exact: est.Swap
    update: est.Swap

    @classmethod
    def of(cls, sample: Sample, alpha: float, only: np.ndarray | None = None) -> "Swapped":
        fit = est.lasso(sample.X, sample.y, alpha)
        exact, update = (
            est.swap(fit, sample.columns, sample.means, way, only=only) for way in (True, False)
        )
        return cls(sample, fit, exact, update)

    def figures(self, t_unit: float = 1.0, coef_unit: float = 1.0) -> Figures:
        changes = self.exact.sign_changes
        assert changes is not None
        t = errors(self.exact.statistic, self.update.statistic) / t_unit
        debiased = errors(self.exact.debiased, self.update.debiased) / coef_unit
        steady = np.abs(np.nan_to_num([t, debiased]))[:, changes == 0]
        return {
            "t": ky_fan(t),
            "debiased": ky_fan(debiased),
            "sign changes": changes.mean(),
            **{_CHANGED.format(k): count for k, count in enumerate(np.bincount(changes))},
            "active": int(np.count_nonzero(self.fit.signs)),
            "p": len(self.fit.signs),
            "undefined": np.isnan(self.update.debiased + self.exact.debiased).mean(),
            "error with no sign change": steady.max(initial=0.0),
            "error of the means": error_of_means(self.sample),
        }


def errors(exact: Floats, update: Floats) -> Floats:
    """The update's errors, with rounding set to zero so that an exact update is not given a rate."""
    gaps, size = exact - update, np.abs(exact[np.isfinite(exact)])
    return np.where(np.abs(gaps) <= _ROUNDING * (size.mean() if size.size else 0), 0.0, gaps)


def error_of_means(sample: Sample) -> float:
    """The mean squared error of `means`, as a share of the resamples' spread around them.

    A column and its resample are independent given the others. So their residuals have the
    covariance E(μ − true mean)², whatever the law is.
    """
    residualised = sample.columns - sample.means
    spread = np.vdot(residualised, residualised)
    return float(np.vdot(residualised, sample.X - sample.means) / spread) if spread else 0.0


def curve(samples: Samples, quantity: str) -> Curve:
    return Curve.of({n: [row[quantity] for row in rows] for n, rows in samples.items()})


def sign_change_counts(samples: Samples) -> list[list[int]]:
    """At each size, how many swaps changed 0, 1, 2, ... signs."""

    def totals(rows: list[Figures]) -> Iterator[int]:
        for name in map(_CHANGED.format, itertools.count()):
            if not (counts := [int(row[name]) for row in rows if name in row]):
                return
            yield sum(counts)

    return [list(totals(rows)) for rows in samples.values()]


def pooled(samples: Samples, figure: str) -> tuple[float, float]:
    """The mean of a figure over all sizes, and its standard error. A replicate counts by its entries."""
    pairs = [(row[figure], n * row["p"]) for n in samples for row in samples[n]]
    values, weights = np.array(pairs).T
    mean = np.average(values, weights=weights)
    spread = np.sum(weights * (values - mean) ** 2) / (len(values) - 1)
    return float(mean), float(np.sqrt(spread / weights.sum()))
