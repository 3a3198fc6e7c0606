"""Lemma 27: no small set of columns nearly spans a residualised resample.

As in Lemma 20, c is derived from each law by a union bound, and the searches are the other side.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from theory_check.common.arrays import Figures, Floats
from theory_check.common.designs.ensembles import ENSEMBLES, Rng
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run, by_size
from theory_check.engine.statistics.comparisons import (
    exponent_at_least,
    mean_at_most,
    occurs_within,
)
from theory_check.paper.claims import _geometry, _union
from theory_check.paper.claims._rates import DRIFT
from theory_check.tools.rates.measure import curve


def gaussian_bound(series: str) -> _union.Bound:
    return partial(_union.gaussian_distance, _union.least_conditional_variance(series))


def design(series: str, n: int, rng: Rng) -> tuple[Floats, Floats]:
    """The other columns, and B̌_j, for a column picked at random."""
    law = ENSEMBLES[series]
    X, j = law.draw(n, n * 5 // 4, rng), rng.integers(n * 5 // 4)
    return np.delete(X, j, axis=1), (law.resample(X, rng) - law.means(X))[:, j]


def every_set(series: str, size: int, level: float, n: int, rng: Rng) -> Figures:
    both = np.column_stack(design(series, n, rng))
    blocks = _geometry.principal_blocks(both.T @ both / n, size + 1, keep_last=True)
    spans, across = blocks[:, :-1, :-1], blocks[:, :-1, -1:]
    explained = across.mT @ np.linalg.solve(spans, across)
    return {"fails": blocks[0, -1, -1] - explained.max() < level**2}


def greedy(series: str, n: int, rng: Rng) -> Figures:
    distance = _geometry.closest_span(*design(series, n, rng), n // 10 - 1)[1]
    return {"distance of a resample": np.sqrt(distance)}


def exhaustive(run: Run) -> Iterator[Sides]:
    series, chance = "Gaussian, ρ = 0.5", _geometry.OFTEN
    variance = _union.least_conditional_variance(series)
    bound = partial(_union.gaussian_distance_given_length, variance)
    for n, size in run.by_profile(((60, 2),), ((60, 2), (42, 3))):
        level = _union.level_at(bound, n, size, chance)
        name = f"lemma-27, all of {size}"
        rows = by_size(run, name, every_set, {n: _geometry.TRIES}, series, size, level)[n]
        label = f"chance that any {size} columns come within {level:.3f} ({series}), n = {n}"
        yield occurs_within(label, [row["fails"] for row in rows], chance)


def constants(_: Run) -> Iterator[Sides]:
    """Check the union bound for sets of cn columns, which is one more than the lemma needs."""
    for series in dict.fromkeys((*_geometry.GAUSSIAN, *_geometry.SERIES)):
        two_point = partial(_union.two_point_distance, series)
        bound = gaussian_bound(series) if series in _geometry.GAUSSIAN else two_point
        yield _union.every_set(f"every set of cn columns ({series})", bound)


def uniformity(run: Run) -> Iterator[Sides]:
    counts, quantity = run.by_profile(_geometry.QUICK, _geometry.FULL), "distance of a resample"
    for series in _geometry.SERIES:
        found = by_size(run, f"lemma-27: {series}", greedy, counts, series)
        yield exponent_at_least(quantity, series, curve(found, quantity), -DRIFT)
        bound = gaussian_bound(series)
        levels = {n: _union.level_at(bound, n, n // 10 - 1, _geometry.SELDOM) for n in found}
        low = [row[quantity] < levels[n] for n in found for row in found[n]]
        label = f"chance that the greedy set comes within the derived level ({series})"
        yield mean_at_most(label, low, _geometry.SELDOM)


CLAIMS = [
    Claim(
        "lemma-27",
        section="D",
        assumptions=r"Condition $\mathcal{P}$, and $\mathbb{E}\check{B}_{1j}^2 \ge 1/\kappa_2$ for "
        r"every $j$. $n \ge 1/c$, for some $c > 0$.",
        statement=r"For each $j$, with probability $1 - e^{-cn}$, $\check{B}_j$ has a mean square "
        r"of at least $c^2$ off the span of any $cn - 1$ other columns.",
        method="For four distributions, we derive $c$ from the conditional variance, by a union "
        "bound over every set of columns. We compare that bound with $e^{-cn}$ in interval "
        "arithmetic, from $n = 1/c$ to beyond $10^9$. At small $n$ we try every set, and the "
        "distance from its span must fall below the derived threshold no more often than the "
        "bound allows. At larger $n$ we pick $n/10 - 1$ columns greedily, and use the threshold "
        "for a Gaussian design with the same conditional variance. That distance, divided by "
        r"$\sqrt{n}$, may not fall as fast as $n^{-0.1}$.",
        note=r"$j$ is printed as running to $n$ rather than $p$.",
        asymptotic=True,
        evidence=[Experiment(exhaustive), Experiment(constants), Experiment(uniformity)],
        must_fail=(
            fault(
                "Lemma 27's level has the variance given one neighbour, not both",
                (exhaustive, "_union.least_conditional_variance(series)", "0.75"),
            ),
        ),
    )
]
