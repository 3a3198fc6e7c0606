"""One eigendecomposition, in which ridge regression at any weight is a rescaling."""

import numpy as np
from scipy import linalg

from estimators import _threads
from estimators._arrays import EPS, Floats, column_dots


class Spectrum:
    """Z = U Tᵀ for centred Z, with orthonormal U. Row j of `coordinates` = T is column j in U.

    So A = (I + w ZZᵀ)⁻¹ multiplies coordinates by `damping(w)`. A tall U is never formed.
    """

    def __init__(self, Z: Floats) -> None:
        self.Z, self.wide = Z, Z.shape[1] > len(Z)
        gram = _threads.gram(Z.T if self.wide else Z)
        values, vectors = linalg.eigh(gram, overwrite_a=True, check_finite=False, driver="evd")
        real = values > 4 * len(values) * EPS * values[-1]
        self.values: Floats = values[real]
        vectors, roots = vectors[:, real], np.sqrt(self.values)
        self._factor = vectors if self.wide else vectors / roots
        coordinates = _threads.product(Z.T, vectors) if self.wide else vectors * roots
        self.coordinates = np.ascontiguousarray(coordinates)

    def damping(self, weights: Floats | float) -> Floats:
        return np.asarray(1 / (1 + np.multiply.outer(weights, self.values)))

    def vectors(self, coordinates: Floats) -> Floats:
        """An n-vector, as a column, for each row of `coordinates`."""
        inner = _threads.product(self._factor, coordinates.T)
        return inner if self.wide else _threads.product(self.Z, inner)

    def coordinates_of(self, vectors: Floats) -> Floats:
        """A row for each column of `vectors`."""
        inner = vectors.T if self.wide else _threads.product(vectors.T, self.Z)
        return _threads.product(inner, self._factor)

    def leverages(self, weight: float) -> Floats:
        """The diagonal of I − A."""
        rows = self.vectors(np.diag(np.sqrt(1 - self.damping(weight)))).T
        return column_dots(rows, rows)
