"""The default mean of a column given the others: a few close neighbours, plus a ridge on all.

Shrinkage alone flattens a lone strong correlation, and a sparse regression alone misses factors.
With the neighbours N and the weight of `neighbours.py`, the residual is X̌_j = Ã z_j, where

    Ã = A_j − A_j Z_N (Z_NᵀA_j Z_N)⁻¹ Z_NᵀA_j.

Under that model Cov(X̌_j) = s²Ã, so the calibration of `shrinkage.py` holds with Ã for A_j.
"""

import numpy as np

from estimators import _threads
from estimators._arrays import Floats, Ints, column_dots
from estimators._jit import dot, kernel
from estimators.features import neighbours
from estimators.features.ridges import all_ridges
from estimators.features.spectrum import Spectrum

_BLOCK = 256


class SparseRidge:
    """All p residuals of the standardised columns in `spectrum`.

    Attributes
    ----------
    residualised : (n, p) array
    local : sparse (p, p) array
        Column j holds γ, the coefficients of its neighbours.
    innovation_sd : (p,) array
        s: the spread of a fresh draw about its mean. The in-sample residual's is smaller.
    """

    def __init__(self, spectrum: Spectrum) -> None:
        (n, p), T = spectrum.Z.shape, spectrum.coordinates
        self.spectrum, self.ridges = spectrum, all_ridges(spectrum)
        self.chosen = neighbours.choose(spectrum, self.ridges)
        members, counts = self.chosen.members, self.chosen.counts
        coordinates, slopes, traces = np.empty(T.shape), np.zeros(members.shape), np.empty(p)

        def fill(block: slice) -> None:
            for j in range(block.start, block.stop):
                traces[j] = _residual(*self._model(j), coordinates[j], slopes[j])

        _threads.each(fill, _threads.blocks(p, _BLOCK))
        self.residualised = spectrum.vectors(coordinates)
        self.innovation_sd = np.sqrt(column_dots(coordinates.T, T.T).clip(0) / (n - 1 - counts))
        # Outside the span of Z, less the dimension that centring took, Ã is the identity.
        self._variances = column_dots(coordinates.T, coordinates.T) / (traces + n - 1 - T.shape[1])
        self.local = self.chosen.matrix(slopes)

    def _model(self, j: int) -> tuple[Floats, Floats, int, float, Ints]:
        members = self.chosen.members[j, : self.chosen.counts[j]]
        ridge, T = self.chosen.ridges[j], self.spectrum.coordinates
        return T, self.ridges.dampings[ridge], j, self.ridges.weights[ridge], members

    def score_sd(self, residuals: Floats) -> Floats:
        """As `FittedLaw.score_sd`, for centred `residuals`."""
        p, shared = len(self._variances), residuals.shape[1] == 1
        forms = column_dots(residuals, residuals) * np.ones(p)
        common = self.spectrum.coordinates_of(residuals) if shared else None

        def fill(block: slice) -> None:
            own = self.spectrum.coordinates_of(residuals[:, block]) if common is None else common
            for j in range(block.start, block.stop):
                forms[j] -= _explained(*self._model(j), own[0 if shared else j - block.start])

        _threads.each(fill, _threads.blocks(p, _BLOCK))
        return np.asarray(np.sqrt(self._variances * forms.clip(0)))


@kernel
def _add(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel
def _operator(
    T: Floats, damping: Floats, j: int, weight: float, members: Ints
) -> tuple[Floats, Floats]:
    """Ã in coordinates, as diag(damping) + own ownᵀ − directionsᵀ directions."""
    own, directions = damping * T[j], np.empty((len(members), len(damping)))
    own *= np.sqrt(weight / (1 - weight * dot(own, T[j])))
    for i in range(len(members)):
        _apply(damping, own, directions[:i], T[members[i]], directions[i])
        directions[i] /= np.sqrt(dot(directions[i], T[members[i]]))
    return own, directions


@kernel
def _apply(damping: Floats, own: Floats, directions: Floats, vector: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = damping[i] * vector[i]
    _add(out, dot(own, vector), own)
    for k in range(len(directions)):
        _add(out, -dot(directions[k], vector), directions[k])


@kernel
def _residual(
    T: Floats, damping: Floats, j: int, weight: float, members: Ints, out: Floats, slopes: Floats
) -> float:
    """Fill in the coordinates of X̌_j, and γ. Returns the trace of Ã within the span of Z."""
    own, directions = _operator(T, damping, j, weight, members)
    trace, error = damping.sum() + dot(own, own), T[j].copy()
    for i in range(len(members) - 1, -1, -1):
        slopes[i] = dot(directions[i], error) / dot(directions[i], T[members[i]])
        _add(error, -slopes[i], T[members[i]])
        trace -= dot(directions[i], directions[i])
    _apply(damping, own, directions, error, out)
    return float(trace)


@kernel
def _explained(
    T: Floats, damping: Floats, j: int, weight: float, members: Ints, r: Floats
) -> float:
    """rᵀ(I − Ã)r, from the coordinates of r."""
    own, directions = _operator(T, damping, j, weight, members)
    image = np.empty(len(r))
    _apply(damping, own, directions, r, image)
    return dot(r, r) - dot(r, image)
