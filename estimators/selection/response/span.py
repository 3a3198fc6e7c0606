"""Least squares on a few columns, some of which can be left out at little cost."""

from functools import cached_property

import numpy as np
from scipy import linalg

from estimators._arrays import Floats, Ints, column_dots, column_norms

# A column with less than this share of its length outside the others' span is within it.
SPANNED = 1e-7


def orthonormal(columns: Floats, lengths: Floats | None = None) -> Floats:
    """Return an orthonormal basis of the span of `columns`.

    `lengths` are the lengths that the columns had before any projection.
    """
    if not columns.size:
        return columns
    lengths = column_norms(columns) if lengths is None else lengths
    scaled = columns / lengths.clip(np.finfo(float).tiny)
    basis, triangle, _ = linalg.qr(scaled, mode="economic", pivoting=True, check_finite=False)
    return np.asarray(basis[:, np.abs(np.diag(triangle)) > SPANNED])


def off(basis: Floats, vectors: Floats) -> Floats:
    return np.asarray(vectors - basis @ (basis.T @ vectors))


class Span:
    """The space that the orthonormal `fixed` and some further `columns` span together."""

    def __init__(self, fixed: Floats, columns: Floats) -> None:
        lengths = column_norms(columns).clip(np.finfo(float).tiny)
        self._added = orthonormal(off(fixed, columns), lengths)
        self._coordinates = self._added.T @ columns / lengths
        self.basis = np.hstack([fixed, self._added])

    @cached_property
    def _duals(self) -> Floats:
        return np.asarray(np.linalg.inv(self._coordinates).T)

    def freed(self, dropped: Ints) -> Floats:
        """Return an orthonormal basis of what the span loses without these of its `columns`."""
        rank, count = self._coordinates.shape
        if not len(dropped) or not rank:
            return self._added[:, :0]
        if rank == count:
            return np.asarray(self._added @ orthonormal(self._duals[:, dropped]))
        kept = np.delete(self._coordinates, dropped, axis=1)
        return np.asarray(self._added @ linalg.null_space(kept.T, SPANNED))

    def squares_off(self, vectors: Floats) -> Floats:
        """Return each vector's squared length outside the span, or infinity if it lies within it."""
        inside, whole = self.basis.T @ vectors, column_dots(vectors, vectors)
        left = whole - column_dots(inside, inside)
        return np.where(left > SPANNED * whole, left, np.inf)

    def off(self, vectors: Floats, freed: Floats | None = None) -> Floats:
        left = off(self.basis, vectors)
        return left if freed is None else np.asarray(left + freed @ (freed.T @ vectors))
