"""How a table's rows depend on each other, and made-up noise that depends in the same way."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from theory_check.common.arrays import Floats
from theory_check.common.designs.ensembles import Rng

# Made-up noise is never so dependent that it has no part of its own.
_MOST_CORRELATION = 0.99


@dataclass(frozen=True, eq=False)
class Rows:
    """How the rows depend on each other: `clusters` numbers each row's cluster.

    With `time`, each cluster's rows are in time order. `cluster` and `time` are the names of the
    columns that said so.
    """

    clusters: np.ndarray | None = None
    cluster: str | None = None
    time: str | None = None

    @property
    def are_independent(self) -> bool:
        """Whether the user has named neither clusters nor a time."""
        return self.cluster is None and self.time is None

    def fit(self, estimator: Any, X: Any, y: Any) -> Any:
        """Fit one of our estimators, telling it how the rows depend on each other."""
        if self.time is not None:
            estimator.set_params(rows="series")
        if self.clusters is None:
            return estimator.fit(X, y)
        return estimator.fit(X, y, clusters=self.clusters)

    def shuffled(self, y: Floats, rng: Rng) -> Floats:
        """The values of y with no tie to the rows, but as dependent on each other as they were.

        A series is rotated. Each cluster gets another's values, cut or mirrored to its own size.
        """
        if self.are_independent:
            return rng.permutation(y)
        if self.clusters is None:
            return _rotated(y, rng)
        members, shuffled = self._members(), np.empty_like(y)
        for rows, donor in zip(members, rng.permutation(len(members)), strict=True):
            given = members[donor] if self.time else rng.permutation(members[donor])
            shuffled[rows] = y[np.resize([*given, *given[::-1]], len(rows))]
        return shuffled

    def redrawn(self, residuals: Floats, rng: Rng) -> Floats:
        """Draw noise like these centred residuals. The residuals of one cluster change sign together."""
        if self.clusters is None:
            return self.shuffled(residuals, rng)
        signs = rng.choice([-1.0, 1.0], self.clusters.max() + 1)[self.clusters]
        return np.asarray((residuals.T * signs).T)

    def gaussian(self, residual: Floats, rng: Rng) -> Floats:
        """Standard normal noise, as correlated as `residual` is within clusters and over time."""
        noise = rng.standard_normal(len(residual))
        if self.are_independent:
            return noise
        clusters = np.zeros(len(residual), int) if self.clusters is None else self.clusters
        centred = residual - residual.mean()
        if self.time is None:
            sizes, sums = np.bincount(clusters), np.bincount(clusters, centred)
            share = _correlation(sums @ sums - centred @ centred, int(sizes @ (sizes - 1)), centred)
            shared = rng.standard_normal(len(sizes))[clusters]
            return np.asarray(np.sqrt(share) * shared + np.sqrt(1 - share) * noise)
        later = np.flatnonzero(np.diff(clusters) == 0) + 1
        lag = _correlation(centred[later] @ centred[later - 1], len(later), centred)
        for i in later:
            noise[i] = lag * noise[i - 1] + np.sqrt(1 - lag**2) * noise[i]
        return noise

    def leaders(self, y: Floats) -> np.ndarray | None:
        """For each row, the first of its cluster, if y is constant within every cluster."""
        if self.clusters is None:
            return None
        leaders = np.unique(self.clusters, return_index=True)[1][self.clusters]
        return leaders if np.array_equal(y[leaders], y) else None

    def _members(self) -> list[np.ndarray]:
        assert self.clusters is not None
        ends = np.cumsum(np.bincount(self.clusters))[:-1]
        return np.split(np.argsort(self.clusters, kind="stable"), ends)


def _correlation(products: float, pairs: float, centred: Floats) -> float:
    return float(np.clip(products / (pairs * centred.var() or np.inf), 0, _MOST_CORRELATION))


def _rotated(series: Floats, rng: Rng) -> Floats:
    """Rotate a series by at least a tenth of its length, and reverse it half of the time."""
    margin = max(len(series) // 10, 1)
    rotated = np.roll(series, rng.integers(margin, len(series) - margin, endpoint=True), axis=0)
    return rotated[::-1] if rng.random() < 0.5 else rotated
