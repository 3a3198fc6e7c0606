"""Union bounds over every set of columns, from which Lemmas 20 and 27 get their constants.

Each bound is the log of a chance, in ball arithmetic unless it says otherwise, for n rows and
p = 1.25 n columns. A `level` is a singular value or a distance, divided by √n. docs/rates.md
derives the bounds.
"""

import math
from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np
from flint import arb
from scipy import optimize, special, stats

from theory_check.common.arrays import Floats
from theory_check.common.designs.ensembles import ENSEMBLES, Autoregressive, MarkovChain
from theory_check.engine.claim import Sides
from theory_check.reference.rational import Number

# The log of a bound on the chance that some set fails, given n, the size of the sets and the level.
Bound = Callable[[int, int, float], Number]

# Factors that are polynomial in n do not show at this size.
_LIMIT = 10**12
# Steps of the sum over the length of B̌_j. It overstates a chance by at most one step.
_STEPS = 2000


def least_eigenvalue(series: str) -> float:
    """A lower bound on the eigenvalues of ρ^|i − j| for any p: the least of its spectral density."""
    law = ENSEMBLES[series]
    rho = law.rho if isinstance(law, Autoregressive | MarkovChain) else 0.0
    return (1 - rho) / (1 + rho)


def least_conditional_variance(series: str) -> float:
    """The least variance of an entry, given the rest of its row."""
    law = ENSEMBLES[series]
    if isinstance(law, MarkovChain):
        high = law.chance(np.array(list(product([False, True], repeat=3))))
        return float(np.min(high * (1 - high)) / (law.rate * (1 - law.rate)))
    return float(law.conditional_sd(3).min() ** 2) if isinstance(law, Autoregressive) else 1.0


def _log_sets(count: int, size: int) -> Number:
    return arb(count + 1).lgamma() - arb(size + 1).lgamma() - arb(count - size + 1).lgamma()


def _log_lower_tail(shape: Number, x: Number) -> Number:
    """The integral of t^(shape − 1) e^(−t/2) up to x is at most x^shape e^(−x/2)/(shape − x/2)."""
    return shape * x.log() - x / 2 - (shape - x / 2).log() if x < 2 * shape else arb("inf")


def singular_value(eigenvalue: float, n: int, size: int, level: float) -> Number:
    """Bound the log chance that some `size` Gaussian columns have a singular value under the level.

    The density of a Wishart matrix's least eigenvalue is at most a multiple of a χ² density.
    """
    shape = arb(n - size + 1) / 2
    factor = (shape - 1) * arb(2).log() + (arb(n + 1) / 2).lgamma()
    factor -= (arb(size) / 2).lgamma() + (2 * shape).lgamma()
    tail = _log_lower_tail(shape, n * arb(level) ** 2 / eigenvalue)
    return _log_sets(n * 5 // 4, size) + factor + tail


def gaussian_distance(variance: float, n: int, size: int, level: float) -> Number:
    """Bound the log chance that a Gaussian B̌_j is within the level of the span of some `size` others."""
    shape = arb(n - size) / 2
    tail = _log_lower_tail(shape, n * arb(level) ** 2 / variance)
    return _log_sets(n * 5 // 4 - 1, size) + tail - shape * arb(2).log() - shape.lgamma()


def gaussian_distance_given_length(variance: float, n: int, size: int, level: float) -> Number:
    """Sharpen `gaussian_distance`, in floating point, by counting a short B̌_j once for all sets.

    Given its length, the share of its square off a span has a beta distribution.
    """
    squares = variance * _chi_square_quantiles(n)
    share = np.minimum(n * level**2 / squares.clip(1e-300), 1.0)
    union = math.comb(n * 5 // 4 - 1, size) * special.betainc((n - size) / 2, size / 2, share)
    return math.log(np.minimum(union, 1.0).mean())


@cache
def _chi_square_quantiles(n: int) -> Floats:
    """The χ² quantiles at the low end of each step, where the chance is largest."""
    return np.asarray(stats.chi2.ppf(np.arange(_STEPS) / _STEPS, n))


def two_point_distance(series: str, n: int, size: int, level: float) -> Number:
    """Bound the log chance that a two-valued B̌_j is within the level of the span of `size` others.

    For that to happen, either B̌_j is short or some projection of it is long.
    """
    law, variance = ENSEMBLES[series], arb(least_conditional_variance(series))
    gap_squared = 1 / arb(law.rate * (1 - law.rate)) if isinstance(law, MarkovChain) else arb(4)
    short = -n * variance / (8 * gap_squared)
    # By Hoeffding's lemma, a projection meets Chernoff's bound for a variance of gap²/4.
    dimension = max(size, 1)
    ratio = 4 * n * (variance / 2 - arb(level) ** 2) / (gap_squared * dimension)
    long = dimension * (1 + ratio.log() - ratio) / 2 if ratio > 1 else arb(0)
    long += _log_sets(n * 5 // 4 - 1, dimension)
    return short.max(long) + arb(2).log()


def _root(excess: Callable[[float], Number], low: float, high: float) -> float:
    return float(optimize.bisect(lambda x: min(float(excess(x)), 1.0), low, high, xtol=1e-9))


def level_at(bound: Bound, n: int, size: int, chance: float) -> float:
    """The level that every set passes, except with at most this chance."""
    return _root(lambda level: bound(n, size, level) - math.log(chance), 1e-6, 1.0)


def constant(bound: Bound) -> float:
    """One c for the size cn, the level c and the chance e^(−cn).

    For large n the bound is made e^(−2cn). That leaves a factor of at least e for all n ≥ 1/c.
    """
    return _root(lambda c: bound(_LIMIT, int(c * _LIMIT), c) + 2 * c * _LIMIT, 1e-6, 0.5)


def every_set(label: str, bound: Bound) -> Sides:
    """Check that the bound is at most e^(−cn), at the worst of many n from 1/c, comparing exponents."""
    c = constant(bound)
    # The bound jumps where cn passes a whole number, and is worst just there.
    counts = [*range(1, 101), *(10**power for power in range(3, 10))]
    sizes = [math.ceil(count / c) for count in counts]
    rates = {n: -bound(n, int(c * n), c) / n for n in sizes}
    worst = min(rates, key=lambda n: float(rates[n]))
    detail = f"c = {c:.3g}; closest at n = {worst:,}, of sizes from {sizes[0]:,} to {sizes[-1]:.0e}"
    return Sides(label, arb(c), rates[worst], detail=detail)
