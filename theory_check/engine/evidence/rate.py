"""`Rate`: a bound on the exponent with which the mean of a quantity changes with n."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from theory_check.common.errors import InputError, require_count
from theory_check.engine.claim import Findings, Outcome, Sides
from theory_check.engine.evidence.simulation import BadValue, Simulation, number
from theory_check.engine.judge import judge
from theory_check.engine.run import Run, by_size
from theory_check.engine.statistics import comparisons
from theory_check.engine.statistics.curves import Curve

# The runs at each size. A risk is often small but for a rare bad event, which fewer runs would miss.
_GOALS = [1000 * 2**look for look in range(6)]
# The logarithm of a mean is near normal only if its standard error is a small share of it.
_LARGEST_ERROR = 0.15


class Rate(Simulation):
    """Evidence that the mean of a quantity behaves like a power of n, with its exponent within a limit.

    The exponent is the slope of log mean on log n over the sizes given. Runs are added until the limit
    is contradicted, or until any excess of more than the margin is ruled out. The confidence limits
    are Student's, so they are approximate, and need the quantity to have a variance. They say
    nothing of an event that is too rare to have occurred in the runs.

    Parameters
    ----------
    measure : (n, rng) -> a number that is not negative
        One run at size n, which draws from the NumPy generator that it is given. It may also return
        a dict of such numbers, each of which is held to the limits.
    sizes : ints
        Two or more values of n. The wider their range, the fewer runs are needed.
    at_most, at_least : float
        The limits on the exponent. Give one or both.
    margin : float
        "consistent" needs an exponent this far past its limit to be ruled out. "refuted" needs one
        that is past it by half as much, which allows for terms of lower order. The full profile halves it.
    false_alarm : float
        The chance of "refuted" if the exponent over these sizes is within its limits.
    runs : int, or one for each size, optional
        Make exactly this many runs.
    label : str
        What the report calls the quantity or, if there are several, their setting.
    """

    def __init__(
        self,
        measure: Callable[[int, np.random.Generator], Any],
        sizes: Iterable[int],
        at_most: float | None = None,
        at_least: float | None = None,
        *,
        margin: float = 0.05,
        false_alarm: float = 1e-4,
        runs: int | Iterable[int] | None = None,
        label: str = "",
    ) -> None:
        super().__init__(measure, at_most, at_least, margin, false_alarm, label)
        listed = list(sizes) if np.iterable(sizes) else []
        self.sizes = [require_count("Each of the sizes", n, 1) for n in listed]
        if len(self.sizes) < 2 or len(set(self.sizes)) < len(self.sizes):
            raise InputError(f"sizes must be two or more different integers, not {sizes!r:.60}.")
        self.runs = None
        if runs is not None:
            counts: Any = [runs] * len(self.sizes) if isinstance(runs, Integral) else runs
            if not np.iterable(counts) or len(counts := list(counts)) != len(self.sizes):
                raise InputError(
                    f"runs must be an integer, or one for each size, not {runs!r:.60}."
                )
            self.runs = [require_count("runs", count, 2) for count in counts]

    def looks(self, run: Run, name: str) -> Iterator[list[Sides]]:
        goals = [self.runs] if self.runs else [[goal] * len(self.sizes) for goal in _GOALS]
        # Each look, and each limit, takes its share of the chance of a false alarm.
        level = self.false_alarm / (len(goals) * len(self.limits))
        samples: dict[int, list[dict[str, float]]] = {n: [] for n in self.sizes}
        for look, goal in enumerate(goals):
            more = {n: count - len(samples[n]) for n, count in zip(self.sizes, goal, strict=True)}
            for n, rows in by_size(run, f"{name}, look {look}", _draw, more, self).items():
                samples[n] += rows
            curves = _curves(samples)
            found = [
                self._compare(quantity, curve, *limit, self.margin_in(run), level / len(curves))
                for quantity, curve in curves.items()
                for limit in self.limits
            ]
            # Each look has its own level, and the verdict has the sum of them all.
            yield [replace(sides, false_alarm=self.false_alarm / len(found)) for sides, _ in found]
            if any(is_final for _, is_final in found):
                return

    def _compare(
        self,
        quantity: str,
        curve: Curve,
        compare: Callable[..., Sides],
        limit: float,
        words: str,
        margin: float,
        level: float,
    ) -> tuple[Sides, bool]:
        """One comparison, and whether more runs are of no use although it is undecided."""
        names = (
            (quantity + words, self.label) if quantity else ((self.label or "the mean") + words, "")
        )
        if zeros := [n for n, mean in zip(curve.sizes, curve.means, strict=True) if not mean]:
            detail = f"every run at n = {zeros[0]} gave 0, so there is no exponent"
            return Sides(" ".join(filter(None, names)), 0, 0, False, detail), False
        allowed = limit + (margin / 2 if compare is comparisons.at_most else -margin / 2)

        def against(part: Curve) -> Sides:
            sides = comparisons.exponent(compare, *names, part, limit, margin, level)
            lenient = comparisons.exponent(compare, *names, part, allowed, 0.0, level)
            return replace(sides, at_limit=lenient.at_limit)

        sides = against(curve)
        if self.runs:
            return sides, False
        undecided = replace(sides, informative=False, at_limit=(0.0, 0.0))
        if max(np.divide(curve.errors, curve.means)) > _LARGEST_ERROR:
            return undecided, False
        # A curve that is too steep at first may still be within its limit at large n.
        largest = against(curve.at(curve.sizes[(len(curve.sizes) - 1) // 2 :]))
        if judge(sides)["status"] == "violated" and judge(largest)["status"] != "violated":
            assert largest.rate is not None
            detail = (
                f"{sides.detail}; but the exponent is {largest.rate['exponent']:.2f} over the largest "
                "sizes, so try larger ones"
            )
            return replace(undecided, detail=detail), bool(largest.informative)
        return sides, False

    def findings(self, outcomes: Sequence[Outcome]) -> Findings:
        remarks = []
        for record in (r for outcome in outcomes for r in outcome["records"]):
            if "rate" in record and record["status"] == "ok":
                rate, excess = record["rate"], record["ruled_out"]
                what = (
                    f"an exponent that is {excess:.2g} or more past"
                    if excess > 0
                    else "any excess over"
                )
                remarks.append(
                    f"In {sum(rate['replicates']):,} runs, {record['label']} had the exponent "
                    f"{rate['exponent']:.3f}. They rule out {what} the limit of {rate['proved']:.3g}, "
                    f"unless an event rarer than about 1 in {max(min(rate['replicates']) // 5, 1):,} matters."
                )
        return replace(super().findings(outcomes), remarks=remarks)


def _draw(evidence: Rate, n: int, rng: np.random.Generator) -> dict[str, float]:
    called = f"measure({n}, rng)"
    answer = evidence.call(called, n, rng)
    named = answer if isinstance(answer, Mapping) and answer else {"": answer}
    return {str(quantity): number(called, value) for quantity, value in named.items()}


def _curves(samples: dict[int, list[dict[str, float]]]) -> dict[str, Curve]:
    quantities = next(iter(samples.values()))[0].keys()
    if any(row.keys() != quantities for rows in samples.values() for row in rows):
        raise BadValue("measure must return the same quantities in every run")
    return {
        quantity: Curve.of({n: [row[quantity] for row in rows] for n, rows in samples.items()})
        for quantity in quantities
    }
