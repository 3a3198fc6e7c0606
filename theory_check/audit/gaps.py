"""Missing values: refused, dropped or filled, as --missing says. A response is never invented."""

from collections.abc import Collection

import numpy as np

from theory_check.audit.imputation import conditional_means
from theory_check.audit.kind import Kind
from theory_check.audit.layout import Layout
from theory_check.audit.notes import Caution, Note
from theory_check.audit.reading import Problem, Reading, Refused, some
from theory_check.common.arrays import Floats

LEAST_SAMPLES = 10


def samples_to_keep(
    found: dict[str, Kind], required: Collection[str], layout: Layout, how: Reading, note: Note
) -> np.ndarray:
    """The positions of the samples that --missing keeps, or a refusal if it does not say.

    The `required` variables, such as the target, are never filled in. A gap in another category loses
    its row only under --missing drop-rows.
    """
    names = np.array(list(found), object)
    every_gap = np.isnan([kind.values for kind in found.values()])
    is_required = np.array([name in required for name in found])
    is_number = np.array([kind.levels is None for kind in found.values()])
    gaps = every_gap & (is_required | is_number | (how.missing == "drop-rows"))[:, None]
    count, shares = gaps.shape[1], gaps.mean(axis=1)
    if not gaps.any():
        return np.arange(count)
    lost, unfillable = int(every_gap.any(axis=0).sum()), gaps[is_required].any(axis=0)
    few_left = count - lost < min(LEAST_SAMPLES, count / 2)
    can_fill = bool(gaps[~is_required].any())
    if how.missing == "error" or (how.missing == "drop-rows" and few_left and can_fill):
        if (sparse := np.flatnonzero((shares > 0.5) & ~is_required)).size:
            raise Refused([_mostly_empty(names[k], gaps[k]) for k in sparse])
        i, k = np.argwhere(gaps.T)[0]
        worst = [names[k] for k in np.argsort(-shares, kind="stable") if shares[k]]
        message = (
            f"{layout.place(i, names[k])} is missing ({gaps.sum():,} such cells in all, in {some(worst)}). "
            f"--missing drop-rows loses {lost:,} of {count:,} samples; --missing impute loses "
            f"{unfillable.sum():,}, and predicts the features' gaps from the other columns."
        )
        mend = "impute" if lost > unfillable.sum() else "drop-rows"
        raise Refused([Problem(message[0].upper() + message[1:], missing=mend)])
    dropped = gaps.any(axis=0) if how.missing == "drop-rows" else unfillable
    if dropped.any():
        places = [layout.place(i) for i in np.flatnonzero(dropped).tolist()]
        note(f"Dropped {len(places):,} samples with missing values: {some(places)}.")
    if how.missing == "drop-rows" and (costly := list(names[(shares > 0.2) & ~is_required])):
        note(f"Many of those are missing {some(costly)}; --missing impute would keep them.")
    if dropped.all():
        raise Refused([Problem(f"No sample has a value in each of {some(list(required))}.")])
    if empty := list(names[every_gap[:, ~dropped].all(axis=1)]):
        raise Refused(
            [Problem(f"{some(empty)} has no values where the target has.", drop=tuple(empty))]
        )
    return np.flatnonzero(~dropped)


def _mostly_empty(name: str, gaps: np.ndarray) -> Problem:
    return Problem(f"{name!r} is missing in {gaps.sum():,} of {len(gaps):,} samples.", drop=(name,))


def filled_numbers(features: dict[str, Kind], how: Reading, note: Note) -> dict[str, Floats]:
    """The numeric features that have gaps, with those filled."""
    numbers = {name: kind.values for name, kind in features.items() if kind.levels is None}
    values = np.array(list(numbers.values()))
    if not (gaps := np.isnan(values)).any():
        return {}
    gappy = np.flatnonzero(gaps.any(axis=1))
    names = list(np.array(list(numbers), object)[gappy])
    done = f"Filled {gaps.sum():,} missing cells, in {some(names)}, with"
    if how.missing == "median":
        medians = np.nanmedian(values[gappy], axis=1, keepdims=True)
        filled = np.where(gaps[gappy], medians, values[gappy])
        note(
            Caution(
                f"{done} their column's median. Where a column that matters was filled, others that "
                "go with it stand in for it, and the false discovery rate can be several times the "
                "target. Use --missing impute."
            )
        )
    else:
        indicators = [row for kind in features.values() if kind.levels for row in kind.as_numbers()]
        filled = conditional_means(np.vstack([values, *indicators]), gappy)
        note(f"{done} predictions from the other features.")
    return dict(zip(names, filled, strict=True))
