"""What a result measured, and the rules by which a measurement has drifted from its saved value."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from theory_check.common.arrays import EPS
from theory_check.common.results.means import FittedPoints
from theory_check.engine.statistics.curves import Curve, Estimate

# Two sound runs differ with chance about 1 in 1,000, if they have at most this many curves.
MOST_CURVES = 125
FALSE_ALARM = 1e-3 / MOST_CURVES

# Errors below this are rounding, and all count alike.
FLOOR = 100 * EPS
# Another BLAS moves the worst error by a factor of a few. Reruns of a solver that takes its columns
# in random order move it by up to a few hundred, but the geometric mean by only about three. A lone
# error is both the typical and the worst, and gets the factor midway between theirs.
TYPICAL_GROWTH, LONE_GROWTH, WORST_GROWTH = 10.0, 100.0, 1000.0


class Drift(NamedTuple):
    """How a measurement got `worse`, or else why it, or a `part` of it, was `not_compared`."""

    worse: str = ""
    not_compared: str = ""
    part: str = ""


class Measurement(Protocol):
    def since(self, old: Any, false_alarm: float) -> Drift:
        """Compare with an `old` one of the same kind. Chance alone fails it at the rate `false_alarm`."""


@dataclass(frozen=True)
class Errors:
    """The rounding error on each of some fixed problems."""

    problems: dict[str, float]
    single_precision: bool = False

    def since(self, old: "Errors", false_alarm: float = 0.0) -> Drift:
        names = [name for name in old.problems if name in self.problems]
        if not old.problems:
            return Drift(not_compared="it has no errors for them")
        if not names:
            return Drift("none of the baseline's problems has an error to compare")
        if loss := self._loss(old, names):
            return Drift(loss)
        if lacking := len(self.problems) - len(names):
            part = f"on {lacking} of {len(self.problems)} problems"
            return Drift(not_compared="it has no errors for them", part=part)
        return Drift()

    def _loss(self, old: "Errors", names: list[str]) -> str:
        errors = np.array([[side.problems[name] for name in names] for side in (old, self)])
        before, after = errors.clip(FLOOR)
        if len(old.problems) == 1:
            limit = LONE_GROWTH * np.nan_to_num(before[0], nan=FLOOR)
            if not after[0] <= limit:
                return "the error grew from {:.1e} to {:.1e} (limit {:.1e})".format(
                    *errors.flat, limit
                )
        elif not after.max() <= (limit := WORST_GROWTH * before.max()):
            return (
                f"the worst error on the fixed problems grew from {before.max():.1e} in the baseline "
                f"to {after.max():.1e}, on “{names[after.argmax()]}” (limit {limit:.1e})"
            )
        else:
            was, now = np.exp(np.log([before, after]).mean(axis=1))
            if now > TYPICAL_GROWTH * was:
                return (
                    f"the typical error on the fixed problems grew from {was:.1e} in the baseline to "
                    f"{now:.1e} (limit {TYPICAL_GROWTH * was:.1e})"
                )
        # An iterative solver's own error can hide this, until someone tightens its stopping rule.
        if self.single_precision and not old.single_precision:
            return "the baseline's answers had double precision, and these have not"
        return ""


@dataclass(frozen=True)
class Interval:
    """Limits on a probability that are almost never wrong. It has moved if two of them are disjoint."""

    low: float
    high: float

    def since(self, old: "Interval", false_alarm: float = 0.0) -> Drift:
        if self.low <= old.high and old.low <= self.high:
            return Drift()
        return Drift(
            f"the probability moved from between {old.low:.3g} and {old.high:.3g} to between "
            f"{self.low:.3g} and {self.high:.3g}"
        )


@dataclass(frozen=True)
class PowerLaw:
    """A fitted curve. It has moved if its level or exponent differs by more than Monte Carlo error."""

    saved: FittedPoints

    @classmethod
    def read(cls, saved: FittedPoints) -> "PowerLaw":
        """Keep the fields that are compared, with NaN for any gap. A damaged curve raises."""
        level, exponent = np.array([saved["level"], saved["exponent"]], float).tolist()
        return cls({"level": level, "exponent": exponent, **Curve.read(saved).points})

    def since(self, old: "PowerLaw", false_alarm: float = FALSE_ALARM) -> Drift:
        # The profiles differ in their sizes.
        sizes = sorted(set(old.saved["sizes"]) & set(self.saved["sizes"]))
        if len(sizes) < 2:
            return Drift("the curves share fewer than two sizes")
        # The saved figures are compared, and so are the points that they should follow from.
        # Each of the two figures can move either way.
        readings = (
            "; ".join(self._moves(old, sizes, as_saved, false_alarm / 4))
            for as_saved in (True, False)
        )
        return Drift(next(filter(None, readings), ""))

    def _moves(
        self, old: "PowerLaw", sizes: list[int], as_saved: bool, level: float
    ) -> Iterator[str]:
        first, second = (curve._figures(sizes, as_saved) for curve in (old, self))
        for name, shown in (("level", np.exp), ("exponent", float)):
            low, high = (second[name] - first[name]).limits(level)
            # A curve with no randomness in it still has rounding error.
            if not low - 1e-9 <= 0 <= high + 1e-9:
                was, now, margin = first[name].value, second[name].value, (high - low) / 2
                yield (
                    f"the {name} moved from {shown(was):.3g} to {shown(now):.3g}, where Monte Carlo "
                    f"error allows {shown(was - margin):.3g} to {shown(was + margin):.3g}"
                )

    def _figures(self, sizes: list[int], as_saved: bool) -> dict[str, Estimate]:
        saved = self.saved
        curve = Curve.read(saved).at(sizes)
        level, exponent = curve.log_level, curve.exponent
        if as_saved and sizes == saved["sizes"]:
            level = replace(level, value=np.log(saved["level"]) if saved["level"] > 0 else np.nan)
            exponent = replace(exponent, value=saved["exponent"])
        return {"level": level, "exponent": exponent}
