"""The table with its categories as indicators, for planting signal and for methods that need numbers."""

from dataclasses import dataclass

import numpy as np

from theory_check.common.arrays import Bools, Floats
from theory_check.tools.audit.table import Table

# A signal planted on fewer rows than this is an outlier, not an effect.
_LEAST_ROWS = 5


@dataclass(frozen=True, eq=False)
class Numeric:
    """Column k of X belongs to column `owners[k]` of the table."""

    X: Floats
    owners: np.ndarray
    covariates: Bools

    @classmethod
    def of(cls, table: Table) -> "Numeric":
        parts = [
            _indicators(column) if name in table.levels else column[:, None]
            for name, column in zip(table.names, table.X.T, strict=True)
        ]
        owners = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
        X = np.hstack(parts) if table.levels else table.X
        return cls(X, owners, np.isin(table.names, table.covariates)[owners])


def _indicators(codes: Floats) -> Floats:
    """Against the most common level. Rare ones get none, except the second most common."""
    levels, counts = np.unique(codes, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    kept = order[1 : max(2, np.count_nonzero(counts >= _LEAST_ROWS))] if len(order) > 1 else order
    return np.asarray(codes[:, None] == levels[kept], float)
