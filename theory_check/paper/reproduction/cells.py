"""One printed number beside ours, and whether the two agree."""

import json
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, cast

import numpy as np
from scipy import stats

from theory_check.common.arrays import Floats
from theory_check.common.results.means import Mean
from theory_check.common.results.reproduction import TableCell, Value, Whole
from theory_check.engine.statistics import means

# A cell that reproduces is called "differs" with about this chance.
LEVEL = 0.01
# A proportion that never varied in our runs may still do so in one run of a hundred.
_LEAST_SD = 0.01


@cache
def printed() -> dict[str, Any]:
    """The values in the paper's tables.

    Tables 1 and 2: by scale, the row from left to right. Tables 3 to 7: by signal strength and
    method, the FDR, the power, and the seconds where given.
    """
    return dict(json.loads(files(__package__).joinpath("printed.json").read_text()))


def placed(value: Mean | Value, row: str, column: str) -> TableCell:
    return cast(TableCell, {**value, "row": row, "column": column})


def _agrees(values: Sequence[float], other: float, other_runs: int) -> bool:
    """Whether `other` could be the mean of `other_runs` further runs like ours."""
    spread = max(np.std(values, ddof=1), _LEAST_SD) * np.sqrt(1 / len(values) + 1 / other_runs)
    return bool(abs(other - np.mean(values)) <= stats.t.isf(LEVEL / 2, len(values) - 1) * spread)


def proportion(values: Sequence[float], value: float | None, printed_runs: int) -> Value:
    cell = cast(Value, means.proportion(values))
    if value is None:
        return cell
    return cell | {"printed": value, "agrees": _agrees(values, value, printed_runs)}


def _usable(values: Iterable[float]) -> list[float]:
    """The values that have a logarithm. A run with no error or with no signal gives none."""
    return [value for value in values if 1e-20 < value < np.inf]


def error_ratio(values: Sequence[float], value: float) -> Value:
    """The geometric mean of a ratio that spans decades. The printed one is a single run."""
    logs = np.log(_usable(values))
    if len(logs) < 2:
        return {"printed": value, "runs": len(logs)}
    half = stats.t.isf(0.025, len(logs) - 1) * stats.sem(logs)
    mean, low, high = np.exp(logs.mean() + np.array([0, -half, half]))
    agrees = _agrees(logs.tolist(), np.log(value), 1)
    return {
        "mean": mean,
        "low": low,
        "high": high,
        "runs": len(logs),
        "printed": value,
        "agrees": agrees,
    }


def as_a_whole(blocks: Sequence[Floats], cells_of: str = "", ours_by: str = "") -> Whole:
    """Could the printed table be one more run of ours? An exact rank test, two-sided.

    A block has a row for each of the cells that come from one run: the printed value, then ours.
    If the table reproduces, the printed run is equally likely to be any column of its block.
    """
    # Twice a mean rank is an integer, so the law of the sum is a convolution.
    scores = [
        (2 * stats.rankdata(np.nan_to_num(b), axis=1)).sum(axis=0).astype(int) for b in blocks
    ]
    # Blocks count alike, however many runs they have.
    weights = [max(1, round(60 / len(score))) for score in scores]
    law, observed = np.ones(1), 0
    for score, weight in zip(scores, weights, strict=True):
        law = np.convolve(law, np.bincount(weight * score) / len(score))
        observed += weight * score[0]
    ratios = [
        row[0] / stats.gmean(usable)
        for block in blocks
        for row in block
        if len(usable := _usable(row[1:]))
    ]
    return {
        "cells of": cells_of,
        "ours by": ours_by,
        "cells": len(ratios),
        "printed above": sum(ratio > 1 for ratio in ratios),
        "typical ratio": stats.gmean(ratios),
        "ratios": [min(ratios), max(ratios)],
        "pvalue": min(1.0, 2 * min(law[observed:].sum(), law[: observed + 1].sum())),
    }
