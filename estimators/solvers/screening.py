"""Inner products of a few residuals with every column of a wide X, exact only where they are large.

Checking a path's KKT conditions takes a pass over X for each few penalties, and nearly all the
columns are far inside their bound. Single precision, with a bound on its error, proves that in half
the time. Only the other columns are read in double precision.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators._arrays import Floats, Ints, column_norms
from estimators._jit import in_place

# A smaller X is read too quickly to repay the copy.
_LEAST_ENTRIES = 500_000
_SINGLE_EPS = float(np.finfo(np.float32).eps)


def screen_pays(X: Floats) -> bool:
    """Say whether X is large and wide, and its columns are contiguous."""
    return X.size >= _LEAST_ENTRIES and X.shape[1] >= 2 * len(X) and X.flags.f_contiguous


class Screen:
    """A column-major X, with a copy of its columns at unit length in single precision."""

    def __init__(self, X: Floats) -> None:
        self.columns, self.norms = X.T.view(), column_norms(X)
        # Writable or not, one compiled kernel then serves.
        self.columns.flags.writeable = False
        self.singles = _unit_rows(self.columns, self.norms)

    def correlate(self, residuals: Floats, floors: Floats) -> Floats:
        """Return `residuals @ X`. An entry is approximate only if it is surely below its row's floor."""
        lengths, every = column_norms(residuals.T), np.arange(len(self.norms))
        cosines = _products(_unit_rows(residuals, lengths), self.singles, every)
        # Twice the worst error of a sum of n products of rounded unit vectors, in any order.
        error = (residuals.shape[1] + 2) * _SINGLE_EPS
        products: Floats = cosines * lengths[:, None]
        margins = floors[:, None] - np.outer(error * lengths, self.norms)
        products *= self.norms
        near = np.flatnonzero(~(np.abs(products) < margins).all(axis=0))
        products[:, near] = _products(residuals, self.columns, near)
        return products


def _unit_rows(rows: Floats, lengths: Floats) -> NDArray[np.float32]:
    singles = np.empty(rows.shape, np.float32)
    np.divide(rows, np.where(lengths > 0, lengths, 1.0)[:, None], out=singles, casting="same_kind")
    return singles


def _products(left: NDArray[Any], rows: NDArray[Any], chosen: Ints) -> NDArray[Any]:
    """Return `left @ rows[chosen].T`, without the copy of `rows` that BLAS would make first.

    That copy costs as much as a few products.
    """
    padded = np.zeros((len(left) + len(left) % 2, left.shape[1]), left.dtype)
    padded[: len(left)] = left
    chosen_padded = np.append(chosen, np.zeros(-len(chosen) % 4, np.int64))
    out = np.empty((len(padded), len(chosen_padded)), left.dtype)
    _two_by_four(padded, rows, chosen_padded, left.dtype.type(0), out)
    return out[: len(left), : len(chosen)]


@in_place
def _two_by_four(
    left: NDArray[Any], rows: NDArray[Any], chosen: Ints, zero: Any, out: NDArray[Any]
) -> None:
    """Fill `out` with the products of the rows of `left` and the `chosen` rows, two by four at a time.

    Eight sums fill the registers, so each entry that is loaded is used several times.
    """
    for j in range(0, len(chosen), 4):
        a, b, c, d = rows[chosen[j]], rows[chosen[j + 1]], rows[chosen[j + 2]], rows[chosen[j + 3]]
        for k in range(0, len(left), 2):
            u, v = left[k], left[k + 1]
            ua = ub = uc = ud = va = vb = vc = vd = zero
            for i in range(len(u)):
                ua, va = ua + u[i] * a[i], va + v[i] * a[i]
                ub, vb = ub + u[i] * b[i], vb + v[i] * b[i]
                uc, vc = uc + u[i] * c[i], vc + v[i] * c[i]
                ud, vd = ud + u[i] * d[i], vd + v[i] * d[i]
            for slot, sums in enumerate(((ua, va), (ub, vb), (uc, vc), (ud, vd))):
                out[k, j + slot], out[k + 1, j + slot] = sums
