"""Random designs, as functions (n, p, rng) -> Draw. Columns come in their natural units."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit, ndtri

from theory_check.common.arrays import Floats, Ints
from theory_check.common.designs.ensembles import Autoregressive, NearlyEquicorrelated, Rng


@dataclass(frozen=True, eq=False)
class Draw:
    """One drawn design. `covariance` gives the true law, if the rows are Gaussian with mean zero.

    `clusters` numbers the cluster of each row from 0.
    """

    X: Floats
    covariance: Callable[[], Floats] | None = None
    clusters: Ints | None = None


Design = Callable[[int, int, Rng], Draw]

_CLUSTERS = 20


def autoregressive(rho: float) -> Design:
    law = Autoregressive(rho)
    return lambda n, p, rng: Draw(law.draw(n, p, rng), lambda: law.covariance(p))


def factors(n: int, p: int, rng: Rng) -> Draw:
    """Four N(0, 1) factors with N(0, 0.64) loadings, plus N(0, 1)."""
    loadings = 0.8 * rng.standard_normal((4, p))
    X = rng.standard_normal((n, 4)) @ loadings + rng.standard_normal((n, p))
    return Draw(X, lambda: loadings.T @ loadings + np.eye(p))


def blocks(size: int, rho: float, columns: int | None = None) -> Design:
    """The first `columns`, or all, form blocks with correlation `rho`. The rest are independent."""

    def draw(n: int, p: int, rng: Rng) -> Draw:
        order = np.arange(p)
        block = np.where(order < (columns or p), order // size, order)
        X = rho**0.5 * rng.standard_normal((n, p))[:, block]
        X += (1 - rho) ** 0.5 * rng.standard_normal((n, p))
        return Draw(X, lambda: rho * (block[:, None] == block) + (1 - rho) * np.eye(p))

    return draw


def rescaled(design: Design, least: float, most: float) -> Design:
    """A Gaussian design whose columns are multiplied by numbers in this range, in random order."""

    def draw(n: int, p: int, rng: Rng) -> Draw:
        drawn = design(n, p, rng)
        scales = rng.permutation(np.geomspace(least, most, p))
        covariance = drawn.covariance
        assert covariance is not None
        return Draw(drawn.X * scales, lambda: covariance() * np.outer(scales, scales))

    return draw


def table_3(n: int, p: int, rng: Rng) -> Draw:
    law = NearlyEquicorrelated(n, p, signals=0)
    return Draw(law.draw(0.0, rng)[0], lambda: np.asarray(np.linalg.inv(law.precision)))


def rare(n: int, p: int, rng: Rng) -> Draw:
    """Rare 0/1 columns, made by cutting AR(0.3) at a frequency from 0.01 to 0.1."""
    return Draw(1.0 * (Autoregressive(0.3).draw(n, p, rng) < ndtri(rng.uniform(0.01, 0.1, p))))


def log_normal(n: int, p: int, rng: Rng) -> Draw:
    return Draw(np.exp(Autoregressive(0.5).draw(n, p, rng)))


def strata(n: int, p: int, rng: Rng) -> Draw:
    """Column 0 marks a fifth of the rows, in which the others are three times as wide."""
    marked = rng.random(n) < 0.2
    X = rng.standard_normal((n, p)) * (1 + 2 * marked[:, None])
    X[:, 0] = marked
    return Draw(X)


def genotypes(n: int, p: int, rng: Rng) -> Draw:
    """Allele counts at frequencies from 0.05 to 0.5, in linkage with their neighbours."""
    cuts = ndtri(rng.uniform(0.05, 0.5, p))
    first, second = (Autoregressive(0.9).draw(n, p, rng) < cuts for _ in range(2))
    return Draw(1.0 * first + second)


def counts(n: int, p: int, rng: Rng) -> Draw:
    """Overdispersed counts, with a depth for each row, and half of the entries lost to zero."""
    logs = rng.normal(1, 0.7, p) + rng.normal(0, 0.5, (n, 1))
    logs += 0.7 * Autoregressive(0.5).draw(n, p, rng)
    return Draw(1.0 * rng.poisson(np.exp(logs)) * (rng.random((n, p)) < 0.5))


def mixed(n: int, p: int, rng: Rng) -> Draw:
    """AR(0.6), turned in rotation into a measurement, a flag, a rating, an amount, a rare flag."""
    X = Autoregressive(0.6).draw(n, p, rng)
    X[:, 1::5] = X[:, 1::5] > 0
    X[:, 2::5] = np.round(X[:, 2::5]).clip(-2, 2) + 3
    X[:, 3::5] = 1000 * np.exp(X[:, 3::5])
    X[:, 4::5] = X[:, 4::5] > ndtri(0.95)
    return Draw(X)


def outlying_rows(n: int, p: int, rng: Rng) -> Draw:
    """AR(0.5), but 2% of the rows are eight times as wide."""
    widths = np.where(rng.random((n, 1)) < 0.02, 8, 1)
    return Draw(Autoregressive(0.5).draw(n, p, rng) * widths)


def calendar(n: int, p: int, rng: Rng) -> Draw:
    """The day, and the year and month that nearly add up to it; then independent columns."""
    X, day = rng.standard_normal((n, p)), rng.integers(0, 3650, n)
    X[:, 0], X[:, 1], X[:, 2] = day, day // 365, day % 365 * 12 // 365
    return Draw(X)


def compositions(n: int, p: int, rng: Rng) -> Draw:
    """Shares of a whole, as of species in a sample, with one part left out."""
    amounts = np.exp(rng.standard_normal(p + 1) + 1.5 * Autoregressive(0.4).draw(n, p + 1, rng))
    return Draw((amounts / amounts.sum(axis=1, keepdims=True))[:, :p])


def dummies(n: int, p: int, rng: Rng) -> Draw:
    """Related categories of six ever rarer levels, each coded without its commonest."""
    cuts = ndtri([0.45, 0.7, 0.85, 0.94, 0.98])
    levels = np.searchsorted(cuts, Autoregressive(0.6).draw(n, p // 5, rng))
    return Draw(1.0 * (levels[:, :, None] == np.arange(1, 6)).reshape(n, p))


def spectra(n: int, p: int, rng: Rng) -> Draw:
    """Smooth curves on a shifting baseline, read with a little noise."""
    curves = gaussian_filter1d(rng.standard_normal((n, p)), 3.0, axis=1, mode="wrap")
    return Draw(3 * curves + rng.standard_normal((n, 1)) + 0.3 * rng.standard_normal((n, p)))


def noisy_squares(n: int, p: int, rng: Rng) -> Draw:
    """Each odd column is the square of the one before, plus noise: dependent, but uncorrelated."""
    X = rng.standard_normal((n, p))
    X[:, 1::2] += X[:, ::2] ** 2
    return Draw(X)


def partly_volatile(n: int, p: int, rng: Rng) -> Draw:
    """One column in ten spreads with the size of column 0."""
    X = rng.standard_normal((n, p))
    X[:, 5::10] *= np.abs(X[:, :1])
    return Draw(X)


def categories(n: int, p: int, rng: Rng) -> Draw:
    """Every other column is cut into 3 to 12 levels of very unequal size, in no useful order."""
    X = autoregressive(0.5)(n, p, rng).X
    for j in range(0, p, 2):
        count = rng.integers(3, 13)
        cuts = np.quantile(X[:, j], np.cumsum(rng.dirichlet(np.ones(count)))[:-1].clip(0.05, 0.95))
        X[:, j] = rng.permutation(count)[np.searchsorted(cuts, X[:, j])]
    return Draw(X)


def confounded(n: int, p: int, rng: Rng) -> Draw:
    """The first ten columns, half of them 0/1, explain about half of every other."""
    X = autoregressive(0.5)(n, p, rng).X
    X[:, :5] = 2.0 * (X[:, :5] > 0.5)
    X[:, 10:] += X[:, :10] @ rng.standard_normal((10, p - 10)) / np.sqrt(10)
    return Draw(X)


def cluster_effects(n: int, p: int, rng: Rng) -> Floats:
    """Standard normal effects, each shared by one of 20 runs of consecutive rows."""
    return np.asarray(rng.standard_normal((_CLUSTERS, p))[np.arange(n) * _CLUSTERS // n])


def clustered(n: int, p: int, rng: Rng) -> Draw:
    return Draw(cluster_effects(n, p, rng) + rng.standard_normal((n, p)))


def rising_with_depth(n: int, p: int, rng: Rng) -> Draw:
    """Column 0 is a log depth. Two thirds of the others are rare 0/1 columns that it makes commoner."""
    X, rare = rng.standard_normal((n, p)), 2 * p // 3
    X[:, 1 : 1 + rare] = rng.random((n, rare)) < expit(1.2 * X[:, :1] - 3.5)
    return Draw(X)


def fixed(X: Floats, clusters: Ints | None = None) -> Design:
    return lambda n, p, rng: Draw(X, None, clusters)
