"""Rows that are wider than others in many columns at once: strata, depths, outliers."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from estimators import _progress, _threads
from estimators._arrays import EPS, Floats, column_norms
from estimators.features.spectrum import Spectrum

# Scales that spread by less than this share change a score's variance by under 4%.
_MATERIAL_SPREAD = 0.1
# Correlated columns vary together by chance: twice the variance of independent ones is allowed.
_CORRELATION_ALLOWANCE = 2.0
# A lone row counts if it is this much wider, by entries capped so that no single one can decide.
_MATERIAL_EXCESS, _CAP = 0.8, 3.0
# No row may be magnified by more than the inverse of this.
_LEAST_SCALE = 0.25


def row_scales(spectrum: Spectrum) -> Floats | None:
    """Each row's width, with mean square 1, or None if the rows do not clearly differ.

    The widths are not shrunk toward 1: their noise averages out of a score's variance, whereas
    shrinking would understate it.
    """
    if spectrum.Z.shape[1] == 1:
        return None
    surprises = _surprises(spectrum)

    def tally(block: slice) -> list["_Tally"]:
        sizes = surprises(block)
        return [_tally(own) for own in (sizes, np.abs(spectrum.Z[:, block]), sizes.clip(max=_CAP))]

    tallies = _progress.each("comparing the rows", tally, _threads.column_blocks(*spectrum.Z.shape))
    (widths, chance), plain, (capped, capped_chance) = (
        _widths(own) for own in zip(*tallies, strict=True)
    )
    # One outlying entry spoils the prediction of its whole row, so a slight spread must show in
    # the entries themselves too.
    spread = _spread(widths, chance)
    if spread < 2 * _MATERIAL_SPREAD:
        spread = min(spread, _spread(*plain))
    excess = max(_MATERIAL_EXCESS, 10 * np.sqrt(capped_chance))
    if not (spread > _MATERIAL_SPREAD or capped.max() > 1 + excess):
        return None
    widths = widths.clip(_LEAST_SCALE * np.median(widths))
    return np.asarray(widths / np.sqrt(np.mean(widths**2)))


def divide_rows(Z: Floats, scales: Floats) -> tuple[Floats, Floats, Floats]:
    """Standardised columns (Z − centres) / scales / spreads, with the centres and spreads."""
    centres = (1 / scales) @ Z / np.sum(1 / scales)
    divided = Z - centres
    divided /= scales[:, None]
    spreads = column_norms(divided) / np.sqrt(len(Z))
    divided /= spreads
    return divided, centres, spreads


def _surprises(spectrum: Spectrum) -> Callable[[slice], Floats]:
    """|Each entry less its ridge prediction from the other rows|, so that factors do not count."""
    n, weight = len(spectrum.Z), 1 / float(np.median(spectrum.values))
    free = (1 - 1 / n - spectrum.leverages(weight)).clip(EPS)[:, None]
    ridge_residuals = spectrum.rough_residuals(weight)

    def of_columns(block: slice) -> Floats:
        errors = ridge_residuals(block)
        errors /= free
        errors /= column_norms(errors) / np.sqrt(n)
        return np.abs(errors, out=errors)

    return of_columns


def _spread(widths: Floats, chance: float) -> float:
    """The standard deviation of the widths, beyond what chance would give."""
    margin = _CORRELATION_ALLOWANCE + 6 / np.sqrt(len(widths))
    return float(np.sqrt(max(widths.var() - margin * chance, 0)))


class _Tally(NamedTuple):
    """Of a block of columns."""

    row_sums: Floats
    sum_of_variances: float


def _tally(sizes: Floats) -> _Tally:
    variances = column_norms(sizes) ** 2 / len(sizes) - sizes.mean(axis=0) ** 2
    return _Tally(sizes.sum(axis=1), float(variances.sum()))


def _widths(tallies: Sequence[_Tally]) -> tuple[Floats, float]:
    """Row sums relative to their mean, and the variance that independent columns would give."""
    sums = functools.reduce(np.add, (own.row_sums for own in tallies))
    return sums / sums.mean(), sum(own.sum_of_variances for own in tallies) / sums.mean() ** 2
