"""From a world's runs to the comparisons that decide its verdict, and to its figures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import cast

import numpy as np

from theory_check.common.arrays import Floats
from theory_check.common.results.stress import WorldRow
from theory_check.engine.claim import Outcome, Sides
from theory_check.engine.judge import broken, judge
from theory_check.engine.result import Result
from theory_check.engine.statistics.betting import lower_bound, upper_bound
from theory_check.tools.selectors.paired import NO_RUNS, NullPValues, Runs, Widths
from theory_check.tools.selectors.trial import TAILS, Trial
from theory_check.tools.selectors.world import World

PASSES, FAILS, CRASHED, TOO_FEW = "passes", "fails", "crashed", "too few runs"
UNSCORED = "it gives only intervals, and y has no linear coefficients for them to cover"
_WORDS = {"consistent": PASSES, "refuted": FAILS, "inconclusive": TOO_FEW}

# A p-value from an estimated law is never exact, and enough runs would show any excess. These are
# the rates at which it would matter.
TAIL_LIMITS = (0.0625, 0.002)
LEAST_COVERAGE = 0.9
# A pass rules out this multiple of the target FDR, and sampling goes on until it rules out the next.
_PASS_MULTIPLE, _SETTLED_MULTIPLE, _UPPER_LEVEL = 3.0, 2.0, 0.05
# The FDR, two tails and coverage share a world's false-alarm chance.
_QUESTIONS = 4


@dataclass(frozen=True)
class Row:
    """One world, with the fields of `WorldRow`, its runs, and whether more could change its verdict."""

    world: str
    verdict: str
    runs: int
    fdr: float = np.nan
    fdr_se: float = np.nan
    fdr_low: float = np.nan
    fdr_high: float = np.nan
    power: float = np.nan
    power_se: float = np.nan
    null_05: float = np.nan
    null_001: float = np.nan
    coverage: float = np.nan
    column_coverage: float = np.nan
    warned: float = np.nan
    group_size: float = np.nan
    reason: str = ""
    null_mean: float = np.nan
    width: float = np.nan
    excluding_zero: float = np.nan
    settled: bool = field(default=True, repr=False)
    by_run: Runs = field(default=NO_RUNS, repr=False, compare=False)

    def saved(self) -> WorldRow:
        return cast(WorldRow, {f.name: getattr(self, f.name) for f in fields(self) if f.repr})


@dataclass(frozen=True, eq=False)
class _Rate:
    """A rate of errors by run, which must not be shown above `limit`. It is one of `among`."""

    wording: str
    values: Floats
    limit: float
    among: int = 1

    def sides(self, level: float) -> Sides:
        least = lower_bound(self.values, level / self.among)
        mean, kindest = float(self.values.mean()), (least, self.limit)
        return Sides(
            self.wording, mean, self.limit, True, at_limit=kindest, false_alarm=level / self.among
        )

    @property
    def suspicious(self) -> bool:
        if self.among > 8:
            return lower_bound(self.values, 1 / self.among) > self.limit
        return bool(self.values.mean() > self.limit)


def outcome(world: World, records: Sequence[Trial], fdr: float, false_alarm: float) -> Outcome:
    """The judged comparisons of some runs. Their `figures` are a `Row` that has no verdict yet."""
    figures = Row(world.name, "", len(records))
    if crashes := [record for record in records if "error" in record]:
        reason = f"run {crashes[0]['run']}, and {len(crashes)} in all: {crashes[0]['error']}"
        return Outcome(records=[broken(reason)], figures=figures)
    only_intervals = all(record.get("only_intervals") for record in records)
    if only_intervals and "missed" not in records[0]:
        unscored = Sides("coverage", 0.0, 1.0, informative=False, detail=UNSCORED)
        return Outcome(records=[judge(unscored)], figures=figures)
    by_run = _by_run(records, only_intervals)
    if only_intervals:
        name = "a miss rate"
        shares = _column(records, "miss_share")
        main = _Rate("the intervals miss at a rate of", shares, 1 - LEAST_COVERAGE)
    else:
        name = "an FDR"
        main = _Rate("FDR", by_run.fdp, fdr)
    tails = list(_tails(records))
    misses = list(_misses(records, world.p))
    level = false_alarm / _QUESTIONS
    high = upper_bound(main.values, _UPPER_LEVEL)
    # Halfway to 1, where three times the level would rule out nothing.
    is_shown = high < min(_PASS_MULTIPLE * main.limit, (1 + main.limit) / 2)
    detail = f"{name} of {high:.2g} is not ruled out"
    of_main = replace(main.sides(level), informative=is_shown, detail=detail)
    judged = [judge(of_main), *(judge(rate.sides(level)) for rate in tails + misses)]
    has_failed = any(record["status"] == "violated" for record in judged)
    clear = is_shown and high < _SETTLED_MULTIPLE * main.limit
    sizes = [size for record in records for size in record.get("sizes", ())]
    figures = replace(
        figures,
        power=_mean(by_run.power),
        power_se=_standard_error(by_run.power),
        null_05=_worst(tails[:1]),
        null_001=_worst(tails[1:]),
        null_mean=_mean(_column(records, "null_mean")),
        coverage=1 - _worst(misses[:-1]),
        column_coverage=1 - _worst(misses[-1:]),
        width=float(np.exp(_mean(np.log(_column(records, "width"))))),
        excluding_zero=_mean(_column(records, "excluding_zero")),
        warned=float(np.mean([record["warned"] for record in records])),
        group_size=float(np.mean(sizes)) if max(sizes, default=1) > 1 else np.nan,
        settled=has_failed or (clear and not any(rate.suspicious for rate in tails + misses)),
        by_run=by_run,
    )
    if not only_intervals:
        figures = replace(
            figures,
            fdr=_mean(by_run.fdp),
            fdr_se=_standard_error(by_run.fdp),
            fdr_low=lower_bound(by_run.fdp, level),
            fdr_high=high,
        )
    return Outcome(records=judged, figures=figures)


def _by_run(records: Sequence[Trial], only_intervals: bool) -> Runs:
    fdps = np.array([record["score"]["fdp"] for record in records])
    powers = np.array(
        [np.nan if r.get("nothing_to_find") else r["score"]["power"] for r in records]
    )
    widths = null_pvalues = None
    if only_intervals:
        powers = _column(records, "excluding_zero")
    if any("width" in record for record in records):
        widths = Widths(_column(records, "width"), _column(records, "widest"))
    if any("null_mean" in record for record in records):
        small = np.array([record.get("tails", [np.nan])[0] for record in records])
        null_pvalues = NullPValues(small, _column(records, "null_mean"))
    return Runs(fdps, powers, widths, null_pvalues)


def _column(records: Sequence[Trial], key: str) -> Floats:
    """One figure of every run, with NaN where a run lacks it."""
    return np.array([record.get(key, np.nan) for record in records], float)


def row_of(result: Result) -> Row:
    """A world's result, in the words of a selector's table."""
    [found] = result.outcomes
    figures: Row = found["figures"]
    first = found["records"][0]
    if first["status"] == "undefined":
        return replace(figures, verdict=CRASHED, reason=first["detail"])
    failed = [
        "{label} {left:.3g}, against a limit of {right:.3g}".format(**record)
        for record in found["records"]
        if record["status"] == "violated"
    ]
    reason = "; ".join(failed) or ("" if result else first["detail"])
    return replace(figures, verdict=_WORDS[result.verdict], reason=reason)


def _tails(records: Sequence[Trial]) -> Iterator[_Rate]:
    shares = np.array([record["tails"] for record in records if "tails" in record])
    for values, level, limit in zip(shares.T, TAILS, TAIL_LIMITS, strict=False):
        yield _Rate(f"the share of null p-values at or below {level:g} is", values, limit)


def _misses(records: Sequence[Trial], p: int) -> Iterator[_Rate]:
    """The rates at which intervals miss: for each kind of column, then for the worst single column."""
    scored, limit = [record for record in records if "missed" in record], 1 - LEAST_COVERAGE
    if not scored:
        return
    for kind in dict.fromkeys(kind for record in scored for kind in record["kinds"]):
        values = np.array([record["kinds"][kind] for record in scored if kind in record["kinds"]])
        yield _Rate(f"the intervals of {kind} miss at a rate of", values, limit, 8)
    worst = np.bincount([j for record in scored for j in record["missed"]], minlength=p).argmax()
    values = np.array([worst in record["missed"] for record in scored], float)
    yield _Rate(f"the interval of column {worst} misses at a rate of", values, limit, 2 * p)


def _worst(rates: Sequence[_Rate]) -> float:
    return max((float(rate.values.mean()) for rate in rates), default=np.nan)


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def _standard_error(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.std(ddof=1) / np.sqrt(len(known))) if len(known) > 1 else np.nan
