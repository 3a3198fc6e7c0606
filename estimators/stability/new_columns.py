"""The columns that swaps put into a design, with their conditional means."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators._arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class NewColumns:
    """The mean of `columns[:, i]` is `directions[:, i] / scales[i]`.

    Standardised draws of one column have the same mean but for their scale, so `directions` may
    have a single column that serves them all.
    """

    columns: Floats
    directions: Floats
    scales: Floats

    @cached_property
    def means(self) -> Floats:
        return np.divide(self.directions, self.scales, out=np.empty_like(self.columns))

    @cached_property
    def residualised(self) -> Floats:
        return self.columns - self.means

    def take(self, chosen: Ints) -> "NewColumns":
        is_shared = self.directions.shape[1] == 1
        directions = self.directions if is_shared else self.directions[:, chosen]
        return NewColumns(self.columns[:, chosen], directions, self.scales[chosen])
