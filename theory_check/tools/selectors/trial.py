"""One run: draw from a world, ask the selector, and score the answer."""

import warnings
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from theory_check.common.arrays import Bools, Floats
from theory_check.tools.seeding import global_seed
from theory_check.tools.selectors.answers import ask
from theory_check.tools.selectors.calling import asks_for_covariance, needs_covariance, takes
from theory_check.tools.selectors.world import Sample, World

TAILS = (0.05, 0.001)
# Columns that mostly hold one value, or a few huge ones.
_HEAVY_KURTOSIS = 9.0
# Relative widths are kept between this and its inverse, so that their logarithms are finite.
_WIDEST = 1e9


class Score(TypedDict):
    fdp: float  # the false discovery proportion
    power: float  # the share of the true features found


class Trial(TypedDict, total=False):
    """The scores of one run. After an `error` there is nothing else but the `run`."""

    run: int
    error: str
    score: Score
    nothing_to_find: bool  # no true feature was among the tested columns
    warned: bool
    sizes: list[float]  # of the groups selected
    tails: list[float]  # the shares of null p-values at or below each of TAILS
    null_mean: float  # of the null p-values
    only_intervals: bool
    miss_share: float  # of all the intervals
    excluding_zero: float  # the share of the true features whose intervals exclude 0
    width: float  # the geometric mean of the intervals' relative widths
    widest: float
    missed: list[int]  # the columns whose intervals miss
    kinds: dict[str, float]  # and their share in each kind of column


@dataclass(frozen=True)
class Informed:
    """A selector that is built from the sample, and so may know its true law."""

    build: Callable[[Sample], Any]


def sample(world: World, seed: int, index: int) -> tuple[Sample, int]:
    """The data of run `index`, and a seed for the selector. Every selector sees the same data."""
    key = zlib.crc32(world.name.encode()), index
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
    return world.draw(rng), int(rng.integers(2**31))


def score(selected: Bools, true: Bools) -> Score:
    found, count = int(np.count_nonzero(selected & true)), int(selected.sum())
    return Score(fdp=(count - found) / max(count, 1), power=found / max(int(true.sum()), 1))


def trial(select: Any, world: World, fdr: float, seed: int, index: int, _: object = None) -> Trial:
    drawn, selector_seed = sample(world, seed, index)
    select = select.build(drawn) if isinstance(select, Informed) else select
    told = _told(select, drawn)
    with warnings.catch_warnings(record=True) as caught, global_seed(selector_seed):
        warnings.simplefilter("always")
        try:
            answer = ask(select, drawn.table(), drawn.y.copy(), fdr, selector_seed, told)
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}"
            if needs_covariance(select) and drawn.covariance is None:
                cause += " (this world has no known covariance, so it was given None)"
            return {"run": index, "error": cause}
    scored = answer.tested & ~np.isin(np.arange(world.p), drawn.structure.covariates)
    # A group is selected, or true, if any of its columns is.
    selected, true, sizes = (
        np.bincount(answer.groups, marks & scored)
        for marks in (answer.selected, drawn.true, scored)
    )
    record = Trial(run=index, score=score(selected > 0, true > 0), warned=bool(caught))
    record["nothing_to_find"] = not true.any()
    record["only_intervals"] = answer.only_intervals
    record["sizes"] = sizes[selected > 0].tolist()
    groups, firsts = np.unique(answer.groups[scored], return_index=True)
    null = np.flatnonzero(scored)[firsts[true[groups] == 0]]
    if answer.pvalues is not None and null.size:
        record["tails"] = [float(np.mean(answer.pvalues[null] <= level)) for level in TAILS]
        record["null_mean"] = float(answer.pvalues[null].mean())
    if answer.intervals is not None and drawn.coef is not None:
        record.update(_of_intervals(answer.intervals, drawn, drawn.coef, scored))
    return record


def _told(select: Any, drawn: Sample) -> dict[str, Any]:
    told = {name: value for name, value in drawn.told.items() if takes(select, name)}
    if asks_for_covariance(select):
        told["covariance"] = drawn.covariance() if drawn.covariance else None
    return told


def _of_intervals(intervals: Floats, drawn: Sample, coef: Floats, scored: Bools) -> Trial:
    low, high = intervals.T
    missed = scored & ~((low <= coef) & (coef <= high))
    kinds = {name: columns & scored for name, columns in _kinds(drawn)}
    record = Trial(
        missed=np.flatnonzero(missed).tolist(),
        miss_share=missed[scored].mean(),
        kinds={name: missed[mask].mean() for name, mask in kinds.items() if mask.any()},
    )
    if (true := drawn.true & scored).any():
        record["excluding_zero"] = np.mean((low[true] > 0) | (high[true] < 0))
    if (varying := scored & (np.ptp(drawn.X, axis=0) > 0)).any():
        # The unit is the width for a column orthogonal to the others, with a known noise level σ:
        # 2 × 1.96 σ / (√n sd(column)).
        noise_sd = np.std(drawn.y - drawn.X @ coef)
        errors = noise_sd / (np.sqrt(len(drawn.y)) * drawn.X[:, varying].std(axis=0))
        with np.errstate(all="ignore"):
            widths = (high - low)[varying] / (2 * 1.96 * errors)
        widths = np.nan_to_num(widths, nan=_WIDEST).clip(1 / _WIDEST, _WIDEST)
        record["width"] = np.exp(np.log(widths).mean())
        record["widest"] = widths.max()
    return record


def _kinds(drawn: Sample) -> Iterator[tuple[str, Bools]]:
    """Yield the kinds of column whose coverage is scored. Signals move, so positions would not do."""
    Z: Floats = drawn.X - drawn.X.mean(axis=0)
    Z /= np.where(Z.std(axis=0) > 0, Z.std(axis=0), 1.0)
    closest = np.zeros(len(drawn.true), bool)
    closest[(np.abs(Z[:, drawn.true].T @ Z) * ~drawn.true).argmax(axis=1)] = True
    yield "true features", drawn.true
    yield "their closest nulls", closest & ~drawn.true
    yield "other nulls", ~closest & ~drawn.true
    yield "rare or heavy-tailed columns", ((Z * Z) ** 2).mean(axis=0) > _HEAVY_KURTOSIS
