"""Lemma 20: no small set of columns is nearly dependent.

c is unspecified. The statement only weakens as c falls, so its three uses may be given separately.
"""

from collections.abc import Iterator

import numpy as np

from theory_check.common.arrays import Figures, Floats
from theory_check.common.designs.ensembles import ENSEMBLES, Rng
from theory_check.engine.claim import Claim, Experiment, Sides, fault
from theory_check.engine.run import Run
from theory_check.paper.claims import _geometry
from theory_check.paper.claims._sampled import DRIFT, exponent_at_least, mean_at_most
from theory_check.tools.rates.measure import by_size, curve

# c depends on the law. These levels are high enough for some set of three to fall under them.
_LEVELS = {"Gaussian, ρ = 0.5": 0.36, "Rademacher": 0.5, "Markov chain": 0.2}
# Larger sets fall lower: four Rademacher columns at n = 42 reach 0.4, which is this share.
_SHARE_FOR_FOUR = 0.8
_DECAY = 1 / 30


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
    """It starts from a column of the closest pair."""
    X = design(series, n, rng)
    j = int(np.abs(np.triu(np.corrcoef(X.T), 1)).max(axis=1).argmax())
    others = np.delete(X, j, axis=1)
    chosen, distance = _geometry.closest_span(others, X[:, j], n // 10 - 1)
    least = np.linalg.svd(np.column_stack([X[:, j], others[:, chosen]]), compute_uv=False)[-1]
    return {"singular value": least / np.sqrt(n), "distance of a column": np.sqrt(distance)}


def probability(run: Run) -> Iterator[Sides]:
    for series in _geometry.SERIES:
        yield from _chances(run, series, 3, _LEVELS[series], run.by_profile((30, 36), (30, 36, 42)))
        if run.profile == "full":
            yield from _chances(run, series, 4, _SHARE_FOR_FOUR * _LEVELS[series], (42,))


def _chances(
    run: Run, series: str, size: int, level: float, rows: tuple[int, ...]
) -> Iterator[Sides]:
    name, counts = f"lemma-20, all of {size}: {series}", dict.fromkeys(rows, 200)
    for n, found in by_size(run, name, every_set, counts, series, size, level).items():
        label = f"chance of {size} nearly dependent columns ({series}), n = {n}"
        yield mean_at_most(label, [own["fails"] for own in found], np.exp(-_DECAY * n))


def uniformity(run: Run) -> Iterator[Sides]:
    counts = run.by_profile(_geometry.QUICK, _geometry.FULL)
    for series in _geometry.SERIES:
        found = by_size(run, f"lemma-20: {series}", greedy, counts, series)
        for quantity in ("singular value", "distance of a column"):
            yield exponent_at_least(quantity, series, curve(found, quantity), -DRIFT)
        n = min(found)
        low = [row["singular value"] < _LEVELS[series] / 2 for row in found[n]]
        # So small a chance can be shown only to within a few hundredths.
        yield mean_at_most(
            f"chance under half the level ({series}), n = {n}", low, np.exp(-_DECAY * n), 0.04
        )


CLAIMS = [
    Claim(
        "lemma-20",
        section="C",
        assumptions=r"Condition $\mathcal{P}$, and $n \ge 1/c$ for a $c > 0$ that depends on it.",
        statement=r"With probability $1 - e^{-cn}$, any $cn$ columns have a least singular value "
        r"above $c\sqrt{n}$. So each column has a mean square of at least $c^2$ off the span of "
        r"$cn - 1$ others.",
        method=r"At small $n$, every set of three columns is tried, and the chance of a singular "
        r"value under a fixed multiple of $\sqrt{n}$ is held to $e^{-n/30}$. The full profile holds "
        r"every set of four, at $n = 42$, to 0.8 of that multiple. A set of $n/10$, picked greedily "
        r"from the closest pair, is held to half of it at $n = 100$, where the chance can be shown "
        r"only to within 0.04. For that set, neither quantity may fall as fast as $n^{-0.1}$.",
        note=r"The first display is printed without the $\sqrt{n}$. That is true but too weak to "
        "give the second; the proof has it, and that form is tested.",
        expected="consistent",
        asymptotic=True,
        evidence=(Experiment(probability), Experiment(uniformity)),
        faults=(
            fault(
                "Lemma 20 lets one pair of columns near a correlation of 1",
                (
                    design,
                    "return ENSEMBLES[series].draw(n, n * 5 // 4, rng)",
                    "X = ENSEMBLES[series].draw(n, n * 5 // 4, rng); "
                    "X[:, 0] = X[:, -1] + X[:, 0] / n**0.5; return X",
                ),
            ),
        ),
    )
]
