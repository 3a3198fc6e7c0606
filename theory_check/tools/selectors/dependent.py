"""Designs and responses whose rows depend on each other: series in time, and subjects' repeated rows."""

from collections.abc import Callable

import numpy as np
from scipy.signal import fftconvolve, lfilter
from scipy.special import expit

from theory_check.common.arrays import Floats
from theory_check.common.designs.ensembles import Rng
from theory_check.tools.selectors.designs import Design, Draw
from theory_check.tools.selectors.responses import Planted, Response

# (n, p, rng) -> p independent series of length n.
Process = Callable[[int, int, Rng], Floats]
Noise = Callable[[Planted, Rng], Floats]

_BURN_IN = 500


def autoregression(rho: float) -> Process:
    """An AR(1) process of unit variance."""

    def draw(n: int, p: int, rng: Rng) -> Floats:
        shocks = rng.standard_normal((_BURN_IN + n, p))
        return np.asarray(lfilter([np.sqrt(1 - rho**2)], [1, -rho], shocks, axis=0)[_BURN_IN:])

    return draw


def random_walks(n: int, p: int, rng: Rng) -> Floats:
    return np.asarray(rng.normal(0, 0.2, (n, p)).cumsum(axis=0))


def long_memory(n: int, p: int, rng: Rng) -> Floats:
    """Draw fractionally integrated series of order 0.45."""
    lags = np.arange(1, _BURN_IN + 1)
    weights = np.cumprod(np.append(1, (lags - 0.55) / lags))[:, None]
    shocks = rng.standard_normal((_BURN_IN + n, p))
    return np.asarray(fftconvolve(shocks, weights / np.linalg.norm(weights), "valid", axes=0))


def trending(n: int, p: int, rng: Rng) -> Floats:
    """Draw AR(0.5) series, each about a line and a slow wave of its own."""
    time = np.linspace(-1, 1, n)[:, None]
    waves = np.sin(rng.uniform(2, 6, p) * time + rng.uniform(0, 2 * np.pi, p))
    return np.asarray(rng.normal(0, 1.5, p) * time + waves + autoregression(0.5)(n, p, rng))


def series(process: Process) -> Design:
    return lambda n, p, rng: Draw(process(n, p, rng))


def panel(subjects: int, spread: float = 0.0, slopes: bool = False) -> Design:
    """A design of subjects with repeated rows, where half of each column's variance is the subject's.

    `spread` is the sd of the subjects' log sizes. With `slopes`, each subject also moves in each
    column along column 0, at a rate of its own.
    """

    def draw(n: int, p: int, rng: Rng) -> Draw:
        sizes = np.cumsum(rng.lognormal(0, spread, subjects))
        owners = np.searchsorted(sizes / sizes[-1], (rng.permutation(n) + 0.5) / n)
        X = (rng.standard_normal((subjects, p))[owners] + rng.standard_normal((n, p))) / np.sqrt(2)
        if slopes:
            X[:, 0] = rng.standard_normal(n)
            X[:, 1:] += rng.normal(0, 0.7, (subjects, p - 1))[owners] * X[:, :1]
        return Draw(X, None, np.unique(owners, return_inverse=True)[1])

    return draw


def _by_subject(planted: Planted, rng: Rng) -> Floats:
    assert planted.clusters is not None
    return np.asarray(rng.standard_normal(planted.clusters.max() + 1)[planted.clusters])


def shared_noise(planted: Planted, rng: Rng) -> Floats:
    """Draw noise of which 64% of the variance is shared by a subject's rows."""
    return 0.8 * _by_subject(planted, rng) + 0.6 * rng.standard_normal(len(planted.columns))


def serial_noise(process: Process) -> Noise:
    return lambda planted, rng: process(len(planted.columns), 1, rng)[:, 0]


def plus(noise: Noise) -> Response:
    return Response(lambda planted, rng: planted.mean + noise(planted, rng))


def two_class(noise: Noise) -> Response:
    def draw(planted: Planted, rng: Rng) -> Floats:
        y = 1.0 * (rng.random(len(planted.columns)) < expit(planted.mean + 2 * noise(planted, rng)))
        return y if np.ptp(y) else draw(planted, rng)

    return Response(draw, linear=False)


def _own_slopes(planted: Planted, rng: Rng) -> Floats:
    """Draw noise in which each subject has its own slope on each true column, which may be column 0."""
    slopes = np.array([_by_subject(planted, rng) for _ in planted.coef]).T * planted.coef / 2
    along_first = _by_subject(planted, rng) * planted.first if planted.first.size else 0.0
    return np.asarray(
        shared_noise(planted, rng) + (slopes * planted.columns).sum(axis=1) + along_first
    )


def _one_for_each_subject(planted: Planted, rng: Rng) -> Floats:
    assert planted.clusters is not None
    means = np.bincount(planted.clusters, planted.mean) / np.bincount(planted.clusters)
    return np.asarray(means[planted.clusters] + _by_subject(planted, rng))


SHARED, OWN_SLOPES = plus(shared_noise), plus(_own_slopes)
UNEQUAL = plus(
    lambda planted, rng: shared_noise(planted, rng) * np.exp(0.6 * _by_subject(planted, rng))
)
SLOPES_ALONG_FIRST = Response(OWN_SLOPES.draw, uses_first=True)
CONSTANT = Response(_one_for_each_subject)
