"""The working design: which columns enter the Lasso, in what units, and which can be tested."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators._arrays import Bools, Floats, Ints, is_constant, listing
from estimators._warn import warn
from estimators.exceptions import UntestableWarning
from estimators.selection.preparing import redundancy
from estimators.selection.preparing.preprocessing import Preprocessing


@dataclass(frozen=True, eq=False)
class Roles:
    """The part that each encoded column plays: its label, whether it is a covariate, and its test.

    `firsts` has the first encoded column of each of the user's.
    """

    labels: np.ndarray
    covariates: Bools
    groups: Ints
    firsts: Ints

    @classmethod
    def plain(cls, labels: np.ndarray) -> "Roles":
        each = np.arange(len(labels))
        return cls(labels, np.zeros(len(labels), bool), each, each)


class Design:
    """The working columns: the encoded ones, less constants and extra copies, after `steps`.

    `kept` maps them back. `testable` marks those whose own effect, or their group's, the data can
    show. Covariates stay in `standard`, for the distribution; in `X` they are columns of zeros. Functions
    `of_time` are adjusted for like covariates, but are no columns.
    """

    def __init__(
        self,
        X: Floats,
        y: Floats,
        steps: Preprocessing,
        roles: Roles,
        of_time: Floats | None = None,
    ) -> None:
        of_time = np.empty((len(y), 0)) if of_time is None else of_time
        self.raw, self.roles, self.labels = X, roles, roles.labels
        self.steps = steps = steps.adjusting_for(np.hstack([X[:, roles.covariates], of_time]))
        self.set_response(y)
        if steps.basis is not None and (steps.absorbed > len(y) - 2 or not self.y.any()):
            raise ValueError("The covariates fit y exactly, so nothing is left to test; use fewer.")
        constant = is_constant(X)
        self.varying: Ints = np.flatnonzero(~constant)
        if (constant | roles.covariates).all():
            others = " or a covariate" if roles.covariates.any() else ""
            raise ValueError(
                f"Every column of X is constant{others}; give at least one that varies."
            )
        self._warn("constant", np.flatnonzero(constant))
        self.standard, self.centres, self.spreads = Preprocessing(True, True).fit(
            select(X, self.varying)
        )
        self.testable: Bools = self._set_aside_copies()
        self._set_aside_collinear()
        self.kept, self.X = self.varying, self.standard
        self.offsets, self.scales = self.centres, self.spreads
        if not steps.is_standard:
            # Without an intercept, a constant column may be the user's own.
            own_intercept = np.flatnonzero(constant & (X[0] != 0) & (not steps.centre))
            self.kept = np.concatenate([self.varying, own_intercept])
            self.testable = np.concatenate([self.testable, np.zeros(len(own_intercept), bool)])
            self.X, self.offsets, self.scales = steps.fit(select(X, self.kept))
            explained = self.testable & ~self.X.any(axis=0)
            also = " or of time, which rows='series' adjusts for" if of_time.size else ""
            self._warn(f"linear functions of the covariates{also}", self.kept[explained])
            self.testable &= ~explained

    def set_response(self, y: Floats) -> None:
        """Keep y as given in `response`, and centred and adjusted like the columns in `y`."""
        centred = y - y.mean() if self.steps.centre else y
        self.response, self.y = y, self.steps.adjust(centred[:, None].copy())[:, 0]

    @cached_property
    def given_covariates(self) -> Preprocessing:
        """Return the steps that standardise what the covariates leave of a column, whatever `steps` does."""
        return Preprocessing(True, True).adjusting_for(self.raw[:, self.roles.covariates])

    def _set_aside_copies(self) -> Bools:
        distinct, testable = np.ones(len(self.varying), bool), np.ones(len(self.varying), bool)
        names = []
        for copies in redundancy.duplicate_groups(self.standard):
            encoded = self.varying[copies]
            distinct[copies] = False
            # Unless columns are scaled, the longest copy is the one the Lasso would use.
            distinct[copies[0 if self.steps.scale else np.argmax(self.spreads[copies])]] = True
            if np.ptp(self.roles.groups[encoded]) and not self.roles.covariates[encoded].all():
                testable[copies] = False
                names.append(" = ".join(map(str, self.labels[encoded])))
        if names:
            self._say(
                "duplicates up to units (keep one of each)", listing(names), self.varying[~testable]
            )
        if not distinct.all():
            self.varying, self.standard = self.varying[distinct], self.standard[:, distinct]
            self.centres, self.spreads = self.centres[distinct], self.spreads[distinct]
        return np.asarray(testable[distinct])

    def _set_aside_collinear(self) -> None:
        groups, given = self.roles.groups[self.varying], self.roles.covariates[self.varying]
        dependent = redundancy.collinear_across(self.standard, groups)
        if (dependent & given).any():
            # A group whose total is a covariate can still be tested on how that total is shared.
            Z = self.given_covariates.fit(self.standard)[0]
            if (left := Z.any(axis=0)).any():
                dependent[left] &= redundancy.collinear_across(Z[:, left], groups[left])
        self._warn("collinear (drop one, such as a dummy's level)", self.varying[dependent])
        self.testable &= ~dependent

    def _warn(self, cause: str, columns: Ints) -> None:
        if (features := columns[~self.roles.covariates[columns]]).size:
            self._say(cause, listing(self.labels[features]), features)

    def _say(self, cause: str, names: str, columns: Ints) -> None:
        has_others = (np.bincount(self.roles.groups)[self.roles.groups[columns]] > 1).any()
        rest = " A category or a group is still tested on what is left of it." if has_others else ""
        message = (
            f"These columns are {cause}, so they get p = 1 and are never selected: {names}.{rest}"
        )
        warn(UntestableWarning(message, self.labels[columns]))

    def pad(self, values: np.ndarray) -> np.ndarray:
        """Extend values for the varying columns to all working ones, with zeros along the last axis."""
        extra = len(self.kept) - len(self.varying)
        return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, extra)]) if extra else values

    def expand_encoded(self, values: Floats, otherwise: float) -> Floats:
        """Return one value per encoded column, with `otherwise` for those that cannot be tested."""
        full = np.full(len(self.labels), otherwise)
        full[self.kept[self.testable]] = values[self.testable]
        return full

    def expand(self, values: Floats, otherwise: float) -> Floats:
        """Return one value per user's column, for values that the columns of a group share."""
        by_group = np.full(self.roles.groups.max() + 1, otherwise)
        by_group[self.roles.groups[self.kept[self.testable]]] = values[self.testable]
        return np.asarray(by_group[self.roles.groups[self.roles.firsts]])

    def tests(self) -> list[Ints]:
        """Return the working columns of each test."""
        columns = np.flatnonzero(self.testable)
        return [
            columns[places] for places in redundancy.members(self.roles.groups[self.kept[columns]])
        ]

    def warn_if_undefined(self, statistics: Floats) -> None:
        cause = "spanned by the other active columns (a larger alpha may help)"
        self._warn(cause, self.kept[np.isnan(statistics) & self.testable])


def select(X: Floats, indices: Ints) -> Floats:
    """Return `X[:, indices]`, without a copy when that is all of X."""
    return X if np.array_equal(indices, np.arange(X.shape[1])) else X[:, indices]
