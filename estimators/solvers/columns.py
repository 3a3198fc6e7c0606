"""A design as the solver reads it. A training fold is read in place, with no copy of X."""

import numpy as np
from scipy.linalg import solve_triangular

from estimators import _lapack, _threads
from estimators._arrays import Floats, Ints, column_dots
from estimators._jit import in_place
from estimators.solvers.screening import Screen

# If a fold keeps less than this share of a column's square, subtracting the rest loses digits.
_LEAST_KEPT = 1e-2
# A column with less of its square left, given the earlier ones, is too nearly dependent on them.
_LEAST_LEFT = 1e-4
_ROWS_AT_ONCE = 64


class Columns:
    """A design that has all the rows of X. `gram` is XᵀX, if it is at hand, and is only read."""

    screen: Screen | None = None

    def __init__(self, X: Floats, gram: Floats | None = None) -> None:
        self.X, self.gram, self.shape = X, gram, X.shape

    def dense(self) -> Floats:
        return self.X

    def gather(self, new: Ints, out: Floats) -> None:
        """Write the columns `new` as the rows of `out`."""
        if self.X.flags.f_contiguous:
            self.X.T.take(new, axis=0, out=out, mode="clip")  # "raise" would buffer the result
        else:
            _gather(self.X, np.arange(len(self.X)), new, np.zeros(self.shape[1]), out)

    def correlate(self, residuals: Floats, floors: Floats | None = None) -> Floats:
        """Return a row of p inner products for each row of `residuals`.

        With a `screen`, those that are smaller than their row's entry of `floors` may be approximate.
        """
        if self.screen is not None and floors is not None:
            return self.screen.correlate(residuals, floors)
        return _threads.product(residuals, self.X)

    def write_products(self, new: Ints, held: Ints, out: Floats) -> bool:
        """Start the rows of `out` with Gram entries, if that takes no pass over the columns.

        `held` ends with `new`. Among those, only the lower triangle is right.
        """
        if self.gram is not None:
            _block(self.gram, new, held, out)
        return self.gram is not None


class Fold(Columns):
    """The rows `train` of X, less their own means if `centre`. They may repeat."""

    def __init__(
        self,
        X: Floats,
        gram: Floats | None,
        train: Ints,
        centre: bool,
        screen: Screen | None = None,
    ) -> None:
        self.X, self.gram, self.shape, self.train = X, gram, (len(train), X.shape[1]), train
        self.screen = screen
        inside = np.bincount(train, minlength=len(X)).astype(float)
        self.means = inside @ X / len(train) if centre else np.zeros(X.shape[1])
        self._repeats = inside.max() > 1
        if self._repeats:
            self.gram = None
        elif gram is not None:
            # A column for each row that is left out, and one for the centring.
            others = np.append(np.flatnonzero(inside == 0), 0)
            self._removed = np.empty((X.shape[1], len(others)))
            _gather(X, others, np.arange(X.shape[1]), np.zeros(X.shape[1]), self._removed)
            self._removed[:, -1] = np.sqrt(len(train)) * self.means
            lost = column_dots(self._removed.T, self._removed.T)
            self._is_hollow = lost > (1 - _LEAST_KEPT) * np.diag(gram)

    def dense(self) -> Floats:
        rows = np.empty(self.shape[::-1])
        self.gather(np.arange(len(rows)), rows)
        return rows.T

    def gather(self, new: Ints, out: Floats) -> None:
        _gather(self.X, self.train, new, self.means, out)

    def correlate(self, residuals: Floats, floors: Floats | None = None) -> Floats:
        padded = np.zeros((len(residuals), len(self.X)))
        if self._repeats:
            np.add.at(padded.T, self.train, residuals.T)
        else:
            padded[:, self.train] = residuals
        # A centred fold's residuals sum to zero, so the means drop out.
        return super().correlate(padded, floors)

    def write_products(self, new: Ints, held: Ints, out: Floats) -> bool:
        if self.gram is None or self._is_hollow[held].any():
            return False
        _block(self.gram, new, held, out)
        m, removed = len(held) - len(new), self._removed[held]
        out[:, :m] -= removed[m:] @ removed[:m].T
        _lapack.subtract_gram(out[:, m : len(held)], removed[m:])
        return True

    def compressed(self, y: Floats) -> tuple[Columns, Floats] | None:
        """Return a design and response of p rows with the same Lasso, unless that would lose digits."""
        (n, p), every = self.shape, np.arange(self.shape[1])
        factor = np.zeros((p, p))
        if not self.write_products(every, every, factor):
            return None
        squares = np.diag(factor).copy()
        if not (_lapack.factor(factor) and (np.diag(factor) ** 2 > _LEAST_LEFT * squares).all()):
            return None
        response = solve_triangular(factor, self.correlate(y[None])[0], lower=True)
        return Columns(np.tril(factor).T * np.sqrt(p / n)), response * np.sqrt(p / n)


@in_place
def _gather(X: Floats, rows: Ints, columns: Ints, offsets: Floats, out: Floats) -> None:
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        for k in range(len(columns)):
            j, offset = np.uint64(columns[k]), offsets[columns[k]]
            for i in range(np.uint64(first), np.uint64(min(first + _ROWS_AT_ONCE, len(rows)))):
                out[k, i] = X[np.uint64(rows[i]), j] - offset


@in_place
def _block(matrix: Floats, rows: Ints, columns: Ints, out: Floats) -> None:
    for i in range(len(rows)):
        row, target = matrix[rows[i]], out[i]
        for j in range(len(columns)):
            target[j] = row[np.uint64(columns[j])]
