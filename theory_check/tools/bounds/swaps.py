"""`swaps`: the space of pairs of designs that differ in one column."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from hypothesis import strategies as st

from theory_check.common.designs import crowds, extremal, simplifying, worst_cases
from theory_check.common.designs.strategies import Case, Recipe, recipes
from theory_check.common.errors import InputError, OutsideAssumptions, require_count
from theory_check.engine.search import encoding
from theory_check.engine.search.space import Space
from theory_check.tools.bounds import swap
from theory_check.tools.bounds.swap import Swap

Range = tuple[int, int]

_SHIFTS = (2.0**-8, 0.13, 0.26, 0.51, 2.01)
# The usual search also tries these sizes, for a bound that assumes more or fails only on more.
_LARGER_COPIES = ((4, 0), (0, 4), (6, 4), (4, 8), (12, 8), (50, 8))
_LARGER_CROWDS = ((25, 25, ("orthogonal",)), (2, 128, ("twins",)))
# A swap with more entries than this takes longer to solve, about in proportion.
_ORDINARY_ENTRIES = 40


def swaps(
    rows: Any = (2, 12), columns: Any = (2, 8), l1_ratio: float = 1.0
) -> st.SearchStrategy[Swap]:
    """Make a hypothesis strategy for pairs of designs that differ in one column, each solved exactly.

    Given as the `cases` of a bound, it also brings the hardest designs that we know of these sizes, and
    the search climbs on their entries.

    Parameters
    ----------
    rows, columns : (least, most), or one number
        The sizes of the designs.
    l1_ratio : float above 0 and at most 1
        Below 1, the fits are those of the elastic net, as in `exact_swap`.

    Returns
    -------
    hypothesis strategy
        Its values are swaps, as `exact_swap` returns.
    """
    return Swaps(
        _range("rows", rows), _range("columns", columns), swap.checked_ratio(l1_ratio)
    ).strategy()


def _range(name: str, given: Any) -> Range:
    ends = list(given) if isinstance(given, tuple | list) else [given, given]
    if len(ends) != 2:
        raise InputError(f"{name} must be a pair (least, most), not {given!r:.60}.")
    least, most = (require_count(f"Each end of {name}", end, 1) for end in ends)
    if least > most:
        raise InputError(f"{name} must be a pair (least, most), but {least} is above {most}.")
    return least, most


class Swaps(Space):
    """Its points are the arrays of a swap. Unless it `goes_beyond` them, they keep to its sizes."""

    def __init__(
        self, rows: Range, columns: Range, l1_ratio: float, goes_beyond: bool = False
    ) -> None:
        self.rows, self.columns, self.l1_ratio, self.goes_beyond = (
            rows,
            columns,
            l1_ratio,
            goes_beyond,
        )
        random = recipes(rows[1], columns[1], rows[0], columns[0]).map(Recipe.build)
        crowded = crowds.crowds(rows, columns).map(lambda crowd: crowd.build(l1_ratio))
        tiny = extremal.tiny_swaps(rows[0], max(columns[0], min(2, columns[1]))).filter(self._fits)
        points = st.sampled_from([random, random, random, crowded]).flatmap(lambda kind: kind)
        super().__init__(points.filter(_is_swap), tiny.filter(_is_swap))
        self._crowded = Space(crowded)

    @classmethod
    def usual(cls) -> "Swaps":
        """With at most eight columns every set Δ is tried, so gamma is the theorem's own."""
        return cls((1, 12), (1, 8), 1.0, goes_beyond=True)

    def case(self, point: Case) -> Swap:
        if not _is_swap(point):
            raise OutsideAssumptions
        return swap.solved(point, self.l1_ratio, exact_gamma=True)

    def whole_case(self, point: Case) -> Swap:
        return swap.whole(point, self.l1_ratio)

    def source(self, point: Case) -> str:
        return encoding.as_source(self.case(point))

    def stored(self, case: Any) -> Case:
        given = vars(case) if isinstance(case, Swap) else case
        if not (isinstance(given, Mapping) and {"A", "B", "y", "alpha"} <= given.keys()):
            raise InputError(f"A stored swap must come from exact_swap, but is {case!r:.60}.")
        if given.get("l1_ratio", self.l1_ratio) != self.l1_ratio:
            raise InputError(
                f"A stored swap has l1_ratio={given['l1_ratio']}, but the cases have {self.l1_ratio}."
            )
        return swap.case_of(*(given.get(name) for name in ("A", "B", "y", "alpha", "mean")))

    def known(self) -> Iterator[Iterable[Case]]:
        (least_rows, n), (least_columns, p) = self.rows, self.columns
        sizes = [(0, 0), *(_LARGER_COPIES if self.goes_beyond else [(n, 0), (0, p), (n, p)])]
        tight = [case for tilt in (2**-3, 2**-6, 2**-10) for case in extremal.sign_flips(tilt)]
        for case in [*tight, *worst_cases.swaps()]:
            # A larger copy is needed only if the bound assumes more rows or columns.
            shapes = [
                (max(rows, least_rows), max(columns, least_columns)) for rows, columns in sizes
            ]
            yield filter(self._fits, [extremal.enlarged(case, *shape) for shape in shapes])
        # The most columns, both with rows enough to be orthogonal and with few rows.
        for rows in dict.fromkeys([min(max(p, least_rows), n), min(max(least_rows, 2), n)]):
            layouts = crowds.LAYOUTS[:3] if rows > 2 else ("twins",)
            yield from (
                [crowd.build(self.l1_ratio)]
                for crowd in crowds.catalogue(rows, p, layouts, _SHIFTS)
            )
        for rows, columns, layouts in _LARGER_CROWDS if self.goes_beyond else ():
            yield from (
                [crowd.build()] for crowd in crowds.catalogue(rows, columns, layouts, _SHIFTS[::2])
            )

    def fresh(self, rng: np.random.Generator) -> list[Case]:
        """Few entries, all of which a climb can move, or now and then a crowd."""
        return self._crowded.fresh(rng) if rng.random() < 0.25 else super().fresh(rng)

    def simpler(self, point: Case) -> Iterator[Case]:
        """A stored case that lies outside the sizes may shrink too, but none leaves them."""
        is_inside = self._fits(point)
        return (case for case in simplifying.simpler(point) if self._fits(case) or not is_inside)

    def cost(self, point: Case) -> float:
        return max(1.0, float(point["A"].size) / _ORDINARY_ENTRIES)

    def smoothed(self, case: Swap, left: float) -> float | None:
        """For a count, or a count over n, add how near the next column came to changing its sign."""
        n = len(case.y)
        step = next(
            (unit for unit in (1, 1 / n) if abs(left / unit - round(left / unit)) < 1e-9), 0
        )
        if not step or abs(left) > 1e6:
            return None
        # Each column's score is ψ while it is out of the fit, and goes on growing once it is in.
        scores = [
            (X.T @ residual + (X * X).sum(axis=0) * coef) / (n * case.alpha * case.l1_ratio)
            for X, residual, coef in (
                (case.A, case.old_residual, case.old_coef),
                (case.B, case.new_residual, case.new_coef),
            )
        ]
        old, new = np.delete(scores, case.j, axis=1)
        is_same = np.sign(old) * (abs(old) >= 1) == np.sign(new) * (abs(new) >= 1)
        moved, left_to_go = abs(new - old), np.minimum(abs(abs(old) - 1), abs(abs(new) - 1))
        shares = moved[is_same] / (moved + left_to_go + 1e-300)[is_same]
        return left + step * float(shares.max(initial=0.0))

    def _fits(self, case: Case) -> bool:
        n, p = case["A"].shape
        is_within = self.rows[0] <= n <= self.rows[1] and self.columns[0] <= p <= self.columns[1]
        return self.goes_beyond or is_within


def _is_swap(case: Case) -> bool:
    """A replay could not tell which column was swapped for itself."""
    return bool(np.any(case["column"] != case["A"][:, case["j"]]))
