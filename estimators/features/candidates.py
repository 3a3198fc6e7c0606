"""For each column, the closest others: by correlation, and again under a ridge.

This is the one step of the distribution that costs O(np²). Only an order is wanted, so it runs in single
precision, on the tiles of one triangle.
"""

import threading
from itertools import combinations_with_replacement, pairwise

import numpy as np
from numpy.typing import NDArray

from estimators import _progress, _threads
from estimators._arrays import Floats, Ints
from estimators._jit import in_place, inner
from estimators.features.spectrum import Spectrum

Singles = NDArray[np.float32]

CLOSEST = 16
# In units of 1/max(n, p).
_WEIGHT = 4.0
_TILE = 768
# From this rank on, the ridge's damping is rounded to powers of the ratio. Both kinds of cosine
# are then sums of the same few products, which halves the work.
_BANDED_RANK, _BAND_RATIO = 1000, 1.4


def candidates(spectrum: Spectrum) -> Ints:
    """Return a sorted row of candidate neighbours for each column. One may stand in it twice."""
    (n, p), T = spectrum.Z.shape, spectrum.coordinates
    if p <= 2 * CLOSEST + 1:
        return np.sort((np.arange(p)[:, None] + np.arange(1, p)) % p)
    damping, bands = spectrum.damping(_WEIGHT / max(n, p)), []
    if len(damping) >= _BANDED_RANK:
        damping = _BAND_RATIO ** np.round(np.log(damping) / np.log(_BAND_RATIO))
        cuts = [0, *(np.flatnonzero(np.diff(damping)) + 1), len(damping)]
        bands = [slice(start, stop) for start, stop in pairwise(cuts)]
    units = [
        np.einsum("ij,ij,j->i", T, T, weights) ** -0.5
        for weights in (np.ones(len(damping)), damping)
    ]
    sizes, closest = np.full((2, p, CLOSEST), -1.0), np.zeros((2, p, CLOSEST), np.int64)
    lock = threading.Lock()

    def screen(tiles: tuple[slice, slice]) -> None:
        rows, columns = tiles
        for kind, products in enumerate(_products(T[rows], T[columns], damping, bands)):
            with lock:
                floors, lists = sizes[kind, columns, -1].copy(), (sizes[kind], closest[kind])
                _offer(products, rows.start, columns.start, units[kind], floors, *lists)

    tiles = combinations_with_replacement(_threads.blocks(p, _TILE), 2)
    _progress.each("finding close columns", screen, tiles)
    return np.sort(np.hstack(list(closest)))


def _products(left: Floats, right: Floats, damping: Floats, bands: list[slice]) -> list[Singles]:
    """Return the inner products of the rows of `left` and `right`, both plain and damped."""
    if not bands:
        a, b = left.astype(np.float32), right.astype(np.float32)
        return [a @ b.T, (a * damping.astype(np.float32)) @ b.T]
    plain, damped, part = np.zeros((3, len(left), len(right)), np.float32)
    for band in bands:
        np.matmul(left[:, band].astype(np.float32), right[:, band].astype(np.float32).T, out=part)
        _accumulate(part.ravel(), np.float32(damping[band.start]), plain.ravel(), damped.ravel())
    return [plain, damped]


@in_place
def _accumulate(part: Singles, factor: np.float32, plain: Singles, damped: Singles) -> None:
    for i in range(len(part)):
        plain[i] += part[i]
        damped[i] += factor * part[i]


@in_place
def _offer(
    products: Singles,
    first_row: int,
    first_column: int,
    units: Floats,
    floors: Floats,
    sizes: Floats,
    closest: Ints,
) -> None:
    """Offer each pair of a tile to the lists of both its columns.

    `floors` has the least size in the list of each column of the tile.
    """
    width = products.shape[1]
    scales = units[first_column : first_column + width]
    for a in range(len(products)):
        i = first_row + a
        unit, floor = units[i], sizes[i, -1]
        for b in range(np.uint64(max(i + 1 - first_column, 0)), np.uint64(width)):
            size = abs(products[a, b]) * unit * scales[b]
            if size >= min(floor, floors[b]):
                j = first_column + int(np.int64(b))
                floor = _insert(sizes[i], closest[i], size, j)
                floors[b] = _insert(sizes[j], closest[j], size, i)


@inner
def _insert(sizes: Floats, closest: Ints, size: float, other: int) -> float:
    """Insert the column `other` into a list that is sorted by size, and return the list's least size.

    Ties go to the earlier column, so the order of the offers does not matter.
    """
    slot = len(sizes)
    while slot and (
        size > sizes[slot - 1] or (size == sizes[slot - 1] and other < closest[slot - 1])
    ):
        slot -= 1
        if slot + 1 < len(sizes):
            sizes[slot + 1], closest[slot + 1] = sizes[slot], closest[slot]
    if slot < len(sizes):
        sizes[slot], closest[slot] = size, other
    return float(sizes[-1])
