"""Distances between samples."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching, maximum_flow
from scipy.spatial import KDTree

from theory_check.common.arrays import Floats

_FEW_EDGES = 5000


def ky_fan(errors: Floats) -> float:
    """The least δ such that all but a share δ of the errors are at most δ in size.

    An undefined error counts as a large one.
    """
    sizes = np.append(np.sort(np.nan_to_num(np.abs(errors), nan=np.inf))[::-1], 0.0)
    return float(np.maximum(sizes, np.arange(len(sizes)) / len(errors)).min())


def levy_prokhorov(first: Floats, second: Floats) -> float:
    """The Lévy–Prokhorov distance between the empirical laws of two m × d samples.

    By Strassen's theorem it is the least Ky Fan distance of any coupling, and for m equal atoms
    each the best coupling is a matching. So bisect on the radius, with a maximum matching at each.
    """
    m, ceiling = len(first), ky_fan(np.linalg.norm(first - second, axis=1))
    if ceiling == 0:
        return 0.0
    # Undefined points match nothing, but keep their mass.
    trees = [KDTree(points[np.isfinite(points).all(axis=1)]) for points in (first, second)]
    pairs = trees[0].sparse_distance_matrix(trees[1], ceiling, output_type="ndarray")
    order = np.argsort(pairs["i"])
    left, right, lengths = (pairs[field][order] for field in "ijv")
    radii = np.unique(np.append(lengths, 0.0))
    best, low, high = ceiling, 0, len(radii)
    while low < high:
        middle = (low + high) // 2
        near = lengths <= radii[middle]
        unmatched = 1 - _matching_size(left[near], right[near], m) / m
        best = min(best, max(radii[middle], unmatched))
        # A smaller radius leaves more unmatched, so the answer lies between these two numbers.
        other = int(np.searchsorted(radii, unmatched))
        low, high = (
            (max(low, other - 1), middle)
            if unmatched <= radii[middle]
            else (middle + 1, min(high, other))
        )
    return float(best)


def _matching_size(left: np.ndarray, right: np.ndarray, m: int) -> int:
    """The size of a maximum matching, whose edges are sorted by `left`.

    On a large banded graph, SciPy finds it faster as a flow.
    """
    if len(left) <= _FEW_EDGES:
        starts = np.searchsorted(left, np.arange(m + 1)).astype(np.int32)
        edges = sparse.csr_array((np.ones(len(left)), right.astype(np.int32), starts), (m, m))
        return int(np.count_nonzero(maximum_bipartite_matching(edges) >= 0))
    source, sink, points = 2 * m, 2 * m + 1, np.arange(m)
    tails = np.concatenate([np.full(m, source), left, m + points]).astype(np.int32)
    heads = np.concatenate([points, m + right, np.full(m, sink)]).astype(np.int32)
    graph = sparse.csr_array((np.ones(len(tails), np.int32), (tails, heads)), (2 * m + 2,) * 2)
    return int(maximum_flow(graph, source, sink).flow_value)
