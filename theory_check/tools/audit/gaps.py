"""Missing values: refused, dropped or filled, as --missing says. A response is never invented."""

import numpy as np

from theory_check.common.arrays import Floats
from theory_check.tools.audit.grid import Note
from theory_check.tools.audit.layout import Layout
from theory_check.tools.audit.reading import Problem, Reading, Refused, some

LEAST_SAMPLES = 10


def close_gaps(
    values: Floats,
    names: list[str],
    layout: Layout,
    how: Reading,
    note: Note,
    unlabelled: np.ndarray,
) -> Floats:
    """`values` has a row for each variable, the target first. Returns those of the samples kept.

    `unlabelled` marks the samples with a gap in a category, which only --missing drop-rows loses.
    """
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    shares = gaps.mean(axis=1)
    sparse = [k for k in np.flatnonzero(shares > 0.5) if k]
    few_left = np.count_nonzero(~gaps.any(axis=0) & ~unlabelled) < min(
        LEAST_SAMPLES, values.shape[1] / 2
    )
    if sparse and (how.missing == "error" or (how.missing == "drop-rows" and few_left)):
        raise Refused([_mostly_empty(names[k], gaps[k]) for k in sparse])
    if how.missing == "error" or (how.missing == "drop-rows" and few_left and gaps[1:].any()):
        i, k = np.argwhere(gaps.T)[0]
        worst = [names[k] for k in np.argsort(-shares, kind="stable") if shares[k]]
        lost, no_target = int((gaps.any(axis=0) | unlabelled).sum()), int(gaps[0].sum())
        message = (
            f"{layout.place(i, names[k])} is missing ({gaps.sum():,} such cells in all, in {some(worst)}). "
            f"--missing drop-rows loses {lost:,} of {values.shape[1]:,} samples; "
            f"--missing median loses {no_target:,}, and fills the features' gaps."
        )
        mend = (
            "median"
            if few_left or lost > values.shape[1] / 4 or (not gaps[1:].any() and lost > no_target)
            else "drop-rows"
        )
        raise Refused([Problem(message[0].upper() + message[1:], missing=mend)])
    dropped = gaps.any(axis=0) if how.missing == "drop-rows" else gaps[0]
    if dropped.any():
        places = [layout.place(i) for i in np.flatnonzero(dropped).tolist()]
        note(f"Dropped {len(places):,} samples with missing values: {some(places)}.")
    if how.missing == "drop-rows" and (
        costly := [names[k] for k in np.flatnonzero(shares > 0.2) if k]
    ):
        note(f"Many of those are missing {some(costly)}; --drop would keep them.")
    values, gaps = values[:, ~dropped], gaps[:, ~dropped]
    if empty := [names[k] for k in np.flatnonzero(gaps.all(axis=1) & gaps.any())]:
        raise Refused(
            [Problem(f"{some(empty)} has no values where the target has.", drop=tuple(empty))]
        )
    if (filled := np.flatnonzero(gaps.any(axis=1))).size:
        listed = some([names[k] for k in filled])
        note(f"Filled {gaps.sum():,} missing cells with their column's median, in {listed}.")
        medians = np.nanmedian(values[filled], axis=1, keepdims=True)
        values[filled] = np.where(gaps[filled], medians, values[filled])
    return values


def _mostly_empty(name: str, gaps: np.ndarray) -> Problem:
    return Problem(f"{name!r} is missing in {gaps.sum():,} of {len(gaps):,} samples.", drop=(name,))
