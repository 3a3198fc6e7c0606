"""What the audit makes of a variable, and what the options say of it."""

from dataclasses import dataclass, field

import numpy as np

from theory_check.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Kind:
    """How a variable is read: `values` are numbers, or positions in `levels`.

    If the variable is no feature, `left_out` gives the reason.
    """

    values: Floats
    levels: list[str] | None = None
    left_out: str = ""
    can_keep: bool = False  # with --keep, though it is left out
    stray: list[int] = field(default_factory=list)  # the rows of text among numbers
    note: str = ""

    def distinct(self) -> Floats:
        """The values that occur, in order."""
        return np.unique(self.values[~np.isnan(self.values)])

    def as_numbers(self) -> list[Floats]:
        """The numbers, or an indicator for each level but the first, with NaN in the gaps."""
        if self.levels is None:
            return [self.values]
        gaps = np.isnan(self.values)
        return [np.where(gaps, np.nan, self.values == code) for code in self.distinct()[1:]]


@dataclass(frozen=True)
class Use:
    """How the options name a variable."""

    is_target: bool = False
    is_covariate: bool = False
    is_kept: bool = False  # by --keep, or as a member of a group
    is_category: bool = False
    has_clusters: bool = False  # whether --cluster names any column

    @property
    def is_wanted(self) -> bool:
        """Whether the variable is to be used even if it looks like an identifier."""
        return self.is_target or self.is_covariate or self.is_kept
