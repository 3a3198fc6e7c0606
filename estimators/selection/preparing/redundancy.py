"""Columns that are linear functions of others. The functions take standardised columns."""

from itertools import pairwise

import numpy as np
from scipy import linalg
from scipy.sparse.csgraph import connected_components

from estimators import _threads
from estimators._arrays import Bools, Floats, Ints, column_norms

# Relative distance at which columns count as dependent: above single-precision rounding.
TOLERANCE = 1e-6
# A smaller weight in a vanishing combination is rounding.
_INVOLVED = 1e-4


def duplicate_groups(Z: Floats) -> list[Ints]:
    """Find the groups of columns that are equal up to sign, by sorting one generic projection."""
    probe = np.random.default_rng(0).standard_normal(len(Z))
    keys = np.abs(probe @ Z) / np.linalg.norm(probe)
    order, gap = np.argsort(keys, kind="stable"), TOLERANCE * np.sqrt(len(Z))
    sorted_keys, groups, grouped = keys[order], [], np.zeros(len(keys), bool)
    ends = np.searchsorted(sorted_keys, sorted_keys + gap, side="right")
    for first in np.flatnonzero(ends > np.arange(len(keys)) + 1):
        if grouped[order[first]]:
            continue
        near = order[first : ends[first]]
        columns, lead = Z[:, near], Z[:, near[:1]]
        same = near[np.minimum(column_norms(columns - lead), column_norms(columns + lead)) <= gap]
        if len(same) > 1:
            grouped[same] = True
            groups.append(np.sort(same))
    return groups


def members(groups: Ints) -> list[Ints]:
    """Return the positions that hold each distinct value."""
    order = np.argsort(groups, kind="stable")
    cuts = [0, *(np.flatnonzero(np.diff(groups[order])) + 1).tolist(), len(order)]
    return [order[start:stop] for start, stop in pairwise(cuts) if stop > start]


def _null_vectors(Z: Floats) -> Floats:
    """Return the combinations of the columns that vanish.

    With p ≥ n − 1 they would say nothing, so none is returned.
    """
    n, p = Z.shape
    if not 1 < p < n - 1:
        return np.zeros((p, 0))
    gram = _threads.gram(Z) / n
    cut = TOLERANCE**2 + 4 * p * np.finfo(float).eps
    if not linalg.lapack.dpotrf(gram - cut * np.eye(p))[1]:
        return np.zeros((p, 0))
    values, vectors = np.linalg.eigh(gram)
    return np.asarray(vectors[:, values <= cut])


def collinear(Z: Floats) -> Bools:
    """Mark the columns that lie in the span of the rest."""
    return np.asarray(np.linalg.norm(_null_vectors(Z), axis=1) > _INVOLVED)


def collinear_across(Z: Floats, groups: Ints) -> Bools:
    """Mark the columns in the span of the rest, ignoring any dependence that lies within one group."""
    spare, several = (
        np.zeros(Z.shape[1], bool),
        [group for group in members(groups) if len(group) > 1],
    )
    for group in several:
        triangle, order = linalg.qr(Z[:, group], mode="r", pivoting=True)
        rank = np.count_nonzero(np.abs(np.diag(triangle)) > TOLERANCE * np.sqrt(len(Z)))
        spare[group[order[rank:]]] = True
    dependent = np.zeros(Z.shape[1], bool)
    dependent[~spare] = collinear(Z[:, ~spare] if spare.any() else Z)
    for group in several:
        dependent[group[spare[group]]] = dependent[group].any()
    return dependent


def dependent_sets(Z: Floats) -> list[Ints]:
    """Return the sets of exact copies, and the sets that are exactly collinear. They may overlap."""
    copies, distinct = duplicate_groups(Z), np.ones(Z.shape[1], bool)
    for positions in copies:
        distinct[positions[1:]] = False
    vectors = _null_vectors(Z[:, distinct] if copies else Z)
    involved = np.linalg.norm(vectors, axis=1) > _INVOLVED
    if not involved.any():
        return copies
    # The projection on the null space is block diagonal, with a block for each set.
    linked = np.abs(vectors[involved] @ vectors[involved].T) > _INVOLVED**2
    columns = np.flatnonzero(distinct)[involved]
    return copies + [columns[positions] for positions in members(connected_components(linked)[1])]
