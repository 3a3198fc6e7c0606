"""The designs on which Propositions 10 and 12 are tried: least squares, with n = 4p.

A third of the coefficients are 1, and the noise has variance n. On Gaussian rows the errors of least
squares follow a multivariate t exactly, so a large p needs no matrix.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from theory_check.common.arrays import Bools, Floats
from theory_check.common.designs.ensembles import Rng
from theory_check.engine.claim import Fault, Sides, fault
from theory_check.engine.run import Run
from theory_check.engine.statistics.comparisons import mean_at_least, mean_at_most

FDR = 0.1


@dataclass(frozen=True)
class Diagonal:
    """Independent columns. Θ_jj is 1 on these shares of the signals and of the nulls, and else 1/p."""

    signals: float
    nulls: float

    def __str__(self) -> str:
        return f"noisy: {self.signals:.0%} of signals, {self.nulls:.0%} of nulls"

    def of(self, p: int) -> Floats:
        rank = np.concatenate([np.arange(p // 3) / (p // 3), np.arange(p - p // 3) / (p - p // 3)])
        return np.where(rank < np.where(signal(p), self.signals, self.nulls), 1.0, 1 / p)


# The power in each of some runs, given the diagonal, p and the target FDR.
Powers = Callable[[Run, Diagonal, int, float], list[float]]


def signal(p: int) -> Bools:
    return np.arange(p) < p // 3


def data(diagonal: Floats, rng: Rng) -> tuple[Floats, Floats]:
    n, p = 4 * len(diagonal), len(diagonal)
    X = rng.standard_normal((n, p)) / np.sqrt(diagonal)
    return X, X @ signal(p) + np.sqrt(n) * rng.standard_normal(n)


def errors(diagonal: Floats, n: int, rng: Rng) -> Floats:
    """Draw the errors of least squares on n rows of independent columns with this precision diagonal."""
    scale = np.sqrt(n / rng.chisquare(n - len(diagonal) + 1))
    return np.asarray(scale * np.sqrt(diagonal) * rng.standard_normal(len(diagonal)))


def sizes(run: Run) -> tuple[int, ...]:
    return run.by_profile((150, 600, 2400), (150, 600, 2400, 9600))


def replicates(p: int) -> int:
    """The number of runs. Showing a mean within 1/√p of 1 takes about 15√p, even if each gives 1."""
    return max(1000, round(20 * p**0.5))


def necessity(powers: Powers, diagonal: Diagonal, fdr: float, run: Run) -> Iterator[Sides]:
    """Test “only if”: a power whose limit is below 1 must end up under 1 − 1/√p."""
    limit = (diagonal.signals + 2 * diagonal.nulls) / 3
    for p in sizes(run):
        found = powers(run, diagonal, p, fdr)
        yield mean_at_most(f"power at p = {p:,}, q = {fdr:g}", found, 1 - p**-0.5)
        label = f"the diagonal does not vanish: share above 1/2, p = {p:,}"
        # Half of the limit leaves room for rounding to whole columns.
        yield Sides(label, limit / 2, np.mean(diagonal.of(p) > 0.5), beneath=True)


def faults(name: str, floor: float) -> tuple[Fault, ...]:
    """Two faults, each a false version of one direction of the proposition."""
    return (
        fault(
            f"{name} lets the diagonal level off at {floor:g}",
            (Diagonal.of, "1 / p)", f"max(1 / p, {floor}))"),
        ),
        fault(
            f"{name} asks that every entry of the diagonal vanish, not just nearly all",
            (Diagonal.of, "rank <", "rank * p / 12 <"),
        ),
    )


def both_directions(powers: Powers, noisy: list[Diagonal], fdr: float, run: Run) -> Iterator[Sides]:
    for p in sizes(run):
        found = powers(run, Diagonal(0, 0), p, fdr)
        yield mean_at_least(f"power at p = {p:,} (no noisy column)", found, 1 - p**-0.5)
    for diagonal in noisy:
        for p in sizes(run)[1:]:
            found = powers(run, diagonal, p, fdr)
            yield mean_at_most(f"power at p = {p:,} ({diagonal})", found, 0.95)
