"""The columns that an option names."""

from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np

from estimators._arrays import Ints, listing


class Finder:
    """Finds columns by label or, failing that, by position."""

    def __init__(self, labels: np.ndarray) -> None:
        self.labels = labels
        self._known = {label: j for j, label in enumerate(labels)}
        # Then a number is a label, and reading a mistyped one as a position would be a silent error.
        self._numbered = any(isinstance(label, Integral) for label in labels)

    def positions(self, option: str, columns: Any) -> Ints:
        """Return the positions of the columns that `option` names: one, several, or a mask."""
        is_one = isinstance(columns, str) or not np.iterable(columns)
        is_label = isinstance(columns, tuple) and columns in self._known
        named = [columns] if is_one or is_label else list(columns)
        if named and all(isinstance(entry, bool | np.bool_) for entry in named):
            if len(named) != len(self.labels):
                raise ValueError(
                    f"{option} is a mask of {len(named)}, but X has {len(self.labels)} columns."
                )
            if hasattr(columns, "iloc") and set(columns.index) == set(self.labels):
                named = list(columns.loc[list(self.labels)])
            return np.flatnonzero(named)
        found = [self._position(entry) for entry in named]
        if unknown := [entry for entry, j in zip(named, found, strict=True) if j is None]:
            raise ValueError(
                f"{option} names {listing(unknown)}, but the {len(self.labels)} columns of X are "
                f"{listing(self.labels)}."
            )
        return np.unique(np.array(found, np.int64))

    def _position(self, entry: Any) -> int | None:
        if isinstance(entry, Hashable) and entry in self._known:
            return self._known[entry]
        p = len(self.labels)
        if isinstance(entry, Integral) and not self._numbered and -p <= int(entry) < p:
            return int(entry) % p
        return None
