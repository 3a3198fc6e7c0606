"""Gaps filled with their expectation given the rest of the row. The target plays no part.

A median leaves the unknown part of a true column in the noise, where the column's neighbours can
predict it, and so they look real. What the conditional mean leaves is uncorrelated with them.
scikit-learn's imputers shrink their regressions, which leaves part of that correlation in place.
"""

import numpy as np

from theory_check.common.arrays import Bools, Floats

_CANDIDATES, _MOST_NEIGHBOURS, _ROWS_PER_NEIGHBOUR = 60, 25, 8
# A neighbour is kept if its χ² is above this. Missing a weak one costs more than taking a false one.
_USEFUL = 4.0
_MOST_STEPS, _SETTLED = 50, 1e-3
# Added to a correlation matrix, so that exact copies leave it invertible.
_RIDGE = 1e-6
_BLOCK_ENTRIES = 2**22


def conditional_means(values: Floats, wanted: np.ndarray) -> Floats:
    """The variables `wanted` of `values`, which has a row for each, with every NaN predicted.

    Each is modelled as jointly Gaussian with a few neighbours, and stays within its observed range.
    """
    gaps = np.isnan(values)
    sizes = np.nanmax(np.abs(values), axis=1).clip(np.finfo(float).tiny)  # squares could overflow
    centres, spreads = np.nanmean(values, axis=1), sizes * np.nanstd(values.T / sizes, axis=0)
    spreads[spreads == 0] = 1.0
    standard = np.where(gaps, 0.0, (values - centres[:, None]) / spreads[:, None])
    by_neighbours: dict[tuple[int, ...], list[int]] = {}
    for block in np.array_split(wanted, 1 + len(wanted) * len(values) // _BLOCK_ENTRIES):
        for k, products in zip(block.tolist(), standard[block] @ standard.T, strict=True):
            together = sorted([k, *_neighbours(standard, k, ~gaps[k], products)])
            by_neighbours.setdefault(tuple(together), []).append(k)
    filled = {}
    for members, targets in by_neighbours.items():
        expected = _expected(standard[list(members)].T, gaps[list(members)].T)
        for k in targets:
            guess = centres[k] + spreads[k] * expected[:, members.index(k)]
            guess = guess.clip(np.nanmin(values[k]), np.nanmax(values[k]))
            filled[k] = np.where(gaps[k], guess, values[k])
    return np.array([filled[k] for k in wanted.tolist()])


def _neighbours(standard: Floats, k: int, seen: Bools, products: Floats) -> list[int]:
    """The variables that predict variable k: all if they are few, or else by forward selection."""
    rows = int(seen.sum())
    most = min(_MOST_NEIGHBOURS, max(rows // _ROWS_PER_NEIGHBOUR, 1))
    closest = np.argsort(-np.abs(products), kind="stable")[: _CANDIDATES + 1]
    candidates = closest[closest != k]
    if len(candidates) <= most:
        return list(candidates.tolist())
    observed = standard[[*candidates, k]][:, seen]
    observed -= observed.mean(axis=1, keepdims=True)
    gram, chosen = observed @ observed.T, list[int]()
    # Among many variables, the best of those that are unrelated has a χ² of about 2 log p.
    useful = max(_USEFUL, 2 * np.log(len(standard)) - _USEFUL)
    while len(chosen) < most and gram[-1, -1] > _RIDGE * rows:
        lengths = gram.diagonal()[:-1]
        gains = gram[-1, :-1] ** 2 / np.where(lengths > _RIDGE * rows, lengths, np.inf)
        best = int(gains.argmax())
        if gains[best] * (rows - len(chosen)) < useful * gram[-1, -1]:
            break
        chosen.append(int(candidates[best]))
        gram = gram - np.outer(gram[best], gram[best]) / gram[best, best]
    return chosen


def _expected(rows: Floats, gaps: Bools) -> Floats:
    """The rows with their gaps at the conditional mean, under the Gaussian that EM fits to them."""
    (n, p), rows = rows.shape, rows.copy()
    counts, unexplained = gaps.sum(axis=1), np.diag(gaps.sum(axis=0).astype(float))
    # Rows with as many gaps are solved together.
    batches = [
        (batch, np.nonzero(gaps[batch])[1].reshape(len(batch), count))
        for count in np.unique(counts[counts > 0])
        for batch in [np.flatnonzero(counts == count)]
    ]
    for _ in range(_MOST_STEPS):
        centred = rows - rows.mean(axis=0)
        precision = np.linalg.inv((centred.T @ centred + unexplained) / n + _RIDGE * np.eye(p))
        slopes, unexplained, moved = centred @ precision, np.zeros((p, p)), 0.0
        for batch, columns in batches:
            pairs = columns[:, :, None], columns[:, None, :]
            covariances = np.linalg.inv(precision[pairs])
            steps = np.einsum("ijk,ik->ij", covariances, slopes[batch[:, None], columns])
            rows[batch[:, None], columns] -= steps
            np.add.at(unexplained, pairs, covariances)
            moved = max(moved, float(np.abs(steps).max()))
        if moved < _SETTLED:
            break
    return rows
