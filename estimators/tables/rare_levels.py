"""The one rule for a category's rare levels: which are pooled, and when too many are rare."""

from collections.abc import Container, Hashable

import numpy as np

from estimators._arrays import Bools, Ints, listing
from estimators._warn import warn
from estimators.exceptions import PooledLevelsWarning
from estimators.tables.columns import Column, NumericTable

# A level is rare below this many rows; in a small table, below one row in twenty, and at least 2.
_RARE, _RARE_SHARE = 5, 1 / 20
POOLED = "(rare levels)"


class IdentifierError(ValueError):
    """Categories have too few rows to a level to be fitted. `identifiers` has their labels."""

    def __init__(self, message: str, identifiers: tuple[Hashable, ...] = ()) -> None:
        super().__init__(message)
        self.identifiers = identifiers


def refuse_identifiers(table: NumericTable, tested: Container[int]) -> None:
    """Refuse the `tested` categories whose levels are mostly rare, and others with one row to each."""
    found = [j for j, column in table.categorical.items() if _is_identifier(column, j in tested)]
    if found:
        labels, levels = table.labels[found], table.categorical[found[0]].levels or []
        raise IdentifierError(
            f"X has text or labels in column {labels[0]} with {len(levels)} levels in "
            f"{len(table.values)} rows, like an identifier; drop it, merge its levels, or convert "
            "it to numbers. If it labels matched sets, name it in covariates."
            + (f" The same holds for {listing(labels[1:])}." if found[1:] else ""),
            tuple(labels),
        )


def pooled(label: Hashable, column: Column) -> list[Hashable]:
    """Return each level's name once the rare ones share one. Every level costs a degree of freedom."""
    levels, rare = column.levels or [], _rare(_counts(column))
    if rare.sum() < 2:
        return levels
    merged = tuple(level for level, is_rare in zip(levels, rare, strict=True) if is_rare)
    message = f"In column {label}, these rare levels are pooled: {listing(merged)}."
    warn(PooledLevelsWarning(message, [label]))
    return [POOLED if is_rare else level for level, is_rare in zip(levels, rare, strict=True)]


def _counts(column: Column) -> Ints:
    return np.bincount(column.values.astype(np.int64), minlength=len(column.levels or []))


def _rare(counts: Ints) -> Bools:
    return np.asarray(counts < np.clip(_RARE_SHARE * counts.sum(), 2, _RARE))


def _is_identifier(column: Column, is_tested: bool) -> bool:
    counts = _counts(column)
    if len(counts) <= 2 or not is_tested:
        return bool(counts.max() == 1)
    rare = _rare(counts)
    return bool(rare.all() or (column.is_text and counts[rare].sum() > counts.sum() / 2))
