"""For each column, a few unpenalised neighbours and a ridge weight, by penalised likelihood.

The model is z_j = Z_N γ + e, with Cov(e) = s²A_j⁻¹ and A_j = (I + w Z₋ⱼZ₋ⱼᵀ)⁻¹. Twice its negative
log-likelihood is (n − 1) ln(eᵀA_j e) − ln det A_j. Since A_j differs from A = (I + w ZZᵀ)⁻¹ by rank
one, G = ZᵀAZ serves every column: z_kᵀA_j z_l = G_kl + w G_kj G_jl / (1 − w G_jj).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from estimators import _progress, _threads
from estimators._arrays import Bools, Floats, Ints
from estimators._jit import in_place, inlined, inner, variable, write_row_products
from estimators.features import candidates as screening
from estimators.features.ridges import Ridges
from estimators.features.shapes import skew_and_kurtosis
from estimators.features.spectrum import Spectrum

_ROWS_PER_NEIGHBOUR, _MOST_SUSPECTS = 5, 6
# With this many rows per column, a few columns can all be neighbours: that is least squares.
_ROWS_TO_SPARE = 20
# A neighbour must gain this many times what one shared row gives; two would give four times.
_COINCIDENCE = 2.5
# A candidate with less than this share of its length left is in the span of those chosen.
_SPANNED = 1e-9
# Beyond this the factors are too much the column's own to be treated as another's.
_MOST_LEAK = 0.25
_BLOCK = 256


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """The ridge and the neighbours that were chosen for each column.

    Column j has the ridge at position `ridges[j]`, and the first `counts[j]` entries of `members[j]`.
    """

    ridges: Ints
    members: Ints
    counts: Ints

    def matrix(self, values: Floats) -> sparse.csc_array:
        """Return the sparse p × p matrix whose column j holds `values[j]` in the rows of its members."""
        used = np.arange(self.members.shape[1]) < self.counts[:, None]
        positions = self.members[used], used.nonzero()[0]
        return sparse.csc_array((values[used], positions), (len(used), len(used)))


def choose(spectrum: Spectrum, ridges: Ridges) -> Neighbourhoods:
    (n, p), T, offered = spectrum.Z.shape, spectrum.coordinates, screening.candidates(spectrum)
    most = max(min(offered.shape[1], n // _ROWS_PER_NEIGHBOUR), 1)
    blocks = _threads.blocks(p, _BLOCK)
    diagonals = np.hstack(
        _threads.each(lambda columns: ridges.dampings @ (T[columns] ** 2).T, blocks)
    )
    kurtoses = 3 + skew_and_kurtosis(spectrum.Z)[1]
    best, counts, members = (np.zeros(shape, np.int64) for shape in (p, p, (p, most)))

    def fill(block: slice) -> None:
        candidates = offered[block]
        # Two columns that live on a few rows each gain κκ′/n by sharing just one of them.
        hurdles = np.exp(
            np.minimum(_COINCIDENCE * kurtoses[block, None] * kurtoses[candidates] / n**2, 1)
        )
        first, space = (
            np.diff(candidates, prepend=-1) > 0,
            _Space.make(T, ridges, candidates.shape[1], most),
        )
        for j, row, hurdle, distinct in zip(
            range(p)[block], candidates, hurdles, first, strict=True
        ):
            best[j], counts[j] = _best_model(
                T, j, row[distinct], hurdle[distinct], ridges, diagonals, n - 1, space, members[j]
            )

    _progress.each("choosing each column's neighbours", fill, blocks)
    return Neighbourhoods(best, members, counts)


class _Space(NamedTuple):
    """One thread's working arrays. Each column uses as much of them as it has candidates.

    `entries[a, i, b]` is G between `columns[a]` and `columns[b]` under ridge i, once `known[a]`.
    """

    columns: Ints  # the candidates, and then the column itself
    entries: Floats
    known: Bools
    products: Floats
    trial: Ints  # the members under one ridge
    factor: Floats
    vectors: Floats

    @classmethod
    def make(cls, T: Floats, ridges: Ridges, width: int, most: int) -> "_Space":
        return cls(
            columns=np.empty(width + 1, np.int64),
            entries=np.empty((width + 1, len(ridges.dampings), width)),
            known=np.empty(width + 1, bool),
            products=np.empty((width, T.shape[1])),
            trial=np.empty(most, np.int64),
            factor=np.empty((most, width)),
            vectors=np.empty((4, width)),
        )


@inner
def _fill_gram_row(T: Floats, dampings: Floats, space: _Space, a: int, width: int) -> None:
    """Compute row `a` of the Gram entries under every ridge, unless it is known already.

    The ridges mostly pick the same neighbours, so one product serves them all.
    """
    if space.known[a]:
        return
    column, space.known[a] = T[space.columns[a]], True
    for b in range(width):
        other, product = T[space.columns[b]], space.products[b]
        for i in range(len(column)):
            product[i] = column[i] * other[i]
    write_row_products(dampings, space.products[:width], space.entries[a])


@in_place
def _best_model(
    T: Floats,
    j: int,
    offered: Ints,
    hurdles: Floats,
    ridges: Ridges,
    diagonals: Floats,
    freedom: int,
    space: _Space,
    members: Ints,
) -> tuple[int, int]:
    """Fill `members`; return the best ridge's position, and the number of members."""
    least, best, count, trial, width = np.inf, 0, 0, space.trial, len(offered)
    for k in range(width + 1):
        space.columns[k], space.known[k] = offered[k] if k < width else j, False
    for i in range(len(diagonals)):
        loss, size = _forward(T, ridges, i, hurdles, diagonals[i], freedom, space)
        # Through the factors, a column and its neighbours can cancel about this share of it.
        leak = ridges.leaks[i, j]
        for slot in range(size):
            leak += ridges.leaks[i, trial[slot]]
        loss += ridges.prices[i] - 2 * freedom * np.log(1 - leak) if leak < _MOST_LEAK else np.inf
        if loss < least:
            least, best, count = loss, i, size
            for slot in range(size):
                members[slot] = trial[slot]
    return best, count


@inlined
def _fill_costs(alone: Floats, p: int, freedom: int, costs: Floats) -> None:
    """Fill `costs` with what each candidate must gain, as a factor on the sum of squares.

    In twice the log-likelihood, one that is picked from m must gain 2 ln m + 1.

    Those that are significant `alone` count as picked from their own number, or the last members
    of a correlated block would be missed. When there are many, a factor is the likelier cause.
    """
    stranger, suspects = np.exp((2 * np.log(p) + 1) / freedom), 0
    for k in range(len(alone)):
        suspects += alone[k] * stranger < 1
    for k in range(len(alone)):
        if len(alone) == p - 1 and _ROWS_TO_SPARE * p <= freedom:
            costs[k] = 1.0
        elif suspects <= _MOST_SUSPECTS and alone[k] * stranger < 1:
            costs[k] = np.exp((2 * np.log(suspects) + 1) / freedom)
        else:
            costs[k] = stranger


@inlined
def _forward(
    T: Floats,
    ridges: Ridges,
    ridge: int,
    hurdles: Floats,
    diagonal: Floats,
    freedom: int,
    space: _Space,
) -> tuple[float, int]:
    """Select neighbours in the metric A_j, by a pivoted Cholesky factor. Return the loss and the size."""
    width, weight, members, factor = len(hurdles), ridges.weights[ridge], space.trial, space.factor
    candidates, j, vectors = space.columns, space.columns[width], space.vectors
    _fill_gram_row(T, ridges.dampings, space, width, width)
    remainder, with_j = 1 - weight * diagonal[j], space.entries[width, ridge]
    cross, squares, alone, costs = vectors[0], vectors[1], vectors[2, :width], vectors[3]
    rss = diagonal[j] / remainder
    for k in range(width):
        cross[k] = with_j[k] / remainder
        squares[k] = diagonal[candidates[k]] + weight * with_j[k] * cross[k]
        alone[k] = 1 - cross[k] * cross[k] / (squares[k] * rss)
    _fill_costs(alone, len(T), freedom, costs)
    floor, paid, size = _SPANNED * rss, 1.0, 0
    while size < len(members) and rss > floor:
        pick, least = variable(-1), rss
        for k in range(width):
            if squares[k] > _SPANNED * diagonal[candidates[k]]:
                after = max(rss - cross[k] * cross[k] / squares[k], floor)
                free = costs[k] == 1
                if costs[k] * after < least and (free or hurdles[k] * after < rss):
                    pick, least = k, costs[k] * after
        if pick < 0:
            break
        _fill_gram_row(T, ridges.dampings, space, pick, width)
        row, length = space.entries[pick, ridge], np.sqrt(squares[pick])
        along = cross[pick] / length
        for k in range(width):
            entry = row[k] + weight * with_j[pick] * with_j[k] / remainder
            for earlier in range(size):
                entry -= factor[earlier, pick] * factor[earlier, k]
            factor[size, k] = entry / length
            cross[k] -= factor[size, k] * along
            squares[k] -= factor[size, k] * factor[size, k]
        rss, paid, members[size] = (
            max(rss - along * along, floor),
            paid * costs[pick],
            candidates[pick],
        )
        size += 1
    return freedom * np.log(rss * paid) + np.log(remainder), size
