"""Simpler versions of a failing case.

Hypothesis cannot shrink this way: a recipe of another size has other entries.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from theory_check.common.designs.strategies import Case

# Rounding one entry at a time takes many trials, so it is kept for designs up to this size.
_FEW_ENTRIES = 12
_MATRICES = ("A", "X", "means", "columns")


def simpler(case: Case) -> Iterator[Case]:
    """Yield a regression problem with fewer columns, fewer rows or fewer digits."""
    case = {key: value for key, value in case.items() if key != "name"}
    arrays = {key: value for key, value in case.items() if isinstance(value, np.ndarray)}
    matrices = [key for key in _MATRICES if key in case]
    (n, p), j = case[matrices[0]].shape, case.get("j")
    for gone in blocks([k for k in range(p) if k != j]):
        if len(gone) < p:
            narrower = {key: np.delete(case[key], gone, axis=1) for key in matrices}
            yield case | narrower | ({} if j is None else {"j": j - sum(k < j for k in gone)})
    for gone in blocks(list(range(n))):
        if len(gone) < n:
            shorter = {key: np.delete(value, gone, axis=0) for key, value in arrays.items()}
            yield case | shorter | {"alpha": case["alpha"] * n / (n - len(gone))}
            yield case | shorter
    for key in (*arrays, "alpha"):
        for value in _with_fewer_digits(np.array(case[key], float), n * p <= _FEW_ENTRIES):
            if np.any(value != case[key]) and (key != "alpha" or value > 0):
                yield case | {key: value if value.ndim else float(value)}


def blocks(places: list[int]) -> Iterator[list[int]]:
    """Halves, then quarters and so on, down to single places, so that a large case shrinks quickly."""
    for halvings in range(1, max(len(places).bit_length(), 2)):
        size = max(len(places) >> halvings, 1)
        yield from (places[start : start + size] for start in range(0, len(places), size))


def _with_fewer_digits(values: Any, entry_by_entry: bool) -> Iterator[Any]:
    for digits in (0, 1, 2, 3, 4, 6) if entry_by_entry else (2,):
        shorter = np.asarray(rounded(values, digits))
        yield shorter
        for index in np.ndindex(values.shape) if entry_by_entry and values.size > 1 else ():
            changed = values.copy()
            changed[index] = shorter[index]
            yield changed


def rounded(values: Any, digits: int) -> Any:
    """An array or a number to so many significant digits. With none, it is zero."""
    shorter = np.vectorize(lambda value: float(f"{value:.{digits}g}") if digits else 0.0)(values)
    return shorter if shorter.ndim else float(shorter)
