"""For each column, a few unpenalised neighbours and a ridge weight, by penalised likelihood.

The model is z_j = Z_N γ + e, with Cov(e) = s²A_j⁻¹ and A_j = (I + w Z₋ⱼZ₋ⱼᵀ)⁻¹. Twice its negative
log-likelihood is (n − 1) ln(eᵀA_j e) − ln det A_j. Since A_j differs from A = (I + w ZZᵀ)⁻¹ by rank
one, G = ZᵀAZ serves every column: z_kᵀA_j z_l = G_kl + w G_kj G_jl / (1 − w G_jj).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from estimators import _threads
from estimators._arrays import Floats, Ints
from estimators._jit import dot, kernel
from estimators.features.ridges import Ridges
from estimators.features.shapes import skew_and_kurtosis
from estimators.features.spectrum import Spectrum

# Neighbours are sought among this many closest columns, by correlation and again under a ridge.
_CANDIDATES, _SCREENING_WEIGHTS = 16, (0.0, 4.0)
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
    """By column: the position of its ridge, and the first `counts[j]` entries of `members[j]`."""

    ridges: Ints
    members: Ints
    counts: Ints

    def matrix(self, values: Floats) -> sparse.csc_array:
        """p × p, with column j holding `values[j]` in the rows of its members."""
        used = np.arange(self.members.shape[1]) < self.counts[:, None]
        positions = self.members[used], used.nonzero()[0]
        return sparse.csc_array((values[used], positions), (len(used), len(used)))


def choose(spectrum: Spectrum, ridges: Ridges) -> Neighbourhoods:
    (n, p), T, candidates = spectrum.Z.shape, spectrum.coordinates, _candidates(spectrum)
    most = max(min(candidates.shape[1], n // _ROWS_PER_NEIGHBOUR), 1)
    blocks = _threads.blocks(p, _BLOCK)
    diagonals = np.concatenate([ridges.dampings @ (T[block] ** 2).T for block in blocks], axis=1)
    kurtoses = 3 + skew_and_kurtosis(spectrum.Z)[1]
    best, counts, members = (np.zeros(shape, np.int64) for shape in (p, p, (p, most)))

    def fill(block: slice) -> None:
        for j in range(block.start, block.stop):
            own = np.unique(candidates[j])
            # Two columns that live on a few rows each gain κκ′/n by sharing just one of them.
            hurdles = np.exp(np.minimum(_COINCIDENCE * kurtoses[j] * kurtoses[own] / n**2, 1))
            best[j], counts[j] = _best_model(
                T, j, own, hurdles, ridges, diagonals, n - 1, members[j]
            )

    _threads.each(fill, blocks)
    return Neighbourhoods(best, members, counts)


def _candidates(spectrum: Spectrum) -> Ints:
    """A row for each column. A candidate may stand in it twice."""
    n, p = spectrum.Z.shape
    if p <= 2 * _CANDIDATES + 1:
        return np.asarray((np.arange(p)[:, None] + np.arange(1, p)) % p)
    return np.hstack([_closest(spectrum, weight / max(n, p)) for weight in _SCREENING_WEIGHTS])


def _closest(spectrum: Spectrum, weight: float) -> Ints:
    # Only the order matters here, and single precision halves the one cost that is O(np²).
    units = spectrum.coordinates.astype(np.float32)
    units *= np.sqrt(spectrum.damping(weight))
    units /= np.sqrt(np.einsum("ij,ij->i", units, units))[:, None]
    closest = np.empty((len(units), _CANDIDATES), np.int64)

    def fill(block: slice) -> None:
        _largest(units[block] @ units.T, block.start, closest[block])

    _threads.each(fill, _threads.blocks(len(units), _BLOCK))
    return closest


@kernel
def _largest(cosines: NDArray[np.float32], first: int, out: Ints) -> None:
    """By row, the positions of the largest absolute values, but for the row's own column."""
    for i in range(len(out)):
        sizes = np.full(out.shape[1], -1.0)
        for k in range(cosines.shape[1]):
            size, slot = abs(cosines[i, k]), len(sizes) - 1
            if size > sizes[slot] and k != first + i:
                while slot > 0 and size > sizes[slot - 1]:
                    sizes[slot], out[i, slot] = sizes[slot - 1], out[i, slot - 1]
                    slot -= 1
                sizes[slot], out[i, slot] = size, k


@kernel
def _best_model(
    T: Floats,
    j: int,
    candidates: Ints,
    hurdles: Floats,
    ridges: Ridges,
    diagonals: Floats,
    freedom: int,
    members: Ints,
) -> tuple[int, int]:
    """Fill `members`; return the best ridge's position, and the number of members."""
    least, best, count, trial = np.inf, 0, 0, members.copy()
    for i in range(len(diagonals)):
        weight, damping = ridges.weights[i], ridges.dampings[i]
        loss, size = _forward(
            T, j, candidates, hurdles, weight, damping, diagonals[i], freedom, trial
        )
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


@kernel
def _gram_row(T: Floats, j: int, others: Ints, damping: Floats) -> Floats:
    row, damped = np.empty(len(others)), T[j] * damping
    for k in range(len(others)):
        row[k] = dot(damped, T[others[k]])
    return row


@kernel
def _costs(alone: Floats, p: int, freedom: int) -> Floats:
    """What each candidate must gain, as a factor on the sum of squares: 2 ln m + 1 for one of m.

    Those that are significant `alone` count as picked from their own number, or the last members
    of a correlated block would be missed. When there are many, a factor is the likelier cause.
    """
    if len(alone) == p - 1 and _ROWS_TO_SPARE * p <= freedom:
        return np.ones(len(alone))
    stranger, suspects = np.exp((2 * np.log(p) + 1) / freedom), 0
    for share in alone:
        suspects += share * stranger < 1
    costs = np.full(len(alone), stranger)
    if suspects <= _MOST_SUSPECTS:
        for k in range(len(alone)):
            if alone[k] * stranger < 1:
                costs[k] = np.exp((2 * np.log(suspects) + 1) / freedom)
    return costs


@kernel
def _forward(
    T: Floats,
    j: int,
    candidates: Ints,
    hurdles: Floats,
    weight: float,
    damping: Floats,
    diagonal: Floats,
    freedom: int,
    members: Ints,
) -> tuple[float, int]:
    """Forward selection in the metric A_j, by a pivoted Cholesky factor. Returns loss and size."""
    remainder, own = 1 - weight * diagonal[j], _gram_row(T, j, candidates, damping)
    width, rss = len(candidates), diagonal[j] / remainder
    cross, squares, alone = np.empty(width), np.empty(width), np.empty(width)
    for k in range(width):
        cross[k] = own[k] / remainder
        squares[k] = diagonal[candidates[k]] + weight * own[k] * cross[k]
        alone[k] = 1 - cross[k] ** 2 / (squares[k] * rss)
    costs, factor = _costs(alone, len(T), freedom), np.empty((len(members), width))
    floor, paid, size = _SPANNED * rss, 1.0, 0
    while size < len(members) and rss > floor:
        pick, least = -1, rss
        for k in range(width):
            if squares[k] > _SPANNED * diagonal[candidates[k]]:
                after = max(rss - cross[k] ** 2 / squares[k], floor)
                free = costs[k] == 1
                if costs[k] * after < least and (free or hurdles[k] * after < rss):
                    pick, least = k, costs[k] * after
        if pick < 0:
            break
        row, length = _gram_row(T, candidates[pick], candidates, damping), np.sqrt(squares[pick])
        along = cross[pick] / length
        for k in range(width):
            entry = row[k] + weight * own[pick] * own[k] / remainder
            for earlier in range(size):
                entry -= factor[earlier, pick] * factor[earlier, k]
            factor[size, k] = entry / length
            cross[k] -= factor[size, k] * along
            squares[k] -= factor[size, k] ** 2
        rss, paid, members[size] = max(rss - along**2, floor), paid * costs[pick], candidates[pick]
        size += 1
    return freedom * np.log(rss * paid) + np.log(remainder), size
