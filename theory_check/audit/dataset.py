"""A table that is ready for the estimators."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from theory_check.audit.rows import Rows
from theory_check.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class AuditTable:
    """The table to be audited, as numbers.

    A category's column of X holds positions in its `levels`, and so does y if it has `classes`.
    """

    names: list[str]
    X: Floats
    target: str
    y: Floats
    classes: list[str] | None = None
    levels: dict[str, list[str]] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)  # with the reason
    covariates: list[str] = field(default_factory=list)
    groups: dict[str, list[str]] = field(default_factory=dict)
    rows: Rows = field(default_factory=Rows)
    # The last columns: covariates that the file does not have, which mark a category's gaps.
    markers: list[str] = field(default_factory=list)
    # Categories with many gaps, whose levels in those rows the markers do not predict.
    unpredicted: list[str] = field(default_factory=list)

    def frame(self) -> Any:
        """X as a pandas table, with its categories as such."""
        frame = pd.DataFrame(self.X, columns=self.names)
        for name, levels in self.levels.items():
            codes = frame[name].to_numpy(int)
            frame[name] = pd.Categorical.from_codes(codes, levels).remove_unused_categories()
        return frame

    def response(self) -> Any:
        """y with its classes' names, from which an estimator can tell which is the event."""
        return (
            pd.Categorical.from_codes(self.y.astype(int), self.classes) if self.classes else self.y
        )

    def coded_as(self, classes: list[str]) -> "AuditTable":
        """The table with its two classes in this order."""
        return self if classes == self.classes else replace(self, y=1 - self.y, classes=classes)

    def without(self, reasons: Mapping[str, str]) -> "AuditTable":
        """The table with these columns left out, for these reasons."""
        kept = np.array([name not in reasons for name in self.names])
        return replace(
            self,
            names=[name for name in self.names if name not in reasons],
            X=np.ascontiguousarray(self.X[:, kept]),
            levels={name: levels for name, levels in self.levels.items() if name not in reasons},
            left_out=self.left_out | dict(reasons),
        )
