"""One variable of a file as it was stored, before anything is decided about it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pyarrow as pa

from theory_check.audit import cells
from theory_check.common.arrays import Floats

# Only "cells", which come from a format with no types, are open to guessing.
Type = Literal["cells", "numbers", "text", "labels", "dates", "unreadable"]


@dataclass(frozen=True, eq=False)
class Variable:
    """A stored variable. `values` has NaN for a gap and `cells.TEXT` for text; `texts()` has the cells."""

    name: str
    values: Floats
    texts: Callable[[], list[str]]
    type: Type = "cells"
    mark: str = "."  # the decimal mark of its texts
    order: list[str] = field(default_factory=list)  # of its levels, if the file gives one
    no_feature: str = ""  # the reason, if the file itself shows that it is none
    note: str = ""  # on how it was converted

    @property
    def has_text(self) -> bool:
        """Whether any cell is neither a finite number nor missing."""
        return bool((self.values == cells.TEXT).any())

    def without(self, codes: Sequence[str]) -> "Variable":
        """The variable with a gap wherever it holds one of these codes for a missing value."""
        numbers = cells.values(pa.array(codes, pa.string()), self.mark)
        numbers = numbers[np.isfinite(numbers)]
        if self.type == "numbers":  # perhaps stored in single precision
            with np.errstate(over="ignore"):
                numbers = np.append(numbers, numbers.astype(np.float32))
        coded = np.isin(self.values, numbers)
        if self.has_text:
            coded |= [text in codes for text in self.texts()]

        def texts() -> list[str]:
            pairs = zip(self.texts(), coded, strict=True)
            return ["" if is_code or text in codes else text for text, is_code in pairs]

        return replace(self, values=np.where(coded, np.nan, self.values), texts=texts)
