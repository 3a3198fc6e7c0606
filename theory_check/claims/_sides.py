"""The forms of comparison that several claims share."""

from collections.abc import Iterable, Iterator, Sequence

from theory_check.arrays import Json
from theory_check.designs.ensembles import ENSEMBLES
from theory_check.engine.claim import Sides
from theory_check.engine.run import Run
from theory_check.reference import rational as q
from theory_check.reference.rational import Matrix
from theory_check.studies import rates
from theory_check.studies.accuracy import Figure
from theory_check.studies.intervals import LEVEL, bounded_mean

# An all-zero Lasso has no error at all, and must not pass for convergence.
_LEAST_ACTIVE = 0.05


def ordered(label: str, lower: Matrix, upper: Matrix) -> Sides:
    """lower ⪯ upper, decided exactly. The sides are the two quadratic forms where they are closest."""
    return Sides(label, *q.loewner_sides(lower, upper))


def equal(label: str, left: Matrix, right: Matrix) -> Sides:
    """left = right, exactly. It is informative unless both are zero."""
    gap = max(map(abs, (left - right).entries()))
    return Sides(label, gap, 0.0, informative=any(entry != 0 for entry in right.entries()))


def within_limits(figures: Iterable[Figure]) -> Iterator[Sides]:
    for figure in figures:
        # A limit that conditioning has blown up to a thousandth no longer tests much.
        yield Sides(figure.name, figure.error, figure.limit, informative=figure.limit < 1e-3)


def _about(quantity: str, curve: Json, proved: float) -> Json:
    (low, high), rate = curve["interval"], curve | {"quantity": quantity, "proved": proved}
    detail = f"exponent {curve['exponent']:.2f}, 95% interval {low:.2f} to {high:.2f}"
    return {"detail": detail, "false_alarm": LEVEL, "rate": rate}


def at_most_power(quantity: str, curve: Json, proved: float, slack: float = 0.0) -> Sides:
    """The quantity is O(n^proved). The sides are factors of change per tenfold n.

    It fails if the exponent is shown to be above `proved`, and is informative only if it is shown
    to be below `proved + slack`.
    """
    low, high = curve["bounds"]
    shown = high < proved + slack and curve.get("active", 1.0) >= _LEAST_ACTIVE
    label = f"{quantity} ({curve['series']})"
    return Sides(label, 10**low, 10**proved, shown, **_about(quantity, curve, proved))


def not_below_power(quantity: str, curve: Json, floor: float, slack: float) -> Sides:
    """The mirror image: fails if the exponent is shown to be below `floor`."""
    low, high = curve["bounds"]
    label = f"{quantity} ({curve['series']})"
    return Sides(label, 10**floor, 10**high, low > floor - slack, **_about(quantity, curve, floor))


def rate_sides(
    run: Run, metrics: Sequence[str], proved: float, ensembles: Iterable[str] = ENSEMBLES
) -> Iterator[Sides]:
    for ensemble in ensembles:
        for metric in metrics:
            yield at_most_power(metric, rates.curve(run, ensemble, metric), proved)


def mean_at_most(label: str, values: Sequence[float], bound: float, slack: float) -> Sides:
    """The mean of values in [0, 1] is at most `bound`; informative if shown below bound + slack."""
    low, high = bounded_mean(values)
    detail = (
        f"mean {sum(values) / len(values):.3g} of {len(values)}, bounds {low:.3g} to {high:.3g}"
    )
    return Sides(label, low, bound, high < bound + slack, detail, LEVEL)


def mean_at_least(label: str, values: Sequence[float], bound: float, slack: float) -> Sides:
    low, high = bounded_mean(values)
    detail = (
        f"mean {sum(values) / len(values):.3g} of {len(values)}, bounds {low:.3g} to {high:.3g}"
    )
    return Sides(label, bound, high, low > bound - slack, detail, LEVEL)
