"""Random designs whose conditional laws are known, in time and memory O(np)."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.signal import lfilter

from theory_check.common.arrays import Floats

Rng = np.random.Generator


class Ensemble(Protocol):
    """A distribution of designs whose rows are independent, with mean zero and unit variances."""

    def draw(self, n: int, p: int, rng: Rng) -> Floats: ...

    def means(self, X: Floats) -> Floats:
        """Column j is the mean of column j given the others."""

    def resample(self, X: Floats, rng: Rng) -> Floats:
        """Column j is a fresh draw of column j given the others."""


def three_point(share: float, shape: tuple[int, ...], rng: Rng) -> Floats:
    """Draw entries that are ±1/√share with probability share/2 each, and otherwise 0."""
    return np.asarray(rng.choice([-1.0, 1.0], shape) * (rng.random(shape) < share) / np.sqrt(share))


@dataclass(frozen=True)
class Autoregressive:
    """Gaussian rows with covariance rho^|i − j|."""

    rho: float

    def draw(self, n: int, p: int, rng: Rng) -> Floats:
        noise = rng.standard_normal((n, p))
        noise[:, 1:] *= np.sqrt(1 - self.rho**2)
        return np.asarray(lfilter([1.0], [1.0, -self.rho], noise, axis=1))

    def _spread(self, p: int) -> Floats:
        return np.concatenate([[1.0], np.full(p - 2, 1 + self.rho**2), [1.0]])

    def means(self, X: Floats) -> Floats:
        padded = np.pad(X, [(0, 0), (1, 1)])
        return (padded[:, :-2] + padded[:, 2:]) * (self.rho / self._spread(X.shape[1]))

    def conditional_sd(self, p: int) -> Floats:
        return np.sqrt((1 - self.rho**2) / self._spread(p))

    def resample(self, X: Floats, rng: Rng) -> Floats:
        return self.means(X) + self.conditional_sd(X.shape[1]) * rng.standard_normal(X.shape)

    def covariance(self, p: int) -> Floats:
        return np.asarray(self.rho ** np.abs(np.subtract.outer(np.arange(p), np.arange(p))), float)


@dataclass(frozen=True)
class ThreePoint:
    """Designs with independent entries drawn by `three_point`; a `share` of 1 is Rademacher."""

    share: float

    def draw(self, n: int, p: int, rng: Rng) -> Floats:
        return three_point(self.share, (n, p), rng)

    def means(self, X: Floats) -> Floats:
        return np.zeros(X.shape)

    def resample(self, X: Floats, rng: Rng) -> Floats:
        return three_point(self.share, X.shape, rng)


@dataclass(frozen=True)
class MarkovChain:
    """A stationary two-state chain along each row, standardised.

    With `rate` away from 1/2, the mean given both neighbours is not linear in them.
    """

    rate: float = 0.25
    rho: float = 0.5

    def _next_is_high(self, high: np.ndarray | bool) -> Floats:
        return np.asarray(self.rate + self.rho * (high - self.rate))

    def _standardise(self, values: np.ndarray) -> Floats:
        return np.asarray((values - self.rate) / np.sqrt(self.rate * (1 - self.rate)))

    def draw(self, n: int, p: int, rng: Rng) -> Floats:
        uniform, states = rng.random((p, n)), np.empty((p, n))
        for j in range(p):
            states[j] = uniform[j] < (self._next_is_high(states[j - 1]) if j else self.rate)
        return self._standardise(states.T)

    def chance(self, high: np.ndarray) -> Floats:
        """The probability that each entry is high, given which others in its row are."""
        prior = np.full(high.shape, self.rate)
        prior[:, 1:] = self._next_is_high(high[:, :-1])
        if_high, if_low = prior.copy(), 1 - prior
        for weight, state in ((if_high, True), (if_low, False)):
            onward = self._next_is_high(state)
            weight[:, :-1] *= np.where(high[:, 1:], onward, 1 - onward)
        return np.asarray(if_high / (if_high + if_low))

    def means(self, X: Floats) -> Floats:
        return self._standardise(self.chance(X > 0))

    def resample(self, X: Floats, rng: Rng) -> Floats:
        return self._standardise(rng.random(X.shape) < self.chance(X > 0))


@dataclass(frozen=True)
class Triples:
    """Random signs in threes, the third being the product of the others, flipped with chance `flip`.

    The covariance is the identity whatever `flip` is, yet two of a triple nearly fix the third.
    """

    flip: float

    def _flips(self, shape: tuple[int, ...], rng: Rng) -> Floats:
        return np.where(rng.random(shape) < self.flip, -1.0, 1.0)

    def _product_of_others(self, X: Floats) -> Floats:
        return np.asarray(X * np.repeat(X.reshape(len(X), -1, 3).prod(axis=2), 3, axis=1))

    def draw(self, n: int, p: int, rng: Rng) -> Floats:
        signs = rng.choice([-1.0, 1.0], (n, p // 3, 3))
        signs[..., 2] = signs[..., 0] * signs[..., 1] * self._flips((n, p // 3), rng)
        return signs.reshape(n, p)

    def means(self, X: Floats) -> Floats:
        return (1 - 2 * self.flip) * self._product_of_others(X)

    def resample(self, X: Floats, rng: Rng) -> Floats:
        return self._product_of_others(X) * self._flips(X.shape, rng)


ENSEMBLES: dict[str, Ensemble] = {
    "Gaussian, ρ = 0": Autoregressive(0.0),
    "Gaussian, ρ = 0.5": Autoregressive(0.5),
    "Gaussian, ρ = 0.95": Autoregressive(0.95),
    "Rademacher": ThreePoint(1.0),
    "three-point": ThreePoint(0.1),
    "Markov chain": MarkovChain(),
}


def linear_model(X: Floats, signals: int, rng: Rng) -> tuple[Floats, Floats]:
    """Draw Table 1's coefficients and response: N(0, 1) on the first columns, noise variance n/100."""
    n, p = X.shape
    coef = np.concatenate([rng.standard_normal(signals), np.zeros(p - signals)])
    return coef, X @ coef + np.sqrt(n) / 10 * rng.standard_normal(n)


def proportional(ensemble: Ensemble, n: int, rng: Rng) -> tuple[Floats, Floats, Floats]:
    """X, coefficients and y in the proportions of Table 1: p = 1.25 n, with n/2 signals."""
    X = ensemble.draw(n, n * 5 // 4, rng)
    return X, *linear_model(X, n // 2, rng)


@dataclass(frozen=True)
class NearlyEquicorrelated:
    """The design of Tables 3 to 5: Gaussian rows with precision (E + 50 I)/p, E all ones."""

    n: int
    p: int
    signals: int

    @property
    def precision(self) -> Floats:
        return np.asarray((1 + 50 * np.eye(self.p)) / self.p)

    def draw(self, strength: float, rng: Rng) -> tuple[Floats, Floats, Floats]:
        n, p = self.n, self.p
        noise = rng.standard_normal((n, p))
        # The covariance is p/50 on contrasts, and p/(p + 50) along the ones.
        X = (noise - noise.mean(axis=1, keepdims=True) * (1 - np.sqrt(50 / (p + 50)))) * np.sqrt(
            p / 50
        )
        coef = np.zeros(p)
        coef[rng.choice(p, self.signals, replace=False)] = strength / np.sqrt(n)
        return X, coef, X @ coef + rng.standard_normal(n) / np.sqrt(p)


TABLE_3 = NearlyEquicorrelated(200, 300, 20)
TABLE_4 = NearlyEquicorrelated(200, 100, 60)
HEADLINE = NearlyEquicorrelated(600, 1000, 200)
