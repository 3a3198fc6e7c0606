"""Sums that exchangeability centres at zero, and how far from zero chance can take them.

Swapping an entry with its knockoff changes the sign of their difference and keeps their sum. So
for valid knockoffs with independent rows, the signs of the differences are fair coins, given
everything else. If each term tᵢ changes sign with a coin of its own, then whatever its distribution

    P(|Σ tᵢ| / √(Σ tᵢ²) ≥ z) ≤ 3.18 P(|N(0, 1)| ≥ z)

at every n (Bentkus and Dzindzalieva's bound for weighted sums of random signs).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from theory_check.common.arrays import Bools, Floats

_TAIL_FACTOR = 3.18


@dataclass(frozen=True, eq=False)
class Contrasts:
    """The z-scores of some sums, of any shape. Given an index, `describe` words that sum's finding.

    If `by_column`, the first index is the column whose knockoff is at fault.
    """

    scores: Floats
    describe: Callable[..., str]
    by_column: bool = True

    def limit(self, false_alarm: float) -> float:
        """The size that any of the scores reaches with at most this chance."""
        return float(stats.norm.isf(false_alarm / (2 * _TAIL_FACTOR * self.scores.size)))

    def worst(self) -> tuple[float, str]:
        """The size of the largest score, and its description."""
        sizes = np.abs(self.scores)
        index = np.unravel_index(sizes.argmax(), sizes.shape)
        return float(sizes[index]), self.describe(*map(int, index))

    def columns_beyond(self, limit: float) -> list[int]:
        if not self.by_column:
            return []
        is_beyond: Bools = np.abs(self.scores) > limit
        return sorted(set(np.nonzero(is_beyond)[0].tolist()))


def ratio(total: Floats, squares: Floats) -> Floats:
    """Σt / √(Σt²), which is zero where every term is."""
    return np.asarray(total / np.sqrt(np.where(squares > 0, squares, np.inf)))


def z_scores(terms: Floats) -> Floats:
    """The score of each column of terms."""
    return ratio(terms.sum(axis=0), (terms * terms).sum(axis=0))


def product_scores(left: Floats, right: Floats) -> Floats:
    """The score of the products of each column of `left` with each column of `right`."""
    return ratio(left.T @ right, (left * left).T @ (right * right))


def off_diagonal(scores: Floats) -> Floats:
    """Leave out each column's product with itself, which a swap need not negate."""
    return scores * (1 - np.eye(len(scores)))
