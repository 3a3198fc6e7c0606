"""One eigendecomposition, in which ridge regression at any weight is a rescaling."""

from collections.abc import Callable

import numpy as np

from estimators import _lapack, _progress, _threads
from estimators._arrays import EPS, Floats

# From this rank on, a product with the eigenvectors is a large part of a fit.
_SINGLE_PRECISION_RANK = 1000


class Spectrum:
    """Z = U Tᵀ for centred Z, with orthonormal U. Row j of `coordinates` = T is column j in U.

    So A = (I + w ZZᵀ)⁻¹ multiplies coordinates by `damping(w)`. A tall U is never formed.
    """

    def __init__(self, Z: Floats) -> None:
        self.Z, self.wide = Z, Z.shape[1] >= len(Z)
        with _progress.stage("decomposing X"):
            values, vectors = _lapack.eigenvectors(_threads.gram(Z.T if self.wide else Z))
            first = np.count_nonzero(values <= 4 * len(values) * EPS * values[-1])
            self.values: Floats = values[first:]
            self._factor = vectors[first:].T
            if self.wide:
                self.coordinates = np.ascontiguousarray(_threads.product(Z.T, self._factor))
            else:
                self.coordinates = np.multiply(self._factor, np.sqrt(self.values), order="C")
                self._factor /= np.sqrt(self.values)

    def damping(self, weights: Floats | float) -> Floats:
        return np.asarray(1 / (1 + np.multiply.outer(weights, self.values)))

    def vectors(self, coordinates: Floats) -> Floats:
        """An n-vector, as a column, for each row of `coordinates`."""
        inner = _threads.product(coordinates, self._factor.T)
        return (inner if self.wide else _threads.product(inner, self.Z.T)).T

    def rough_residuals(self, weight: float) -> Callable[[slice], Floats]:
        """A z_j for a block of columns j. On a large wide design it is good to about six digits."""
        damping = self.damping(weight)
        if not (self.wide and len(damping) >= _SINGLE_PRECISION_RANK):
            return lambda block: self.vectors(self.coordinates[block] * damping)
        damped = np.multiply(self._factor, damping, dtype=np.float32).T
        return lambda block: (self.coordinates[block].astype(np.float32) @ damped).T.astype(float)

    def coordinates_of(self, vectors: Floats) -> Floats:
        """A row for each column of `vectors`."""
        inner = vectors.T if self.wide else _threads.product(vectors.T, self.Z)
        return _threads.product(inner, self._factor)

    def leverages(self, weight: float) -> Floats:
        """The diagonal of I − A."""
        shares = 1 - self.damping(weight)

        def of_rows(block: slice) -> Floats:
            rows = self._factor[block] if self.wide else self.Z[block] @ self._factor
            return np.asarray(rows**2 @ shares)

        rows_at_once = max(2**17 // len(shares), 256)
        return np.concatenate(_threads.each(of_rows, _threads.blocks(len(self.Z), rows_at_once)))
