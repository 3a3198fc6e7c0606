"""The distribution of each working column given the others, in working units.

A draw from it still has to pass through the design's `steps`.
"""

import numpy as np

from estimators._arrays import Floats
from estimators.features.conditionals import Conditionals
from estimators.features.custom import CustomFeatures
from estimators.features.estimated import Method
from estimators.features.fitted_law import FittedLaw
from estimators.features.gaussian import GaussianFeatures
from estimators.selection.preparing.design import Design, select

# A known law, or a way to estimate one.
Features = GaussianFeatures | CustomFeatures | Method


def conditionals(design: Design, features: Features) -> Conditionals:
    """Return the distribution of each working column given all the others, covariates included."""
    if isinstance(features, GaussianFeatures | CustomFeatures):
        return _known(design, features._at(design.raw))
    fitted, count = FittedLaw(design.standard, features), len(design.varying)
    units, residualised = design.spreads / design.scales[:count], fitted.residualised()
    if design.X is not design.standard:
        residualised = design.steps.adjust(design.pad(residualised * units))
    means = design.X - residualised

    def draw(j: int, size: int, rng: np.random.Generator) -> Floats:
        noise = units[j] * fitted.draw(j, size, rng) if j < count else np.zeros((size, 1))
        return np.asarray(means[:, j] + noise)

    scales = design.pad(units * fitted.spreads * fitted.draw_sd)
    return Conditionals(means, scales, draw if fitted.whole.irregular.any() else None, fitted)


def _known(design: Design, law: Conditionals) -> Conditionals:
    def draw(j: int, size: int, rng: np.random.Generator) -> Floats:
        return np.asarray(law.draw(design.kept[j], size, rng) / design.scales[j])

    means = design.steps.carry(select(law.means, design.kept), design.scales)
    return Conditionals(means, law.scales[design.kept] / design.scales, law.sampler and draw)
