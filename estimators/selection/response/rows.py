"""How the rows depend on each other: what the user says of it, and a filter that undoes most of it.

The filter only has to be roughly right. It gives the tests their power, and their validity comes
from summing the scores within `blocks`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from estimators._arrays import Floats, Ints
from estimators._warn import warn
from estimators.exceptions import FewClustersWarning

KINDS = ("independent", "series")
LEAST_CLUSTERS, _ENOUGH_CLUSTERS, _LEAST_SERIES = 5, 15, 20
# Beyond these, a filter would all but erase the differences between clusters, or the levels of a series.
_MOST_SHARED, _MOST_REFLECTED = 0.98, 0.995
_MOST_LAGS, _ROWS_PER_LAG = 24, 8


@dataclass(frozen=True, eq=False)
class Filter:
    """A linear map of the rows: each less its prediction from earlier ones, then less a cluster's share."""

    serial: Any = None  # sparse, n × n
    members: Any = None  # sparse, clusters × n
    shares: Floats | None = None

    def __call__(self, values: Floats) -> Floats:
        if self.serial is not None:
            values = self.serial @ values
        if self.shares is not None:
            values = values - self.members.T @ ((self.members @ values).T * self.shares).T
        return values

    def transposed(self, values: Floats) -> Floats:
        values = replace(self, serial=None)(values)
        return values if self.serial is None else np.asarray(self.serial.T @ values)


UNFILTERED = Filter()


@dataclass(frozen=True, eq=False)
class Rows:
    """How the n rows depend on each other.

    `clusters` numbers each row's cluster from 0. In a `series`, each cluster's rows are in time order.
    """

    n: int
    clusters: Ints | None = None
    series: bool = False

    @property
    def depend(self) -> bool:
        return self.series or self.clusters is not None

    def are_alike_in(self, y: Floats) -> bool:
        """Say whether y is constant within every cluster."""
        if self.clusters is None:
            return False
        return bool((y == y[np.unique(self.clusters, return_index=True)[1]][self.clusters]).all())

    @cached_property
    def blocks(self) -> Ints:
        """Number the sets of rows that are taken to be independent of each other, after the filter."""
        if self.clusters is not None:
            return self.clusters
        return np.asarray(np.arange(self.n) * round(self.n ** (2 / 3)) // self.n)

    @cached_property
    def members(self) -> Any:
        """Return the sparse matrix whose product with a vector sums that vector within each block."""
        return sparse.csr_array((np.ones(self.n), (self.blocks, np.arange(self.n))))

    def folds(self, count: int) -> Ints:
        """Assign each row to one of `count` folds, which are whole clusters or stretches of time."""
        if self.clusters is None:
            return np.arange(self.n) * count // self.n
        by_size = np.argsort(np.argsort(-np.bincount(self.clusters), kind="stable"))
        return np.asarray(by_size[self.clusters] % count)

    @cached_property
    def order(self) -> tuple[Ints, Ints]:
        """Return the rows cluster by cluster, and for each the number of earlier rows in its cluster."""
        clusters = np.zeros(self.n, int) if self.clusters is None else self.clusters
        order = np.argsort(clusters, kind="stable")
        return order, np.arange(self.n) - np.searchsorted(clusters[order], clusters[order])

    def filter_for(self, residual: Floats) -> Filter:
        """Fit a filter to `residual`: an autoregression in time, then a random intercept per cluster."""
        residual = residual - residual.mean()
        serial = self._autoregression(residual) if self.series and residual.any() else None
        if self.clusters is None or not residual.any():
            return Filter(serial)
        sizes = np.bincount(self.clusters)
        shared = self._shared(residual if serial is None else serial @ residual, sizes)
        kept = (1 + sizes * shared / (1 - shared)) ** -0.5
        return Filter(serial, self.members, (1 - kept) / sizes)

    def _shared(self, residual: Floats, sizes: Ints) -> float:
        """Return the share of the variance that is the clusters', by analysis of variance."""
        count, means = len(sizes), self.members @ residual / sizes
        within = np.sum((residual - means[self.blocks]) ** 2) / max(self.n - count, 1)
        between = sizes @ (means - residual.mean()) ** 2 / (count - 1)
        of_clusters = max(between - within, 0) * (count - 1) / (self.n - sizes @ sizes / self.n)
        return (
            float(min(of_clusters / (of_clusters + within), _MOST_SHARED)) if of_clusters else 0.0
        )

    def _autoregression(self, residual: Floats) -> Any:
        """Fit an autoregression by Burg's method, with its order by AIC, and return its sparse filter.

        A row with a short past uses a lower order.
        """
        order, past = self.order
        forward, backward = residual[order], residual[order]
        most = min(_MOST_LAGS, self.n // _ROWS_PER_LAG, int(past.max()))
        taps, variances, gains = (
            np.zeros((most + 1, most + 1)),
            np.ones(most + 1),
            np.zeros(most + 1),
        )
        taps[:, 0] = 1.0
        for lag in range(1, most + 1):
            backward, known = np.roll(backward, 1), past >= lag
            ahead, behind = forward[known], backward[known]
            size = float(ahead @ ahead + behind @ behind) or 1.0
            k = np.clip(2 * (ahead @ behind) / size, -_MOST_REFLECTED, _MOST_REFLECTED)
            forward, backward = forward - k * backward, backward - k * forward
            taps[lag, : lag + 1] = taps[lag - 1, : lag + 1] - k * taps[lag - 1, lag::-1]
            variances[lag] = variances[lag - 1] * (1 - k * k)
            gains[lag] = gains[lag - 1] - known.sum() * np.log(1 - k * k) - 2
        best = int(gains.argmax())
        used = np.minimum(past, best)
        at, lags = np.nonzero(np.arange(best + 1) <= used[:, None])
        entries = taps[used[at], lags] * np.sqrt(variances[best] / variances[used[at]])
        return sparse.csr_array((entries, (order[at], order[at - lags])), (self.n, self.n))


def read_rows(n: int, labels: Any, kind: str) -> Rows:
    series = kind == "series"
    if series and n < _LEAST_SERIES:
        raise ValueError(f"rows='series' needs at least {_LEAST_SERIES} rows, but X has {n}.")
    if labels is None:
        return Rows(n, None, series)
    clusters = _numbered(labels, n)
    sizes = np.bincount(clusters)
    if len(sizes) < LEAST_CLUSTERS:
        raise ValueError(
            f"There are too few clusters ({len(sizes)}) to tell an effect from chance differences "
            f"between them; at least {LEAST_CLUSTERS} are needed. To compare rows only within their "
            "cluster, add the labels to X as a category, and name it in covariates."
        )
    if len(sizes) < _ENOUGH_CLUSTERS:
        warn(
            FewClustersWarning(
                f"There are only {len(sizes)} clusters, so no p-value can be far below "
                f"{2.0 ** (1 - len(sizes)):.1g}. That may be too few to select anything, and an empty "
                "selection then says little."
            )
        )
    elif sizes @ sizes * LEAST_CLUSTERS > n * n:
        message = (
            f"The largest cluster holds {sizes.max() / n:.0%} of the rows, so the clusters count for "
            f"fewer than {LEAST_CLUSTERS} equal ones. Intervals may then be very wide."
        )
        warn(FewClustersWarning(message))
    return Rows(n) if sizes.max() == 1 and not series else Rows(n, clusters, series)


def _numbered(labels: Any, n: int) -> Ints:
    import pandas as pd  # slow to import, and only labels need it

    entries = labels.to_numpy() if hasattr(labels, "to_numpy") else np.ma.asarray(labels, object)
    if entries.shape not in ((n,), (n, 1)):
        raise ValueError(
            f"clusters must have one label for each of the {n} rows of X, but has the shape "
            f"{entries.shape}. To use a column of a table, pass X.pop(name)."
        )
    numbers = pd.factorize(np.asarray(entries).ravel())[0]
    if (missing := np.flatnonzero((numbers < 0) | np.ma.getmaskarray(entries).ravel())).size:
        raise ValueError(f"clusters has no label for row {missing[0]}; give every row one.")
    return np.asarray(numbers, np.int64)
