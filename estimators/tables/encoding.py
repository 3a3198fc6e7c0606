"""Categorical columns as indicator columns, and the way back to the user's columns."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from estimators._arrays import Floats, Ints, listing
from estimators._warn import warn
from estimators.tables.columns import Column, Table, as_labels, is_number

# A level is rare below this many rows; in a small table, below one row in twenty, and at least 2.
_RARE, _RARE_SHARE = 5, 1 / 20
POOLED = "(rare levels)"


@dataclass(frozen=True, eq=False)
class Category:
    """`rows[level]` stands for that level, and `average` for one that the fit did not see."""

    names: list[Hashable]  # of its encoded columns
    reference: Hashable  # the level that they are measured from
    rows: dict[Hashable, Floats]
    average: Floats

    @classmethod
    def of(cls, label: Hashable, column: Column) -> "Category":
        """Nothing here depends on what the levels are called, unless there are just two."""
        levels, codes = column.levels or [], column.values.astype(np.int64)
        counts = np.bincount(codes, minlength=len(levels))
        if len(levels) <= 2:
            # Two numbers keep their values, so that a coefficient is per unit of them.
            values = levels if all(map(is_number, levels)) else range(len(levels))
            rows, names, reference = np.array(values, float)[:, None], levels[-1:], levels[0]
        else:
            merged = _pool_rare(label, column, counts)
            sizes = dict.fromkeys((merged[code] for code in dict.fromkeys(codes.tolist())), 0)
            for name, count in zip(merged, counts, strict=True):
                sizes[name] += count
            reference, *names = sorted(sizes, key=lambda name: -sizes[name])
            rows = np.array([[own == name for name in names] for own in merged], float)
        return cls(
            names, reference, dict(zip(levels, rows, strict=True)), counts @ rows / len(codes)
        )

    def encode(self, label: Hashable, values: Floats, levels: list[Hashable] | None) -> Floats:
        if levels is None:  # its labels are numbers, and have come as a plain column
            levels = np.unique(values).tolist()
            values = np.searchsorted(levels, values).astype(np.float64)
        if unseen := [level for level in levels if level not in self.rows]:
            warn(
                f"Column {label} has levels that the fit did not see: {listing(unseen)}. They get "
                "the average effect of the others."
            )
        rows = np.array([self.rows.get(level, self.average) for level in levels])
        return np.asarray(rows[values.astype(np.int64)])


def _pool_rare(label: Hashable, column: Column, counts: Ints) -> list[Hashable]:
    """Each level's name once the rare ones share one. Every level costs a degree of freedom."""
    levels, n = column.levels or [], len(column.values)
    rare = counts < np.clip(_RARE_SHARE * n, 2, _RARE)
    if rare.all() or (column.is_text and counts[rare].sum() > n / 2):
        raise ValueError(
            f"X has text or labels in column {label} with {len(levels)} levels in {n} rows, like an "
            "identifier; drop it, merge its levels, or convert it to numbers."
        )
    if rare.sum() < 2:
        return levels
    pooled = [level for level, own in zip(levels, rare, strict=True) if own]
    warn(f"In column {label}, these rare levels are pooled: {listing(pooled)}.")
    return [POOLED if own else level for level, own in zip(levels, rare, strict=True)]


class Encoding:
    """Encoded column k belongs to the user's column `owners[k]`; they keep the user's order."""

    def __init__(self, table: Table) -> None:
        self.labels = table.labels
        self.categories = {
            j: Category.of(table.labels[j], column) for j, column in table.categorical.items()
        }
        self.widths = np.ones(len(self.labels), np.int64)
        for j, category in self.categories.items():
            self.widths[j] = len(category.names)
        self.owners: Ints = np.repeat(np.arange(len(self.labels)), self.widths)
        self.firsts: Ints = np.cumsum(self.widths) - self.widths

    def names(self, every_level: bool = False) -> np.ndarray:
        """Of the encoded columns. One that stands alone has the user's label, unless asked."""
        names = list(self.labels[self.owners])
        for j, category in self.categories.items():
            if every_level or self.widths[j] > 1:
                for k, level in enumerate(category.names, self.firsts[j]):
                    names[k] = f"{self.labels[j]}: {level} vs {category.reference}"
        return as_labels(names)

    def apply(self, table: Table) -> Floats:
        for j, column in table.categorical.items():
            if j not in self.categories and not all(map(is_number, column.levels or [])):
                raise ValueError(f"Column {self.labels[j]} has text, but had numbers in the fit.")
        if not (self.categories or table.categorical):
            return table.values
        encoded = table.values[:, self.owners].astype(np.float64, copy=False)
        for j in self.categories.keys() | table.categorical.keys():
            values = table.values[:, j]
            levels = table.categorical[j].levels if j in table.categorical else None
            own = slice(self.firsts[j], self.firsts[j] + self.widths[j])
            if j in self.categories:
                encoded[:, own] = self.categories[j].encode(self.labels[j], values, levels)
            else:
                encoded[:, own] = np.array(levels, float)[values.astype(np.int64), None]
        return encoded
