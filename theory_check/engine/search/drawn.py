"""The space of any hypothesis strategy.

A climb moves the numbers that the strategy drew, within their ranges, and runs the strategy again on
them. So it never leaves the set of cases that the strategy describes.
"""

from collections.abc import Callable, Iterator
from typing import Any

import joblib
import numpy as np
from hypothesis import strategies as st

from theory_check.common.arrays import Floats
from theory_check.engine.claim import Saved
from theory_check.engine.search import encoding
from theory_check.engine.search.generation import Draw, redraw, with_choices
from theory_check.engine.search.space import LINEAR_BELOW, Chart, Space

_CANDIDATE_STARTS = 12
# Rounding one number at a time takes many trials, so it is kept for draws with up to this many.
_FEW_NUMBERS = 24


def space_of(strategy: st.SearchStrategy[Any], keeps_choices: bool) -> Space:
    """The space that a strategy of ours was made from, or else that of its draws."""
    ours: Space | None = vars(strategy).get("theory_check_space")
    return ours or Drawn(strategy, keeps_choices)


class Drawn(Space):
    """Its points are draws. Their choices are saved if a climb needs them, or the value cannot be."""

    def __init__(self, strategy: st.SearchStrategy[Any], keeps_choices: bool) -> None:
        super().__init__(with_choices(strategy))
        self.given, self.keeps_choices = strategy, keeps_choices
        self._unsavable: dict[str, Any] = {}

    def case(self, point: Draw) -> Any:
        return point.value

    def stored(self, case: Any) -> Draw:
        point = Draw(case)
        self.save(point)  # which lets any process that has this space find it again
        return point

    def key(self, point: Draw) -> str:
        try:
            return str(joblib.hash(point.value))[:16]
        except Exception:  # it cannot be pickled, for whatever reason
            return str(joblib.hash(point.choices or repr(point.value)))[:16]

    def save(self, point: Draw) -> Saved:
        saved: Saved
        try:
            value = encoding.encode(point.value)
            is_named = type(point.value) is dict and "$dict" not in value
            saved = value if is_named else {"$value": value}
        except TypeError:
            saved = {"$text": f"{point.value!r:.2000}", "$key": self.key(point)}
            self._unsavable[saved["$key"]] = point.value
        if point.choices is not None and (self.keeps_choices or "$key" in saved):
            saved |= {"$choices": list(map(encoding.encode, point.choices)), "$dense": point.dense}
        return saved

    def load(self, saved: Saved) -> Draw:
        choices = list(map(encoding.decode, saved["$choices"])) if "$choices" in saved else None
        dense = bool(saved.get("$dense"))
        if "$key" not in saved:
            named = {key: value for key, value in saved.items() if not key.startswith("$")}
            return Draw(encoding.decode(saved.get("$value", named)), choices, dense)
        if saved["$key"] in self._unsavable:
            return Draw(self._unsavable[saved["$key"]], choices, dense)
        if choices is None or (point := redraw(self.given, choices, dense)) is None:
            raise ValueError("its strategy no longer produces this case")
        return point

    def fresh(self, rng: np.random.Generator) -> list[Draw]:
        draws = (redraw(self.given, None, True, rng) for _ in range(_CANDIDATE_STARTS))
        return [draw for draw in draws if draw]

    def charts(self, point: Draw) -> list[Callable[[Draw], Chart]]:
        return [self._chart]

    def _chart(self, point: Draw) -> Chart:
        start = self._again(point, {})
        if start is None or not start.numbers or start.choices is None:
            return Chart(0, lambda move: None)
        numbers, choices = start.numbers, start.choices
        values = np.array([choices[number.place] for number in numbers], float)
        lows, highs = np.array([(number.low, number.high) for number in numbers], float).T
        # A range that stays clear of zero is crossed on a logarithmic scale.
        nearest = np.where(np.sign(lows) == np.sign(highs), np.minimum(abs(lows), abs(highs)), 0.0)
        typical = np.minimum(np.maximum(np.abs(values), 1.0), highs / 2 - lows / 2)
        units = np.maximum(np.where(nearest > 0, nearest, 3 * LINEAR_BELOW * typical), 1e-300)
        with np.errstate(over="ignore"):
            origin, lowest, highest = np.arcsinh(np.array([values, lows, highs]) / units)
        widths = np.minimum(1.0, (highest - lowest) / 2)

        def moved(move: Floats) -> Draw | None:
            with np.errstate(over="ignore"):
                entries = (units * np.sinh(origin + widths * move)).clip(lows, highs)
            if not np.isfinite(entries).all():
                return None
            changes = {
                number.place: entry if isinstance(choices[number.place], float) else round(entry)
                for number, entry in zip(numbers, entries.tolist(), strict=True)
            }
            return self._again(start, changes)

        return Chart(len(numbers), moved)

    def simpler(self, point: Draw) -> Iterator[Draw]:
        """Yield the draw with fewer digits in its floats."""
        start = self._again(point, {})
        if start is None or start.choices is None:
            return
        floats = {n.place: start.choices[n.place] for n in start.numbers}
        floats = {place: value for place, value in floats.items() if isinstance(value, float)}
        singles = [[place] for place in floats] if 1 < len(floats) <= _FEW_NUMBERS else []
        for places in (list(floats), *singles):
            for digits in (1, 2, 3, 4, 6):
                changes = {place: float(f"{floats[place]:.{digits}g}") for place in places}
                changes = {k: value for k, value in changes.items() if value != floats[k]}
                other = self._again(start, changes) if changes else None
                # A number that was rounded out of its range is replaced, and then is no simpler.
                wanted = [changes.get(place, choice) for place, choice in enumerate(start.choices)]
                if other and list(other.choices or ()) == wanted:
                    yield other

    def _again(self, point: Draw, changes: dict[int, Any]) -> Draw | None:
        if point.choices is None:
            return None
        choices = [changes.get(place, choice) for place, choice in enumerate(point.choices)]
        return redraw(self.given, choices, point.dense)
