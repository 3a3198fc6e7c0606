"""Lemma 20: no small set of columns is nearly dependent.

c is unspecified, so it is derived from each law by a union bound over every set of columns. The
searches are the other side: they look for a set that falls under a level from the same bound.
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
    return partial(_union.singular_value, _union.least_eigenvalue(series))


def design(series: str, n: int, rng: Rng) -> Floats:
    return ENSEMBLES[series].draw(n, n * 5 // 4, rng)


def every_set(series: str, size: int, level: float, n: int, rng: Rng) -> Figures:
    X = design(series, n, rng)
    blocks = _geometry.principal_blocks(X.T @ X / n, size)
    # By Gershgorin's theorem, the other blocks have no eigenvalue that low.
    lowest = 2 * np.diagonal(blocks, axis1=1, axis2=2) - np.abs(blocks).sum(axis=2)
    suspects = blocks[lowest.min(axis=1) <= level**2]
    return {"fails": bool(np.any(np.linalg.eigvalsh(suspects) <= level**2))}


def greedy(series: str, n: int, rng: Rng) -> Figures:
    """Search greedily for nearly dependent columns, starting from one of the closest pair."""
    X = design(series, n, rng)
    j = int(np.abs(np.triu(np.corrcoef(X.T), 1)).max(axis=1).argmax())
    others = np.delete(X, j, axis=1)
    chosen, distance = _geometry.closest_span(others, X[:, j], n // 10 - 1)
    least = np.linalg.svd(np.column_stack([X[:, j], others[:, chosen]]), compute_uv=False)[-1]
    return {"singular value": least / np.sqrt(n), "distance of a column": np.sqrt(distance)}


def exhaustive(run: Run) -> Iterator[Sides]:
    """Try every set of independent Gaussian columns, for which the derived level is nearly exact."""
    series, chance = _geometry.INDEPENDENT, _geometry.OFTEN
    for n, size in run.by_profile(((100, 2), (30, 3)), ((100, 2), (30, 3), (42, 4))):
        level = _union.level_at(gaussian_bound(series), n, size, chance)
        name = f"lemma-20, all of {size}"
        rows = by_size(run, name, every_set, {n: _geometry.TRIES}, series, size, level)[n]
        label = f"chance that any {size} columns fall under {level:.3f} ({series}), n = {n}"
        yield occurs_within(label, [row["fails"] for row in rows], chance)


def constants(_: Run) -> Iterator[Sides]:
    for series in _geometry.GAUSSIAN:
        yield _union.every_set(f"every set of cn columns ({series})", gaussian_bound(series))


def uniformity(run: Run) -> Iterator[Sides]:
    counts = run.by_profile(_geometry.QUICK, _geometry.FULL)
    for series in _geometry.SERIES:
        found = by_size(run, f"lemma-20: {series}", greedy, counts, series)
        for quantity in ("singular value", "distance of a column"):
            yield exponent_at_least(quantity, series, curve(found, quantity), -DRIFT)
        levels = {
            n: _union.level_at(gaussian_bound(series), n, n // 10, _geometry.SELDOM) for n in found
        }
        low = [row["singular value"] < levels[n] for n in found for row in found[n]]
        label = f"chance that the greedy set falls under the derived level ({series})"
        yield mean_at_most(label, low, _geometry.SELDOM)


CLAIMS = [
    Claim(
        "lemma-20",
        section="C",
        assumptions=r"Condition $\mathcal{P}$, and $n \ge 1/c$ for a $c > 0$ that depends on it.",
        statement=r"With probability $1 - e^{-cn}$, any $cn$ columns have a least singular value "
        r"above $c\sqrt{n}$. So each column has a mean square of at least $c^2$ off the span of "
        r"$cn - 1$ others.",
        outside="We derive no $c$ for the Rademacher and Markov designs. There we search greedily "
        "for a nearly dependent set of columns, and compare it with the threshold for a Gaussian "
        "design with the same covariance.",
        method="For Gaussian rows, we derive $c$ from the covariance, by a Wishart tail bound and "
        "a union bound over every set of columns. We compare that bound with $e^{-cn}$ in "
        "interval arithmetic, from $n = 1/c$ to about $10^{10}$. At small $n$ we try every set, "
        "and the least singular value must fall below the derived threshold no more often than "
        "the bound allows. At larger $n$ we ask the same of a set of $n/10$ columns that is "
        "picked greedily. For that set, neither the singular value nor a column's distance from "
        r"the others' span, divided by $\sqrt{n}$, may fall as fast as $n^{-0.1}$.",
        note=r"The first display is printed without the $\sqrt{n}$. That is true but too weak to "
        r"give the second. The proof has the $\sqrt{n}$, and we test that form.",
        asymptotic=True,
        evidence=[Experiment(exhaustive), Experiment(constants), Experiment(uniformity)],
        must_fail=(
            fault(
                "Lemma 20's level is 7% too high",
                (_union.singular_value, "arb(level)", "arb(level / 1.07)"),
            ),
            fault(
                "Lemma 20's level ignores a correlation of 0.3 between neighbours",
                (design, "ENSEMBLES[series]", "type(ENSEMBLES[series])(0.3)"),
            ),
        ),
    )
]
