"""From the user's columns to the working design, and the law of each column in its units."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators._arrays import Bools, Floats, Ints, column_norms, listing
from estimators.features.conditionals import Conditionals
from estimators.features.custom import CustomFeatures
from estimators.features.fitted_law import FittedLaw
from estimators.features.gaussian import GaussianFeatures
from estimators.selection.redundancy import collinear, duplicate_groups
from estimators.selection.validation import is_constant


@dataclass(frozen=True)
class Preprocessing:
    """Applied alike to a column and to each resample of it, so that they stay exchangeable."""

    centre: bool
    scale: bool

    def fit(self, columns: Floats) -> tuple[Floats, Floats, Floats]:
        """The processed columns, with their offsets and scales."""
        offsets = columns.mean(axis=0) if self.centre else np.zeros(columns.shape[1])
        processed, scales = columns - offsets, np.ones(columns.shape[1])
        if self.centre:
            processed[:, is_constant(columns)] = 0.0
        if self.scale:
            scales = column_norms(processed) / np.sqrt(len(columns))
            scales[scales == 0] = 1.0
            processed /= scales
        return processed, offsets, scales

    def carry(self, means: Floats, scales: Floats) -> Floats:
        """Conditional means, in the units of columns that were given these `scales`."""
        return np.asarray((means - means.mean(axis=0) if self.centre else means) / scales)

    def apply(self, columns: Floats, means: Floats) -> tuple[Floats, Floats]:
        processed, _, scales = self.fit(columns)
        return processed, self.carry(means, scales)


class Design:
    """The working columns: the user's, less constants and extra copies, centred and scaled.

    `kept` maps them back. `testable` marks those whose own effect the data can show.
    """

    def __init__(self, X: Floats, y: Floats, steps: Preprocessing, labels: np.ndarray) -> None:
        self.raw, self.steps, self.labels = X, steps, labels
        self.y_offset = float(y.mean()) if steps.centre else 0.0
        self.y = y - self.y_offset
        constant = is_constant(X)
        self.varying: Ints = np.flatnonzero(~constant)
        if not self.varying.size:
            raise ValueError("Every column of X is constant; give at least one that varies.")
        if constant.any():
            warn_untestable("constant", listing(labels[constant]))
        self.standard, self.centres, self.spreads = Preprocessing(True, True).fit(
            select(X, self.varying)
        )
        self.testable: Bools = self._set_aside_dependent()
        self.kept, self.X = self.varying, self.standard
        self.offsets, self.scales = self.centres, self.spreads
        if steps != Preprocessing(True, True):
            # Without an intercept, a constant column may be the user's own.
            own_intercept = np.flatnonzero(constant & (X[0] != 0) & (not steps.centre))
            self.kept = np.concatenate([self.varying, own_intercept])
            self.testable = np.concatenate([self.testable, np.zeros(len(own_intercept), bool)])
            self.X, self.offsets, self.scales = steps.fit(select(X, self.kept))

    def _set_aside_dependent(self) -> Bools:
        distinct, testable = np.ones(len(self.varying), bool), np.ones(len(self.varying), bool)
        groups = duplicate_groups(self.standard)
        for group in groups:
            distinct[group] = testable[group] = False
            # Unless columns are scaled, the longest copy is the one the Lasso would use.
            distinct[group[0 if self.steps.scale else np.argmax(self.spreads[group])]] = True
        if groups:
            names = [" = ".join(map(str, self.labels[self.varying[group]])) for group in groups]
            warn_untestable("duplicates up to units (keep one of each)", listing(names))
            self.varying, self.standard = self.varying[distinct], self.standard[:, distinct]
            self.centres, self.spreads = self.centres[distinct], self.spreads[distinct]
        dependent = collinear(self.standard)
        if dependent.any():
            names_of_dependent = listing(self.labels[self.varying[dependent]])
            warn_untestable("collinear (drop one, such as a dummy's level)", names_of_dependent)
        return np.asarray(testable[distinct] & ~dependent)

    def law(self, features: Any) -> Conditionals:
        """The law of each working column, in working units. Draws still need `steps`."""
        if isinstance(features, GaussianFeatures | CustomFeatures):
            return self._known_law(features._at(self.raw))
        fitted, count = FittedLaw(self.standard, features), len(self.varying)
        units, residualised = self.spreads / self.scales[:count], fitted.residualised()
        if self.X is not self.standard:
            residualised = self.pad(residualised * units)
        means = self.X - residualised

        def draw(j: int, size: int, rng: np.random.Generator) -> Floats:
            noise = units[j] * fitted.draw(j, size, rng) if j < count else np.zeros((size, 1))
            return np.asarray(means[:, j] + noise)

        scales = self.pad(units * fitted.spreads * fitted.draw_sd)
        return Conditionals(means, scales, draw if fitted.irregular.any() else None, fitted)

    def _known_law(self, law: Conditionals) -> Conditionals:
        def draw(j: int, size: int, rng: np.random.Generator) -> Floats:
            return np.asarray(law.draw(self.kept[j], size, rng) / self.scales[j])

        means = self.steps.carry(select(law.means, self.kept), self.scales)
        return Conditionals(means, law.scales[self.kept] / self.scales, law.sampler and draw)

    def pad(self, values: np.ndarray) -> np.ndarray:
        """From the varying columns to all working ones, along the last axis, with zeros."""
        extra = len(self.kept) - len(self.varying)
        return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, extra)]) if extra else values

    def expand(self, values: Floats, otherwise: float) -> Floats:
        """One value per user's column; `otherwise` for those that cannot be tested."""
        full = np.full(len(self.labels), otherwise)
        full[self.kept[self.testable]] = values[self.testable]
        return full

    def warn_if_undefined(self, statistics: Floats) -> None:
        undefined = np.isnan(statistics) & self.testable
        if undefined.any():
            cause = "spanned by the other active columns (a larger alpha may help)"
            warn_untestable(cause, listing(self.labels[self.kept[undefined]]))


def select(X: Floats, indices: Ints) -> Floats:
    """`X[:, indices]`, without a copy when that is all of X."""
    return X if np.array_equal(indices, np.arange(X.shape[1])) else X[:, indices]


def warn_untestable(cause: str, names: str) -> None:
    warnings.warn(
        f"These columns are {cause}, so they get p = 1 and are never selected: {names}.",
        stacklevel=5,
    )
