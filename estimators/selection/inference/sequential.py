"""Monte Carlo p-values that can stop early, by the rule of Besag and Clifford (Biometrika, 1991).

A column stops at the draw L that is the h-th to be as extreme as the column, and its p-value is h / L.
This is at most h / l only if fewer than h of the first l − 1 draws were as extreme. A null column is
exchangeable with those draws, so that has a chance of at most h / l. A column that never stops
keeps the usual p-value, which is then at most h / (K + 1).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from estimators import _threads
from estimators._arrays import Floats, Ints
from estimators.selection.inference.thresholds import is_as_extreme

# The h above. A stopped p-value has a relative standard error under 1/√h, which is 14%.
ENOUGH = 50


class Budget(NamedTuple):
    resamples: int
    stops_early: bool


def pvalues(
    observed: Floats, draw: Callable[[Ints, int], Floats], budget: Budget, batch: int
) -> Floats:
    """`draw(rows, size)` gives `size` new statistics, at most `batch`, for each of those `observed`."""
    counts, stopped_at = np.zeros((2, len(observed)), np.int64)
    rows, made = np.arange(len(observed)), 0
    even_sizes = (block.stop - block.start for block in _threads.blocks(budget.resamples, batch))
    while rows.size and made < budget.resamples:
        _threads.checkpoint()
        if budget.stops_early:
            size = min(
                _draws_to_next_stop(made, counts[rows].max()), batch, budget.resamples - made
            )
        else:
            size = next(even_sizes)
        extreme = is_as_extreme(observed[rows], draw(rows, size))
        before = counts[rows]
        counts[rows] += np.count_nonzero(extreme, axis=1)
        stops = (counts[rows] >= ENOUGH) & budget.stops_early
        running = before[stops, None] + np.cumsum(extreme[stops], axis=1)
        # Draws of the batch that come after the h-th extreme one are ignored.
        stopped_at[rows[stops]] = made + 1 + np.argmax(running >= ENOUGH, axis=1)
        rows, made = rows[~stops], made + size
    usual = (1 + counts) / (budget.resamples + 1)
    return np.divide(ENOUGH, stopped_at, out=usual, where=stopped_at > 0)


def _draws_to_next_stop(made: int, count: int) -> int:
    """A guess, on the generous side. It decides the size of a batch, and never a p-value."""
    expected = (ENOUGH - count) * (made + 2) / (count + 1)
    # With few extreme draws so far the guess is wild, so the total may at most triple.
    return max(min(int(1.1 * expected), 2 * max(made, ENOUGH)), ENOUGH)
