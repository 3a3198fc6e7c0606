"""Columns that are linear functions of others. Both functions take standardised columns."""

import numpy as np
from scipy import linalg

from estimators import _threads
from estimators._arrays import Bools, Floats, Ints, column_norms

# Relative distance at which columns count as dependent: above single-precision rounding.
_TOLERANCE = 1e-6


def duplicate_groups(Z: Floats) -> list[Ints]:
    """Groups of columns that are equal up to sign, found by sorting one generic projection."""
    probe = np.random.default_rng(0).standard_normal(len(Z))
    keys = np.abs(probe @ Z) / np.linalg.norm(probe)
    order, gap = np.argsort(keys, kind="stable"), _TOLERANCE * np.sqrt(len(Z))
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


def collinear(Z: Floats) -> Bools:
    """Columns in the span of the rest. With p ≥ n − 1 that says nothing, so none is flagged."""
    n, p = Z.shape
    if not 1 < p < n - 1:
        return np.zeros(p, bool)
    gram = _threads.gram(Z) / n
    cut = _TOLERANCE**2 + 4 * p * np.finfo(float).eps
    if not linalg.lapack.dpotrf(gram - cut * np.eye(p))[1]:
        return np.zeros(p, bool)
    values, vectors = np.linalg.eigh(gram)
    return np.asarray(column_norms(vectors[:, values <= cut].T) > 1e-4)
