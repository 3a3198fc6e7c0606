"""Scores summed within independent blocks of rows, whose variance holds whatever goes on in each."""

import numpy as np

from estimators._arrays import Floats, Ints, column_dots
from estimators._jit import kernel
from estimators.selection.response.rows import Rows
from estimators.selection.response.span import Span
from estimators.solvers.fit import LassoFit


@kernel
def _explained_by_blocks(columns: Floats, basis: Floats, order: Ints, ends: Ints) -> Floats:
    """Return the sum over blocks of ‖basisᵀx‖² for each row x of `columns`.

    In each term, x is taken as zero outside the block.
    """
    totals, image = np.zeros(len(columns)), np.empty(basis.shape[1])
    for j in range(len(columns)):
        for block in range(len(ends) - 1):
            image[:] = 0.0
            for i in order[ends[block] : ends[block + 1]]:
                for k in range(len(image)):
                    image[k] += columns[j, i] * basis[i, k]
            for value in image:
                totals[j] += value * value
    return totals


class Blocks:
    """Estimates the variance of scores from their sums within independent blocks of rows.

    `span` is what the residuals were fitted on: fixed columns, and the `fitted` ones of X.
    """

    def __init__(self, rows: Rows, span: Span, fitted: Ints) -> None:
        self.members, self._span, self._fitted = rows.members, span, fitted

    def shortfall(
        self, noise: Floats, tests: list[tuple[slice, Ints]], refitted: bool = False
    ) -> Floats:
        """Return the factor by which the blocks' squared sums understate the variance of each score.

        A fit absorbs part of each block's own noise; with few blocks, a large part. A test's own
        columns count as part of the fit only if they were `refitted`.
        """
        whole, outside = column_dots(noise, noise), self._span.off(noise)
        left, blockwise = (
            column_dots(outside, outside),
            whole - self._explained(noise, self._span.basis),
        )
        for slot, columns in tests:
            freed = self._span.freed(np.flatnonzero(np.isin(self._fitted, columns)))
            if freed.size:
                left[slot] += np.sum((freed.T @ noise[:, slot]) ** 2, axis=0)
                blockwise[slot] += self._explained(noise[:, slot], freed)
        if refitted:
            blockwise *= 1 - 1 / self.effective_count(noise)
        factors = np.divide(left, blockwise, out=np.ones(len(left)), where=blockwise > 0)
        # That is exact if the filter is. Squared, it is about what leaving each block out would give,
        # which also holds when the fit leans on directions that the filter missed.
        return np.asarray(factors.clip(1) ** 2)

    def effective_count(self, noise: Floats) -> Floats:
        """Return how many equal blocks would estimate a column's variance as well (Satterthwaite)."""
        shares = self.members @ noise**2
        squares = column_dots(shares, shares).clip(np.finfo(float).tiny)
        return np.asarray((shares.sum(axis=0) ** 2 / squares).clip(1.1))

    def freedom(self, noise: Floats) -> Floats:
        """Return the degrees of freedom of each column's variance, when the blocks estimate it."""
        return np.asarray((self.effective_count(noise) - 1).clip(1))

    def score_sd(self, noise: Floats, leftovers: Floats, residual: Floats, columns: Ints) -> Floats:
        """Return the sd of the score of an estimate along each of the `leftovers`.

        It comes from the residual that is left once that estimate has been fitted.
        """
        sums, slopes = (
            self.members @ (noise * residual[:, None]),
            self.members @ (noise * leftovers),
        )
        totals = slopes.sum(axis=0)
        sums -= slopes * (sums.sum(axis=0) / np.where(totals != 0, totals, np.inf))
        tests = [
            (slice(k, k + 1), columns[[k]]) for k in np.flatnonzero(np.isin(columns, self._fitted))
        ]
        return np.asarray(np.sqrt(column_dots(sums, sums) * self.shortfall(noise, tests, True)))

    def _explained(self, noise: Floats, basis: Floats) -> Floats:
        order, ends = self.members.indices.astype(np.int64), self.members.indptr.astype(np.int64)
        return _explained_by_blocks(
            np.ascontiguousarray(noise.T), np.ascontiguousarray(basis), order, ends
        )


def of_lasso(rows: Rows, fixed: Floats, fit: LassoFit) -> Blocks:
    active = np.flatnonzero(fit.coef)
    return Blocks(rows, Span(fixed, fit.X[:, active]), active)
