"""The moments that a swap of columns with their knockoffs must leave as they are.

Below, x and k are X and its knockoffs, each divided by the column's true standard deviation.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft

from theory_check.common.arrays import Floats
from theory_check.tools.knockoffs.contrasts import (
    Contrasts,
    off_diagonal,
    product_scores,
    ratio,
    z_scores,
)

# The number of products of three columns grows as p³.
_MOST_COLUMNS_FOR_TRIPLES = 12
# The covariance of x + k is singular for the largest valid s. This share of X's own covariance is
# added to it, so that a sampler's rounding error and jitter are not magnified without limit.
_RIDGE = 0.04

Transform = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Pair:
    """Standardised rows `x`, their knockoffs `k`, and the true correlation matrix of the rows."""

    x: Floats
    k: Floats
    correlation: Floats


def _centred_square(z: Floats) -> Floats:
    return z * z - 1


def _third(z: Floats) -> Floats:
    return z * (z * z - 3)


def _fourth(z: Floats) -> Floats:
    return (z * z - 3) ** 2 - 6


def _marginal(pair: Pair, name: str, transform: Transform) -> Iterator[Contrasts]:
    """Compare a mean of each knockoff with its column's, and then of all the columns together."""
    real = transform(pair.x)
    fake = transform(pair.k)
    terms = fake - real

    def in_column(j: int) -> str:
        return (
            f"{name} is {fake[:, j].mean():.3g} for knockoff {j}, and {real[:, j].mean():.3g} for X"
        )

    def overall(_: int) -> str:
        return f"{name} averages {fake.mean():.3g} for the knockoffs, and {real.mean():.3g} for X"

    yield Contrasts(z_scores(terms), in_column)
    yield Contrasts(z_scores(terms.reshape(-1, 1)), overall, by_column=False)


def _distribution(pair: Pair) -> Iterator[Contrasts]:
    """Shares of values, unlike powers, are not swamped by a heavy tail."""

    def within(z: Floats, size: float) -> Floats:
        return np.asarray(np.abs(z) <= size, float)

    for size in (0.25, 1.0, 2.0, 3.0):
        name = f"the share of values within {size:g} s.d. of 0"
        yield from _marginal(pair, name, partial(within, size=size))
    yield from _marginal(pair, "the share of positive values", lambda z: np.asarray(z > 0, float))
    # Each entry is itself standard normal, so it is its own z-score.
    yield Contrasts(
        pair.k.T, lambda j, i: f"knockoff {j} is {pair.k[i, j]:.3g} s.d. from 0 in row {i}"
    )


def _among_knockoffs(pair: Pair) -> Iterator[Contrasts]:
    x, k = pair.x, pair.k
    # The terms are kⱼkₘ − xⱼxₘ, and their squares are expanded so that they are matrix products too.
    both = x * k
    fourth_powers = (k * k).T @ (k * k) + (x * x).T @ (x * x)
    # The expansion cancels for near copies. Its rounding error must not make it too small.
    squares = fourth_powers * (1 + 1e-12) - 2 * both.T @ both
    among = k.T @ k

    def describe(j: int, m: int) -> str:
        return (
            f"knockoffs {j} and {m} have the standardised covariance {among[j, m] / len(k):.3g}, "
            f"where {pair.correlation[j, m]:.3g} is right"
        )

    yield Contrasts(off_diagonal(ratio(among - x.T @ x, squares)), describe)


def _with_other_columns(pair: Pair) -> Iterator[Contrasts]:
    def describe(j: int, m: int) -> str:
        return (
            f"knockoff {j} and column {m} have the standardised covariance "
            f"{np.mean(pair.k[:, j] * pair.x[:, m]):.3g}, where {pair.correlation[j, m]:.3g} is right"
        )

    yield Contrasts(off_diagonal(product_scores(pair.k - pair.x, pair.x)), describe)


def _differences(pair: Pair) -> Iterator[Contrasts]:
    """Differences are on the scale of the sampler's own noise, however small that is."""
    difference = pair.k - pair.x

    def describe(j: int, m: int) -> str:
        return f"knockoff minus column is correlated between columns {j} and {m}"

    yield Contrasts(off_diagonal(product_scores(difference, difference)), describe)


def _given_the_rest(pair: Pair) -> Iterator[Contrasts]:
    """Moments of what the other columns leave unexplained, which strong correlation would hide."""
    total = pair.x + pair.k
    # A function of the sums alone is the same after any swap, even though it is fitted.
    residual = total @ np.linalg.inv(total.T @ total / len(total) + _RIDGE * pair.correlation)
    residual = _unit_scale(residual)
    difference = _unit_scale(pair.k - pair.x)
    terms = {
        "variance": difference * residual,
        "skewness": difference * (residual * residual - 1),
        "third moment": _third(difference),
        "kurtosis": difference * _third(residual),
        "fourth moment": _third(difference) * residual,
    }
    scores = np.column_stack([z_scores(values) for values in terms.values()])
    overall = np.concatenate([z_scores(values.reshape(-1, 1)) for values in terms.values()])
    names = list(terms)
    wording = "given the other columns, {} and X differ in {}"
    yield Contrasts(scores, lambda j, m: wording.format(f"knockoff {j}", names[m]))
    yield Contrasts(overall, lambda m: wording.format("the knockoffs", names[m]), by_column=False)


def _unit_scale(columns: Floats) -> Floats:
    return ratio(columns, (columns * columns).mean(axis=0))


def _higher_pairs(pair: Pair) -> Iterator[Contrasts]:
    """Third and fourth moments that join two different columns."""

    def joint(own: Floats, other: Floats, wording: str) -> Contrasts:
        return Contrasts(off_diagonal(product_scores(own, other)), wording.format)

    change = pair.k - pair.x
    change_in_square = pair.k**2 - pair.x**2
    for name, other in (("column", pair.x), ("knockoff", pair.k)):
        square = _centred_square(other)
        yield joint(change, square, f"knockoff {{}} moves with the square of {name} {{}}")
        yield joint(change, _third(other), f"knockoff {{}} moves with the cube of {name} {{}}")
        yield joint(change_in_square, other, f"the size of knockoff {{}} moves with {name} {{}}")
        yield joint(
            change_in_square, square, f"the size of knockoff {{}} moves with that of {name} {{}}"
        )


def _triples(pair: Pair) -> Iterator[Contrasts]:
    p = pair.x.shape[1]
    if p > _MOST_COLUMNS_FOR_TRIPLES:
        return
    scores = np.zeros((p, 2 * p, 2 * p))
    for j in range(p):
        others = np.hstack([pair.x, pair.k])
        # Of column j and its knockoff, only their sum is the same after the swap.
        others[:, j] += others[:, p + j]
        others[:, p + j] = 0
        scores[j] = product_scores((pair.k - pair.x)[:, [j]] * others, others)
    names = [f"{kind} {m}" for kind in ("column", "knockoff") for m in range(p)]
    yield Contrasts(
        scores, lambda j, a, b: f"knockoff {j} moves with the product of {names[a]} and {names[b]}"
    )


def _whole_rows(pair: Pair) -> Iterator[Contrasts]:
    """The Mahalanobis length of a row, which gathers small errors from every column."""
    precision = np.linalg.inv(pair.correlation)
    real, fake = (((z @ precision) * z).mean(axis=1, keepdims=True) for z in (pair.x, pair.k))
    for name, transform in (("mean", np.asarray), ("spread", lambda length: np.abs(length - 1))):
        wording = (
            f"the {name} of a row's squared Mahalanobis length, over p, is "
            f"{transform(fake).mean():.3g} for the knockoffs, and {transform(real).mean():.3g} for X"
        )
        scores = z_scores(transform(fake) - transform(real))
        yield Contrasts(scores, wording.format, by_column=False)


def _between_rows(pair: Pair) -> Iterator[Contrasts]:
    """Products of entries in rows a fixed distance apart, for every distance.

    Products of neighbouring signs along a chain are themselves independent fair signs.
    """
    difference = _unit_scale(pair.k - pair.x)
    total = _unit_scale(pair.k + pair.x)
    n = len(total)
    length = fft.next_fast_len(2 * n, real=True)

    def spectra(columns: Floats) -> list[Floats]:
        return [fft.rfft(values.T, length) for values in (columns, columns * columns)]

    def lagged(first: list[Floats], second: list[Floats]) -> Contrasts:
        sums, squares = (
            fft.irfft((a.conj() * b).sum(axis=0), length)[1:n]
            for a, b in zip(first, second, strict=True)
        )
        # A typical term is of size 1, so the transform's rounding error is far below this floor.
        scores = ratio(sums, squares.clip(1.0))
        return Contrasts(
            scores, lambda lag: f"rows that are {lag + 1} apart are correlated", by_column=False
        )

    of_difference = spectra(difference)
    of_total = spectra(total)
    yield lagged(of_difference, of_difference)
    yield lagged(of_difference, of_total)
    yield lagged(of_total, of_difference)


# The simplest come first, since a wrong low moment also disturbs the higher ones.
MOMENTS: dict[str, Callable[[Pair], Iterator[Contrasts]]] = {
    "mean": partial(_marginal, name="the standardised mean", transform=np.asarray),
    "variance": partial(_marginal, name="the standardised variance", transform=np.square),
    "covariance between knockoffs": _among_knockoffs,
    "covariance with other columns": _with_other_columns,
    "covariance of differences": _differences,
    "skewness": partial(_marginal, name="the skewness", transform=_third),
    "kurtosis": partial(_marginal, name="the excess kurtosis", transform=_fourth),
    "marginal distribution": _distribution,
    "conditional moments": _given_the_rest,
    "higher moments of pairs": _higher_pairs,
    "products of three columns": _triples,
    "length of rows": _whole_rows,
    "dependence between rows": _between_rows,
}
