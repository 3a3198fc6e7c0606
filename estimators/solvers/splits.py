"""The training and test rows of each fold, from whatever scikit-learn takes for `cv`."""

from typing import Any

import numpy as np
from sklearn.model_selection import GroupKFold, KFold

from estimators._arrays import Floats, Ints, as_count


def as_splits(cv: Any, X: Floats, y: Floats, groups: Any = None) -> list[tuple[Ints, Ints]]:
    n = len(y)
    if groups is not None and np.shape(groups) != (n,):
        raise ValueError(f"groups must have one label for each of the {n} rows of X.")
    if groups is not None and any(label is None or label != label for label in groups):
        raise ValueError("groups has missing labels; give every row one.")
    if isinstance(cv, str) or not (hasattr(cv, "split") or np.iterable(cv)):
        if (folds := as_count("cv", cv, least=2)) > n:
            raise ValueError(f"cv={cv} folds need at least {cv} rows, but X has {n}.")
        if groups is not None and (count := len(set(groups))) < folds:
            raise ValueError(f"cv={cv} folds need at least {cv} groups, but there are {count}.")
        cv = KFold(cv, shuffle=True, random_state=0) if groups is None else GroupKFold(cv)
    if hasattr(cv, "split"):
        cv = cv.split(X, y) if groups is None else cv.split(X, y, groups)
    elif groups is not None:
        raise ValueError("groups has no effect on a list of splits; give one or the other.")
    splits = list(cv)
    if not splits or not all(
        isinstance(s, tuple | list | np.ndarray) and len(s) == 2 for s in splits
    ):
        raise ValueError("cv must give at least one pair of rows, as in [(train, test)].")
    return [(_as_rows(train, n), _as_rows(test, n)) for train, test in splits]


def _as_rows(given: Any, n: int) -> Ints:
    rows = np.asarray(given)
    if rows.dtype == bool and rows.shape == (n,):
        rows = np.flatnonzero(rows)
    if rows.ndim != 1 or not rows.size or rows.dtype.kind not in "iu":
        raise ValueError("Each part of a split in cv must be a non-empty list of rows, or a mask.")
    if rows.min() < -n or rows.max() >= n:
        raise ValueError(f"A split in cv names a row that X lacks; it has {n}.")
    return np.asarray(rows.astype(np.int64) % n)
