"""The tails of Σ x_i r_i when x is shuffled within strata, by a saddlepoint approximation.

One rare carrier with one large residual makes a z-score of 5, so the normal tail will not do.
In each stratum the heavier-tailed of x and r is held fixed and the other is drawn from its own
entries: when only a few rows matter, that is all but the permutation distribution. Both are first rounded
to a few dozen values, so the cost beyond reading them does not grow with n.

The saddlepoint for the CRT is from Niu, Ray Choudhury and Katsevich, arXiv:2407.08911.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from estimators._arrays import Floats, Ints
from estimators._jit import kernel
from estimators.features.shapes import centre_within

# Cells per unit of asinh(value / sd): an eighth of an sd wide at the centre, an eighth of the
# value far out. Rounding to them loses about 0.2% of the variance.
_CELLS = 8
# Nearer the centre than this the saddlepoint formula cancels, and no decision depends on it.
_CENTRE = 1.25


class Tails(NamedTuple):
    """The standardised score, the null chances of one as low and as high, and the null skewness."""

    z: float
    lower: float
    upper: float
    skew: float


def permutation_tails(x: Floats, r: Floats, groups: Ints, inflation: float) -> Tails:
    """Return the tails of the score xᵀr when x is shuffled within the `groups`.

    `inflation` is how much wider than the permutation distribution the score is known to be.
    """
    sizes, least = np.bincount(groups), 1e-20 * (x @ x) * (r @ r) / len(x)
    x, r = centre_within(groups, x), centre_within(groups, r)
    variance, third = _moments(x, r, groups, sizes)
    if not variance > least:
        return Tails(0.0, 1.0, 1.0, 0.0)
    z, skew = float(x @ r / np.sqrt(variance) / inflation), third / variance**1.5
    if abs(z) < _CENTRE:
        return Tails(z, float(ndtr(z)), float(ndtr(-z)), skew)
    drawn, fixed = sorted((_Atoms(x, groups), _Atoms(r, groups)), key=lambda atoms: atoms.kurtosis)
    # The score is rounded as its law is, so that it cannot pass the largest value of that law.
    variance = _moments(fixed.rounded, drawn.rounded, groups, sizes)[0]
    reached = np.sign(z) * (fixed.rounded @ drawn.rounded) / np.sqrt(variance) / inflation
    sd = np.sqrt(np.sum(fixed.squares * drawn.squares / sizes))
    chances = drawn.counts / sizes[:, None]
    root, correction = _saddlepoint(
        np.sign(z) * fixed.values / sd,
        fixed.counts,
        drawn.values,
        chances,
        max(reached, _CENTRE / 2),
    )
    tail = _tail(root, correction)
    return Tails(z, 1 - tail, tail, skew) if z > 0 else Tails(z, tail, 1 - tail, skew)


def sign_tails(sums: Floats, inflation: float) -> Tails:
    """Return the tails of the total of independent `sums`, each as likely as its negative.

    This is the wild cluster bootstrap with random signs, and a saddlepoint in place of its draws.
    """
    if not (sd := float(np.linalg.norm(sums))) > 0:
        return Tails(0.0, 1.0, 1.0, 0.0)
    z = float(sums.sum() / sd / inflation)
    if abs(z) < _CENTRE:
        return Tails(z, float(ndtr(z)), float(ndtr(-z)), 0.0)
    signs, halves = np.array([[-1.0, 1.0]]), np.full((1, 2), 0.5)
    tail = _tail(*_saddlepoint(sums[None] / sd, np.ones((1, len(sums))), signs, halves, abs(z)))
    return Tails(z, 1 - tail, tail, 0.0) if z > 0 else Tails(z, tail, 1 - tail, 0.0)


def _tail(root: float, correction: float) -> float:
    # Chernoff's bound always holds, and is the exact answer at the edge of the support.
    return min(float(ndtr(-root - correction)), float(np.exp(-root * root / 2)))


class _Atoms:
    """Values centred in their strata, as a stratum × cell table of means and counts."""

    def __init__(self, values: Floats, groups: Ints) -> None:
        scaled = values * np.sqrt(len(values) / (values @ values))
        self.kurtosis = np.mean((scaled * scaled) ** 2)
        cells = np.rint(_CELLS * np.arcsinh(scaled)).astype(np.int64)
        shape = groups.max() + 1, np.ptp(cells) + 1
        flat = groups * shape[1] + cells - cells.min()
        counts = np.bincount(flat, minlength=shape[0] * shape[1]).astype(float)
        means = np.bincount(flat, values, len(counts)) / np.maximum(counts, 1)
        self.counts, self.values = counts.reshape(shape), means.reshape(shape)
        self.rounded, self.squares = means[flat], (self.counts * self.values**2).sum(axis=1)


@kernel
def _moments(x: Floats, r: Floats, groups: Ints, sizes: Ints) -> tuple[float, float]:
    """Return the variance of the shuffled score, and an approximation of its third moment."""
    sums = np.zeros((len(sizes), 4))
    for i in range(len(x)):
        powers = sums[groups[i]]
        powers[0], powers[1] = powers[0] + x[i] ** 2, powers[1] + r[i] ** 2
        powers[2], powers[3] = powers[2] + x[i] ** 3, powers[3] + r[i] ** 3
    variance = third = 0.0
    for group, (x_squares, r_squares, x_cubes, r_cubes) in enumerate(sums):
        variance += x_squares * r_squares / max(sizes[group] - 1, 1)
        third += x_cubes * r_cubes / sizes[group]
    return variance, third


@kernel
def _cumulants(
    weights: Floats, counts: Floats, atoms: Floats, chances: Floats, tilt: float
) -> tuple[float, float, float]:
    """Return K, K′ and K″ at `tilt`, for the sum of each weight times its own draw of an atom."""
    value = slope = curvature = 0.0
    for group in range(len(weights)):
        for cell in range(weights.shape[1]):
            if counts[group, cell] == 0:
                continue
            weight, top = weights[group, cell], -np.inf
            for k in range(atoms.shape[1]):
                if chances[group, k] > 0:
                    top = max(top, weight * atoms[group, k])
            mass = first = second = 0.0
            for k in range(atoms.shape[1]):
                if chances[group, k] > 0:
                    gap = weight * atoms[group, k] - top
                    term = chances[group, k] * np.exp(tilt * gap)
                    mass, first, second = mass + term, first + term * gap, second + term * gap * gap
            value += counts[group, cell] * (tilt * top + np.log(mass))
            slope += counts[group, cell] * (top + first / mass)
            curvature += counts[group, cell] * (second / mass - (first / mass) ** 2)
    return value, slope, curvature


@kernel
def _saddlepoint(
    weights: Floats, counts: Floats, atoms: Floats, chances: Floats, z: float
) -> tuple[float, float]:
    """Return the signed root w and ln(u/w)/w of Barndorff-Nielsen's r*, for a sum of unit variance."""
    low, high, tilt = 0.0, 100 * z, z
    for _ in range(100):
        value, slope, curvature = _cumulants(weights, counts, atoms, chances, tilt)
        root, spread = np.sqrt(2 * max(tilt * z - value, 0.0)), tilt * np.sqrt(max(curvature, 0.0))
        if abs(slope - z) <= 1e-10 * z or high - low <= 1e-10 * high:
            break
        low, high = (tilt, high) if slope < z else (low, tilt)
        step = tilt + (z - slope) / curvature
        tilt = step if low < step < high else (low + high) / 2
    return root, np.log(spread / root) / root if root > 0 else 0.0
