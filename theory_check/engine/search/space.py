"""A space of cases: how they are generated, saved, moved by a climb, and simplified."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st

from theory_check.common.arrays import Floats
from theory_check.common.storage import to_json
from theory_check.engine.claim import Saved
from theory_check.engine.search import encoding
from theory_check.engine.search.generation import drive

# An entry moves on a logarithmic scale until it is this share of the largest, and then through zero.
LINEAR_BELOW = 0.1
_CANDIDATE_STARTS = 12


class Chart(NamedTuple):
    """Coordinates around one point. `moved` takes a vector of that size, and may give no point."""

    dimension: int
    moved: Callable[[Floats], Any]


@dataclass(eq=False)
class Space:
    """Cases that are dicts of named arrays and numbers, all of whose floats a climb may move.

    The search handles points, and `case` turns one into what the check receives. Here the two are
    alike. A fresh climb begins from one of `starts`, and `shrinks` yields simpler versions of a point.
    """

    points: st.SearchStrategy[Any]
    starts: st.SearchStrategy[Any] | None = None
    shrinks: Callable[[Any], Iterable[Any]] | None = None

    def strategy(self) -> st.SearchStrategy[Any]:
        """A hypothesis strategy for the cases, from which a search can recover this space."""
        strategy = self.points.map(self.whole_case)
        vars(strategy)["theory_check_space"] = self
        return strategy

    def case(self, point: Any) -> Any:
        return {k: np.array(v, float) if isinstance(v, list) else v for k, v in point.items()}

    def whole_case(self, point: Any) -> Any:
        """The case as it is handed to the user to keep."""
        return self.case(point)

    def stored(self, case: Any) -> Any:
        """The point of a case that was given by hand."""
        return case

    def known(self) -> Iterator[Iterable[Any]]:
        """Hard points that every search tries. Of each group, the first within the assumptions is used."""
        return iter(())

    def key(self, point: Any) -> str:
        return hashlib.sha1(to_json(point).encode()).hexdigest()[:16]

    def save(self, point: Any) -> Saved:
        return dict(point)

    def load(self, saved: Saved) -> Any:
        return Space.case(self, saved)

    def source(self, point: Any) -> str:
        """Lines of Python that leave the case in the variable `s`."""
        return encoding.as_source(self.whole_case(point))

    def simpler(self, point: Any) -> Iterable[Any]:
        return self.shrinks(point) if self.shrinks else ()

    def fresh(self, rng: np.random.Generator) -> list[Any]:
        """Some points from which a climb could start."""
        found: list[Any] = []
        drive(
            self.points if self.starts is None else self.starts,
            found.append,
            _CANDIDATE_STARTS,
            rng,
        )
        return found

    def cost(self, point: Any) -> float:
        """How many ordinary cases one such case counts for, in the budget of a climb."""
        return 1.0

    def smoothed(self, case: Any, left: float) -> float | None:
        """If the left side is a count, add to it how near it is to its next value."""
        return None

    def charts(self, point: Any) -> list[Callable[[Any], Chart]]:
        """The coordinates in which to climb from a point, in turn.

        Where many entries are equal they first move together, which keeps the structure of the case.
        """
        tied, free = _entries(point, True).dimension, _entries(point, False).dimension
        ways = [True, False] if 2 * tied <= free and free > 12 else [False]
        return [lambda start, way=way: _entries(start, way) for way in ways]  # type: ignore[misc]


def _entries(start: Saved, tied: bool) -> Chart:
    """Arrays and floats move. Whole numbers, and values that are all zero, stay as they are."""
    moving = {}
    for name, value in start.items():
        if isinstance(value, np.ndarray | float) and np.any(value):
            entries = np.ravel(value)
            groups = np.unique(entries, return_inverse=True)[1] if tied else np.arange(entries.size)
            unit = LINEAR_BELOW * np.abs(entries).max()
            moving[name] = unit, np.arcsinh(entries / unit), groups
    sizes = [int(groups.max()) + 1 for _, _, groups in moving.values()]

    def moved(move: Floats) -> Saved:
        point = dict(start)
        steps = np.split(move, np.cumsum(sizes)[:-1])
        for (name, (unit, origin, groups)), step in zip(moving.items(), steps, strict=True):
            if isinstance(start[name], float):
                # A lone number, such as a penalty, keeps its sign.
                point[name] = float(start[name] * np.exp(step[0]))
            else:
                point[name] = unit * np.sinh(origin + step[groups]).reshape(start[name].shape)
        return point

    return Chart(sum(sizes), moved)
