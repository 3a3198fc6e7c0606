"""How y arises from the planted columns.

A response sees the columns that are true features and no others, and draws all else afresh.
So every other column is null by construction, whatever the design.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from theory_check.common.arrays import Floats, Ints
from theory_check.common.designs.ensembles import Rng
from theory_check.tools.selectors.designs import cluster_effects


@dataclass(frozen=True, eq=False)
class Planted:
    """The standardised signal columns, their coefficients, and column 0 if the response asks."""

    columns: Floats
    coef: Floats
    first: Floats
    clusters: Ints | None = None

    @property
    def mean(self) -> Floats:
        return self.columns @ self.coef


@dataclass(frozen=True)
class Response:
    """A way to draw y from the planted columns.

    If it is `linear`, the planted coefficients are those of E[y | X], so intervals can be scored.
    If it `uses_first`, y also depends on column 0, which then counts as a true feature.
    """

    draw: Callable[[Planted, Rng], Floats]
    linear: bool = True
    uses_first: bool = False


def additive(noise: Callable[[int, Rng], Floats]) -> Response:
    return Response(lambda planted, rng: planted.mean + noise(len(planted.columns), rng))


def gaussian(sd: float = 1.0) -> Response:
    return additive(lambda n, rng: sd * rng.standard_normal(n))


def shuffled(residuals: Floats) -> Response:
    """Noise of unit variance with the shape of `residuals`.

    They are shuffled, since in their own order their sizes could depend on null columns.
    """
    return additive(lambda n, rng: rng.permutation(residuals - residuals.mean()) / residuals.std())


def scaled_by_first(width: Callable[[Floats], Floats]) -> Response:
    def draw(planted: Planted, rng: Rng) -> Floats:
        return planted.mean + width(planted.first) * rng.standard_normal(len(planted.first))

    return Response(draw, uses_first=True)


def two_class(offset: float) -> Response:
    def draw(planted: Planted, rng: Rng) -> Floats:
        chances = expit(planted.mean + offset)
        y = 1.0 * (rng.random(len(chances)) < chances)
        return y if np.ptp(y) else draw(planted, rng)

    return Response(draw, linear=False)


def around(mean: Callable[[Planted], Floats]) -> Response:
    """A curved mean, plus N(0, 1)."""
    return Response(lambda planted, rng: rng.normal(mean(planted)), linear=False)


def _mean_count(planted: Planted) -> Floats:
    return np.asarray(np.exp((0.5 + planted.mean).clip(max=5)))


def _curved(planted: Planted, rng: Rng) -> Floats:
    columns = planted.columns
    terms = np.tanh(2 * columns) + (columns**2 - 1) / 4 + columns * np.roll(columns, 1, axis=1) / 2
    return np.asarray(terms @ planted.coef + rng.standard_normal(len(columns)))


GAUSSIAN = gaussian()
SKEWED = additive(lambda n, rng: (rng.lognormal(size=n) - 1.65) / 1.3)
HEAVY = additive(lambda n, rng: rng.standard_t(2, n) / 1.3)
CLUSTERED = additive(lambda n, rng: cluster_effects(n, 1, rng)[:, 0] + rng.standard_normal(n))
CASES = two_class(-3.2)
NONLINEAR = Response(_curved, linear=False)
COUNTS = Response(
    lambda planted, rng: 1.0 * rng.poisson(np.exp(planted.mean.clip(max=5))), linear=False
)
MORE_COUNTS = Response(
    lambda planted, rng: rng.poisson(_mean_count(planted)).astype(float), linear=False
)
OVERDISPERSED = Response(
    lambda planted, rng: rng.poisson(rng.gamma(2, _mean_count(planted) / 2)).astype(float),
    linear=False,
)
LOG_NORMAL = Response(lambda planted, rng: np.exp(GAUSSIAN.draw(planted, rng)), linear=False)
LEVELLING = around(lambda planted: np.tanh(1.5 * planted.columns) @ planted.coef)
INTERACTION = around(
    lambda planted: planted.mean + abs(planted.coef[0]) * planted.columns[:, :2].prod(axis=1)
)
U_SHAPED = around(lambda planted: planted.columns**2 @ planted.coef)
