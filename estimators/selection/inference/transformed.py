"""A column that is nearly a curved function of others, and so has little left to test."""

import numpy as np

from estimators._arrays import Floats, Ints, column_dots, column_norms, listing
from estimators._warn import warn
from estimators.exceptions import TransformedWarning
from estimators.features.fitted_law import LawPart
from estimators.features.shapes import centre_within, strata
from estimators.selection.preparing.design import Design

# Of a column's residual, the share that strata of its neighbours' prediction may take away.
_MOSTLY = 0.4
# That matters if the plain z-score is above the first, yet the p-value above the second.
_SLOPED, _MISSED = 3.0, 0.01


def transformed(
    design: Design, columns: Ints, part: LawPart, weighed: Floats, pvalues: Floats
) -> list[int]:
    """Return the working columns that have a clear slope, but are nearly a curved function of others.

    A column beside its own logarithm, say, can have a clear slope, but no effect given the other.

    `columns` are the working columns behind those of `part`.
    """
    sd = part.noise_sd * column_norms(weighed)
    sloped = np.abs(column_dots(part.noise, weighed)) > _SLOPED * sd
    found = []
    for j in np.flatnonzero(part.irregular & sloped & (pvalues > _MISSED)).tolist():
        noise, prediction = part.noise[:, j], part.law.prediction(part.columns[j])
        # By ranks, so that one outlying row, alone in its stratum, cannot decide.
        ranks = np.asarray(np.argsort(np.argsort(noise)) - (len(noise) - 1) / 2, float)
        left = centre_within(strata(prediction, None), ranks)
        if (
            left @ left < (1 - _MOSTLY) * (ranks @ ranks)
            and design.testable[columns[j]]
            and len(np.unique(design.standard[:, columns[j]])) > 10
        ):
            found.append(int(columns[j]))
    return found


def warn_if_transformed(design: Design, found: list[int]) -> None:
    if found:
        labels = design.labels[design.varying[found]]
        message = (
            "These columns are nearly a curved function of others, so little is left to test given "
            f"those: {listing(labels)}. Keep one form of each, or use DebiasedLasso for its slope."
        )
        warn(TransformedWarning(message, labels))
