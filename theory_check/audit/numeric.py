"""The table with its categories as indicators, for planting signal and for methods that need numbers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from theory_check.audit.dataset import AuditTable
from theory_check.common.arrays import Bools, Floats

# As an estimator's `levels_`: for each category, its reference level and then the others.
FittedLevels = Mapping[str, list[tuple[str, ...]]]


@dataclass(frozen=True, eq=False)
class Numeric:
    """A table as a numeric matrix. Column k of X belongs to column `owners[k]` of the table."""

    X: Floats
    owners: np.ndarray
    covariates: Bools

    @classmethod
    def of(cls, table: AuditTable, fitted: FittedLevels) -> "Numeric":
        """The table with an indicator for each level that a fit told apart from the reference."""
        parts = [
            _indicators(column, table.levels[name], fitted[name])
            if name in fitted
            else column[:, None]
            for name, column in zip(table.names, table.X.T, strict=True)
        ]
        owners = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
        X = np.hstack(parts) if table.levels else table.X
        return cls(X, owners, np.isin(table.names, table.covariates)[owners])


def _indicators(codes: Floats, levels: list[str], fitted: list[tuple[str, ...]]) -> Floats:
    places = {level: k for k, members in enumerate(fitted) for level in members}
    by_row = np.array([places.get(level, 0) for level in levels])[codes.astype(int)]
    return np.asarray(by_row[:, None] == np.arange(1, max(len(fitted), 2)), float)
