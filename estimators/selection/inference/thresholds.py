"""From statistics to selections."""

import numpy as np

from estimators._arrays import Bools, Floats

# Statistics this close, relative to their size, are equal but for rounding.
_TIE = 1e-9


def adjust(pvalues: Floats, tested: Bools, method: str) -> Floats:
    """Adjust the p-values for the false discovery rate among the `tested` columns. Others get 1."""
    from scipy.stats import false_discovery_control  # slow to import

    adjusted = np.ones(len(pvalues))
    adjusted[tested] = false_discovery_control(pvalues[tested], method=method)
    return adjusted


def first_step(fdr: float, p: int, method: str) -> float:
    """Return the largest p-value with which a single feature is selected."""
    return fdr / p / (float(np.sum(1 / np.arange(1, p + 1))) if method == "by" else 1.0)


def is_as_extreme(observed: Floats, resampled: Floats) -> Bools:
    """Mark the resamples that are at least as large as their row's `observed` statistic.

    Ties and NaN count as large.
    """
    return np.asarray(~(np.abs(resampled) < np.abs(observed)[:, None] * (1 - _TIE)))


def _count_above(values: Floats, levels: Floats) -> Floats:
    return np.asarray(len(values) - np.searchsorted(np.sort(values), levels, side="right"), float)


def _least_level(levels: Floats, false: Floats, selected: Floats, fdr: float) -> float:
    allowed = (selected > 0) & (false / np.maximum(selected, 1) <= fdr)
    return float(levels[allowed].min(initial=np.inf))


def local_threshold(
    observed: Floats, knockoff: Floats, fdr: float, offset: int, epsilon: float
) -> float:
    """Return the paper's T(ε): the least t with (offset + #{|γ| > t − ε}) / #{|α| > t} ≤ fdr."""
    rivals = np.where(np.isnan(knockoff), np.inf, np.abs(knockoff)) * (1 + _TIE) + epsilon
    # The ratio falls only where a knockoff drops out of the count.
    levels = np.sort(np.append(rivals, 0.0))  # in order, the search for each is quicker
    selected = _count_above(np.abs(np.nan_to_num(observed)), levels)
    return _least_level(levels, offset + _count_above(rivals, levels), selected, fdr)


def knockoff_threshold(contrasts: Floats, fdr: float, offset: int) -> float:
    """Return the least t > 0 with (offset + #{W ≤ −t}) / #{W ≥ t} ≤ fdr."""
    levels = np.sort(np.abs(contrasts[contrasts != 0]))
    below = np.nextafter(levels, 0)
    false, selected = _count_above(-contrasts, below), _count_above(contrasts, below)
    return _least_level(levels, offset + false, selected, fdr)


def why_no_threshold(fdr: float, offset: int, p: int, clear: int) -> str:
    """Say why a knockoff filter selected nothing, when `clear` of `p` features beat every knockoff."""
    if not offset or not (clear or p * fdr < 1):
        return "no threshold separates enough features from their knockoffs"
    return (
        f"offset=1 needs at least 1/fdr = {int(np.ceil(1 / fdr))} discoveries, and {clear} of the "
        f"{p} features beat every knockoff. CRT can select fewer"
    )
