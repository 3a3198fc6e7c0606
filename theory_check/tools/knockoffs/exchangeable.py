"""A sampler under one covariance as a claim: that its knockoffs are exchangeable with X."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from theory_check.common.arrays import Floats
from theory_check.engine.claim import Evidence, Outcome, Sides
from theory_check.engine.judge import broken, judge
from theory_check.engine.run import Run
from theory_check.tools.knockoffs.contrasts import Contrasts
from theory_check.tools.knockoffs.moments import MOMENTS, Pair
from theory_check.tools.seeding import global_seed

Sampler = Callable[[Floats, Floats, np.random.Generator], Any]

# In standard deviations. A knockoff this close to its entry is a copy rounded to single precision.
_ROUNDING = 1e-6
# Larger values fail anyway, and their eighth powers could overflow.
_LARGEST = 1e12
# A knockoff is nearly a copy if s is below this share of the column's variance given the others.
# The diagonal of a valid construction is at most twice that variance.
_COPY_SHARE = 0.1


class Figures(TypedDict):
    """What is reported besides the comparisons."""

    columns: dict[str, list[int]]  # at fault, by moment
    correlation: float  # the mean size of a column's correlation with its knockoff
    copies: list[int]


class _Unusable(Exception):
    """The sampler gave no knockoffs that can be tested."""


@dataclass(eq=False)
class Exchangeable(Evidence):
    """Evidence from one call of the sampler, on `n` Gaussian rows."""

    sample: Sampler
    covariance: Floats
    n: int
    false_alarm: float
    monte_carlo = True

    def gather(self, run: Run, name: str) -> Iterator[Outcome]:
        yield from run.map(name, self._outcome, [()])

    def _outcome(self, rng: np.random.Generator) -> Outcome:
        noise = rng.standard_normal((self.n, len(self.covariance)))
        X = noise @ np.linalg.cholesky(self.covariance).T
        try:
            knockoffs = _knockoffs(self.sample, X, self.covariance, rng)
        except _Unusable as cause:
            figures = Figures(columns={}, correlation=np.nan, copies=[])
            return Outcome(records=[broken(str(cause))], figures=figures)
        pair = _standardised(X, knockoffs, self.covariance)
        records = []
        columns = {}
        for moment, contrasts_of in MOMENTS.items():
            if contrasts := list(contrasts_of(pair)):
                sides, columns[moment] = _sides(moment, contrasts, self.false_alarm / len(MOMENTS))
                records.append(judge(sides))
        closeness = _closeness(pair)
        unexplained = 1 / np.diag(np.linalg.inv(pair.correlation))
        copies = np.flatnonzero(1 - closeness < _COPY_SHARE * unexplained).tolist()
        figures = Figures(columns=columns, correlation=float(closeness.mean()), copies=copies)
        return Outcome(records=records, figures=figures)


def _knockoffs(sample: Sampler, X: Floats, covariance: Floats, rng: np.random.Generator) -> Floats:
    given_X = X.copy()
    given_covariance = covariance.copy()
    try:
        with global_seed(int(rng.integers(2**31))):
            answer = sample(given_X, given_covariance, rng)
        knockoffs = np.asarray(answer)
    except (Exception, SystemExit) as error:
        raise _Unusable(f"it raised {type(error).__name__}: {error}") from error
    for name, given, kept in (("X", given_X, X), ("covariance", given_covariance, covariance)):
        if not np.array_equal(given, kept):
            raise _Unusable(f"it modified its argument {name} in place")
    if knockoffs.shape != X.shape:
        returned = f"shape {knockoffs.shape}" if knockoffs.ndim else f"{answer!r:.40}"
        raise _Unusable(f"it returned {returned}, where X has shape {X.shape}")
    if knockoffs.dtype.kind not in "fiub":
        raise _Unusable(f"it returned values of type {knockoffs.dtype}, not real numbers")
    if columns := np.flatnonzero(~np.isfinite(knockoffs).all(axis=0)).tolist():
        raise _Unusable(f"it returned NaN or infinity in {listed(columns)}")
    return knockoffs.astype(float)


def _standardised(X: Floats, knockoffs: Floats, covariance: Floats) -> Pair:
    sd = np.sqrt(np.diag(covariance))
    x = X / sd
    k = knockoffs.clip(-_LARGEST, _LARGEST) / sd
    return Pair(x, np.where(np.abs(k - x) < _ROUNDING, x, k), covariance / np.outer(sd, sd))


def _sides(moment: str, contrasts: list[Contrasts], false_alarm: float) -> tuple[Sides, list[int]]:
    """The score that comes nearest to its limit or furthest past it, and all columns at fault."""
    candidates = []
    columns: set[int] = set()
    for part in contrasts:
        limit = part.limit(false_alarm / len(contrasts))
        score, detail = part.worst()
        candidates.append(
            Sides(moment, score, limit, informative=True, detail=detail, false_alarm=false_alarm)
        )
        columns.update(part.columns_beyond(limit))
    return max(candidates, key=lambda sides: sides.left / sides.right), sorted(columns)


def _closeness(pair: Pair) -> Floats:
    """The size of each column's correlation with its knockoff. A negated copy is no more use than a copy."""
    lengths = np.linalg.norm(pair.x, axis=0) * np.linalg.norm(pair.k, axis=0)
    return np.asarray(np.abs((pair.x * pair.k).sum(axis=0)) / np.where(lengths > 0, lengths, 1))


def listed(columns: list[int], most: int = 8) -> str:
    """Some column numbers in words."""
    more = f" and {len(columns) - most} more" if len(columns) > most else ""
    return f"column{'s' * (len(columns) > 1)} {', '.join(map(str, columns[:most]))}{more}"
