"""Lemma 27: no small set of columns nearly spans a residualised resample. c is as in Lemma 20."""

from collections.abc import Iterator

import numpy as np

from theory_check.common.arrays import Figures, Floats
from theory_check.common.designs.ensembles import ENSEMBLES, Rng
from theory_check.engine.claim import Claim, Experiment, Sides, fault
from theory_check.engine.run import Run
from theory_check.paper.claims import _geometry
from theory_check.paper.claims._sampled import DRIFT, exponent_at_least, mean_at_most
from theory_check.tools.rates.measure import by_size, curve

_LEVELS = {"Gaussian, ρ = 0.5": 0.48, "Rademacher": 0.72, "Markov chain": 0.4}
_DECAY = 1 / 30


def design(series: str, n: int, rng: Rng) -> tuple[Floats, Floats]:
    """The other columns, and B̌_j, for a column picked at random."""
    law = ENSEMBLES[series]
    X, j = law.draw(n, n * 5 // 4, rng), rng.integers(n * 5 // 4)
    return np.delete(X, j, axis=1), (law.resample(X, rng) - law.means(X))[:, j]


def every_set(series: str, n: int, rng: Rng) -> Figures:
    both = np.column_stack(design(series, n, rng))
    blocks = _geometry.principal_blocks(both.T @ both / n, n // 10, keep_last=True)
    spans, across = blocks[:, :-1, :-1], blocks[:, :-1, -1:]
    # Discrete columns can be dependent.
    explained = across.transpose(0, 2, 1) @ np.linalg.pinv(spans, hermitian=True) @ across
    return {"fails": blocks[0, -1, -1] - explained.max() < _LEVELS[series] ** 2}


def greedy(series: str, n: int, rng: Rng) -> Figures:
    distance = _geometry.closest_span(*design(series, n, rng), n // 10 - 1)[1]
    return {"distance of a resample": np.sqrt(distance)}


def probability(run: Run) -> Iterator[Sides]:
    counts = dict.fromkeys(run.by_profile((30, 36), (30, 36, 42)), 200)
    for series in _geometry.SERIES:
        for n, rows in by_size(run, f"lemma-27, all: {series}", every_set, counts, series).items():
            label = f"chance that a set nearly spans it ({series}), n = {n}"
            yield mean_at_most(label, [row["fails"] for row in rows], np.exp(-_DECAY * n))


def uniformity(run: Run) -> Iterator[Sides]:
    counts, quantity = run.by_profile(_geometry.QUICK, _geometry.FULL), "distance of a resample"
    for series in _geometry.SERIES:
        found = by_size(run, f"lemma-27: {series}", greedy, counts, series)
        yield exponent_at_least(quantity, series, curve(found, quantity), -DRIFT)
        n = min(found)
        low = [row[quantity] < _LEVELS[series] / 2 for row in found[n]]
        # So small a chance can be shown only to within a few hundredths.
        yield mean_at_most(
            f"chance under half the level ({series}), n = {n}", low, np.exp(-_DECAY * n), 0.04
        )


CLAIMS = [
    Claim(
        "lemma-27",
        section="D",
        assumptions=r"Condition $\mathcal{P}$, and $\mathbb{E}\check{B}_{1j}^2 \ge 1/\kappa_2$ for "
        r"every $j$. $n \ge 1/c$, for some $c > 0$.",
        statement=r"For each $j$, with probability $1 - e^{-cn}$, $\check{B}_j$ has a mean square "
        r"of at least $c^2$ off the span of any $cn - 1$ other columns.",
        method=r"At small $n$, every set of $n/10 - 1$ columns is tried, and the chance of a mean "
        r"square under a fixed level is held to $e^{-n/30}$. "
        r"At larger $n$, for $n/10$ columns picked greedily, the same chance is tested at $n = 100$, "
        r"and the distance may not fall as fast as $n^{-0.1}$.",
        note=r"$j$ is printed as running to $n$ rather than $p$.",
        expected="consistent",
        asymptotic=True,
        evidence=(Experiment(probability), Experiment(uniformity)),
        faults=(
            fault(
                "Lemma 27 drops its lower bound on the resample's variance",
                (design, "ENSEMBLES[series]", "type(ENSEMBLES[series])(1 - 1 / n)"),
            ),
        ),
    )
]
