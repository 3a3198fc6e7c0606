"""Categorical columns as indicator columns, and the way back to the user's columns."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from estimators._arrays import Bools, Floats, Ints, listing
from estimators._memory import require_memory
from estimators._warn import warn
from estimators.tables import rare_levels
from estimators.tables.columns import Column, NumericTable, as_labels, is_number


@dataclass(frozen=True, eq=False)
class Category:
    """The encoding of one categorical column.

    `rows[level]` stands for that level, and `average` for one that the fit did not see.
    """

    names: list[Hashable]  # of its encoded columns
    reference: Hashable  # the level that they are measured from
    rows: dict[Hashable, Floats]
    average: Floats

    @classmethod
    def of(cls, label: Hashable, column: Column, pool: bool) -> "Category":
        """Encode a categorical column, with its rare levels as one if `pool`.

        Nothing here depends on what the levels are called, unless there are just two.
        """
        levels, codes = column.levels or [], column.values.astype(np.int64)
        counts = np.bincount(codes, minlength=len(levels))
        if len(levels) <= 2:
            # Two numbers keep their values, so that a coefficient is per unit of them.
            values = levels if all(map(is_number, levels)) else range(len(levels))
            rows, names, reference = np.array(values, float)[:, None], levels[-1:], levels[0]
        else:
            merged = rare_levels.pooled(label, column) if pool else levels
            sizes = dict.fromkeys((merged[code] for code in dict.fromkeys(codes.tolist())), 0)
            for name, count in zip(merged, counts, strict=True):
                sizes[name] += count
            reference, *names = sorted(sizes, key=lambda name: -sizes[name])
            require_memory(
                len(codes) * len(names), f"The {len(levels):,} levels of {label}", "use fewer"
            )
            places = {name: k for k, name in enumerate(names)}
            rows = (
                np.equal.outer([places.get(name, -1) for name in merged], range(len(names))) * 1.0
            )
        return cls(
            names, reference, dict(zip(levels, rows, strict=True)), counts @ rows / len(codes)
        )

    def fitted_levels(self) -> list[tuple[Hashable, ...]]:
        """Return the reference level, then the level of each encoded column. Pooled levels share a tuple."""
        if len(self.rows) <= 2:
            return [(level,) for level in self.rows]
        members: list[list[Hashable]] = [[] for _ in range(len(self.names) + 1)]
        for level, row in self.rows.items():
            members[1 + int(row.argmax()) if row.any() else 0].append(level)
        return list(map(tuple, members))

    def encode(self, label: Hashable, values: Floats, levels: list[Hashable] | None) -> Floats:
        """Return the encoded columns for `values`, which are positions in `levels`."""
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


class Encoding:
    """The map from the user's columns to the encoded ones, which keep the user's order.

    Encoded column k belongs to the user's column `owners[k]`.
    """

    def __init__(self, table: NumericTable, covariates: Bools | None = None) -> None:
        self.labels = table.labels
        # Pooling a covariate's levels would leave their differences, as between matched sets, in y.
        tested = {j for j in table.categorical if covariates is None or not covariates[j]}
        rare_levels.refuse_identifiers(table, tested)
        self.categories = {
            j: Category.of(table.labels[j], column, pool=j in tested)
            for j, column in table.categorical.items()
        }
        self.widths = np.ones(len(self.labels), np.int64)
        for j, category in self.categories.items():
            self.widths[j] = len(category.names)
        self.owners: Ints = np.repeat(np.arange(len(self.labels)), self.widths)
        self.firsts: Ints = np.cumsum(self.widths) - self.widths

    def fitted_levels(self) -> dict[Hashable, list[tuple[Hashable, ...]]]:
        """Return each category's levels by its label, as the estimators' `levels_` has them."""
        return {self.labels[j]: category.fitted_levels() for j, category in self.categories.items()}

    def names(self, every_level: bool = False) -> np.ndarray:
        """Return the names of the encoded columns.

        One that stands alone has the user's label, unless `every_level` is asked for.
        """
        names = list(self.labels[self.owners])
        for j, category in self.categories.items():
            if every_level or self.widths[j] > 1:
                for k, level in enumerate(category.names, self.firsts[j]):
                    names[k] = f"{self.labels[j]}: {level} vs {category.reference}"
        return as_labels(names)

    def apply(self, table: NumericTable) -> Floats:
        """Return the encoded columns of a table that has the columns of the fit."""
        for j, column in table.categorical.items():
            if j not in self.categories and not all(map(is_number, column.levels or [])):
                raise ValueError(f"Column {self.labels[j]} has text, but had numbers in the fit.")
        if not (self.categories or table.categorical):
            return table.values
        encoded = table.values[:, self.owners].astype(np.float64, copy=False)
        for j in self.categories.keys() | table.categorical.keys():
            values = table.values[:, j]
            levels = table.categorical[j].levels if j in table.categorical else None
            place = slice(self.firsts[j], self.firsts[j] + self.widths[j])
            if j in self.categories:
                encoded[:, place] = self.categories[j].encode(self.labels[j], values, levels)
            else:
                encoded[:, place] = np.array(levels, float)[values.astype(np.int64), None]
        return encoded
