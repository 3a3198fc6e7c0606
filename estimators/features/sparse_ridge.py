"""The default mean of a column given the others: a few close neighbours, plus a ridge on all.

Shrinkage alone flattens a lone strong correlation, and a sparse regression alone misses factors.
With the neighbours N and the weight of `neighbours.py`, the residual is X̌_j = Ã z_j, where

    Ã = A_j − A_j Z_N (Z_NᵀA_j Z_N)⁻¹ Z_NᵀA_j.

Under that model Cov(X̌_j) = s²Ã, so the calibration of `shrinkage.py` holds with Ã for A_j.
"""

from typing import NamedTuple

import numpy as np

from estimators import _threads
from estimators._arrays import Floats, Ints, column_dots
from estimators._jit import dot, in_place, inner
from estimators.features import neighbours
from estimators.features.ridges import Ridges, all_ridges
from estimators.features.spectrum import Spectrum

_BLOCK, _FEW = 256, 4


class _Models(NamedTuple):
    """What the kernels need: the coordinates, the ridges, and the fields of `Neighbourhoods`."""

    T: Floats
    ridges: Ridges
    chosen: Ints
    members: Ints
    counts: Ints


class SparseRidge:
    """The residuals of the standardised columns in `spectrum`, made only when asked for.

    Attributes
    ----------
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
        self._models = _Models(T, self.ridges, self.chosen.ridges, members, counts)
        slopes, self._variances, self.innovation_sd = np.zeros(members.shape), *np.empty((2, p))

        def fill(block: slice) -> None:
            coordinates, slopes[block], traces = _residuals(self._models, np.arange(p)[block])
            along = column_dots(coordinates.T, T[block].T).clip(0)
            self.innovation_sd[block] = np.sqrt(along / (n - 1 - counts[block]))
            # Outside the span of Z, less the dimension that centring took, Ã is the identity.
            squares = column_dots(coordinates.T, coordinates.T)
            self._variances[block] = squares / (traces + n - 1 - T.shape[1])

        _threads.each(fill, _threads.blocks(p, _BLOCK))
        self.local, self._slopes = self.chosen.matrix(slopes), slopes

    def residuals(self, columns: Ints) -> Floats:
        Z, is_dense = self.spectrum.Z, self.chosen.ridges[columns] > 0
        is_dense |= self.chosen.counts[columns] > _FEW
        residuals = Z.T[columns]
        # With no ridge and few neighbours, it needs no product with the eigenvectors.
        for slot in range(self.chosen.counts[columns[~is_dense]].max(initial=0)):
            rows = np.flatnonzero(~is_dense & (self.chosen.counts[columns] > slot))
            sparse_columns = columns[rows]
            residuals[rows] -= (
                self._slopes[sparse_columns, slot, None]
                * Z.T[self.chosen.members[sparse_columns, slot]]
            )
        if is_dense.any():
            residuals[is_dense] = self.spectrum.vectors(
                _residuals(self._models, columns[is_dense])[0]
            ).T
        return np.asarray(residuals.T)

    def score_sd(self, residuals: Floats, columns: Ints) -> Floats:
        """Return the null sd of the score of each of the `columns`, for centred `residuals`.

        `residuals` has a column for each score, or a single one for them all.
        """
        # Every column outside the Lasso's support has the same residual.
        _, firsts, slots = np.unique(residuals[0], return_index=True, return_inverse=True)
        if not np.array_equal(residuals[:, firsts[slots]], residuals):
            firsts = slots = np.arange(residuals.shape[1])
        coordinates = np.ascontiguousarray(self.spectrum.coordinates_of(residuals[:, firsts]))
        explained, slots = np.empty(len(columns)), np.resize(slots, len(columns))
        _explain(self._models, columns, coordinates, slots, _scratch(self._models), explained)
        forms = column_dots(residuals, residuals) - explained
        return np.asarray(np.sqrt(self._variances[columns] * forms.clip(0)))


@inner
def _add(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@inner
def _operator(models: _Models, j: int, update: Floats, directions: Floats) -> None:
    """Fill in the two parts of column j's Ã that are not diagonal.

    In coordinates, Ã is diag(damping) + update updateᵀ − directionsᵀ directions.
    """
    T, ridge = models.T, models.chosen[j]
    damping, weight = models.ridges.dampings[ridge], models.ridges.weights[ridge]
    for k in range(len(update)):
        update[k] = damping[k] * T[j, k]
    scale = np.sqrt(weight / (1 - weight * dot(update, T[j])))
    for k in range(len(update)):
        update[k] *= scale
    for i in range(len(directions)):
        member, direction = T[models.members[j, i]], directions[i]
        _apply(damping, update, directions[:i], member, direction)
        length = np.sqrt(dot(direction, member))
        for k in range(len(direction)):
            direction[k] /= length


@inner
def _apply(
    damping: Floats, update: Floats, directions: Floats, vector: Floats, out: Floats
) -> None:
    for i in range(len(out)):
        out[i] = damping[i] * vector[i]
    _add(out, dot(update, vector), update)
    for k in range(len(directions)):
        _add(out, -dot(directions[k], vector), directions[k])


def _scratch(models: _Models) -> Floats:
    """Return rows for one vector, and then for the `update` and the `directions` of `_operator`."""
    return np.empty((2 + models.members.shape[1], models.T.shape[1]))


def _residuals(models: _Models, columns: Ints) -> tuple[Floats, Floats, Floats]:
    """Return, by column, the coordinates of X̌_j, its slopes γ, and the trace of Ã in the span of Z."""
    coordinates, traces = np.empty((len(columns), models.T.shape[1])), np.empty(len(columns))
    slopes = np.zeros((len(columns), models.members.shape[1]))
    _residualise(models, columns, _scratch(models), coordinates, slopes, traces)
    return coordinates, slopes, traces


@in_place
def _residualise(
    models: _Models,
    columns: Ints,
    scratch: Floats,
    coordinates: Floats,
    slopes: Floats,
    traces: Floats,
) -> None:
    T, error, update = models.T, scratch[0], scratch[1]
    for row in range(len(columns)):
        j, trace = columns[row], 0.0
        damping = models.ridges.dampings[models.chosen[j]]
        directions = scratch[2 : 2 + models.counts[j]]
        _operator(models, j, update, directions)
        for k in range(len(error)):
            error[k] = T[j, k]
            trace += damping[k]
        traces[row] = trace + dot(update, update)
        for i in range(len(directions) - 1, -1, -1):
            member = T[models.members[j, i]]
            slopes[row, i] = dot(directions[i], error) / dot(directions[i], member)
            _add(error, -slopes[row, i], member)
            traces[row] -= dot(directions[i], directions[i])
        _apply(damping, update, directions, error, coordinates[row])


@in_place
def _explain(
    models: _Models, columns: Ints, residuals: Floats, slots: Ints, scratch: Floats, out: Floats
) -> None:
    """Fill `out` with rᵀ(I − Ã)r for each column, where r is in that column's slot of `residuals`."""
    image, update = scratch[0], scratch[1]
    for row in range(len(columns)):
        j, r = columns[row], residuals[slots[row]]
        directions = scratch[2 : 2 + models.counts[j]]
        _operator(models, j, update, directions)
        _apply(models.ridges.dampings[models.chosen[j]], update, directions, r, image)
        out[row] = dot(r, r) - dot(r, image)
