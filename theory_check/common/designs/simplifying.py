"""Simpler versions of a failing case.

Hypothesis cannot shrink this way: a recipe of another size has other entries.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from theory_check.common.designs.strategies import Case

# Rounding one entry at a time takes many trials, so it is kept for designs up to this size.
_FEW_ENTRIES = 12


def simpler(case: Case) -> Iterator[Case]:
    """Yield the case less one column or one row, or with fewer digits."""
    if "j" not in case:
        return
    name = "A" if "A" in case else "X"
    (n, p), j = case[name].shape, case["j"]
    arrays = {key: value for key, value in case.items() if isinstance(value, np.ndarray)}
    for k in set(range(p)) - {j}:
        yield case | {name: np.delete(case[name], k, axis=1), "j": j - (k < j)}
    for i in range(n if n > 1 else 0):
        shorter = {key: np.delete(value, i, axis=0) for key, value in arrays.items()}
        yield case | shorter | {"alpha": case["alpha"] * n / (n - 1)}
    for key in (*arrays, "alpha"):
        for value in _with_fewer_digits(np.array(case[key], float), n * p <= _FEW_ENTRIES):
            if np.any(value != case[key]) and (key != "alpha" or value > 0):
                yield case | {key: value[()]}


def _with_fewer_digits(values: Any, entry_by_entry: bool) -> Iterator[Any]:
    for digits in (0, 1, 2, 3, 4, 6) if entry_by_entry else (2,):
        rounded = np.vectorize(_rounded)(values, digits)
        yield rounded
        for index in np.ndindex(values.shape) if entry_by_entry and values.size > 1 else ():
            changed = values.copy()
            changed[index] = rounded[index]
            yield changed


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}") if digits else 0.0
