"""What the audit selects and estimates: a row for each of the table's features."""

import shlex
import warnings
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

import estimators as est
from theory_check.audit import advice
from theory_check.audit.dataset import AuditTable
from theory_check.audit.notes import Note
from theory_check.audit.numeric import FittedLevels
from theory_check.audit.reading import Reading, some
from theory_check.audit.result import Effect
from theory_check.audit.rows import Rows
from theory_check.common.arrays import Floats

_UNKNOWN = {"estimate": 0.0, "stderr": np.inf, "ci_low": -np.inf, "ci_high": np.inf}


@dataclass(frozen=True, eq=False)
class Selection:
    """The audit's tests and estimates, with the `table` as the test coded its classes.

    `groups` has each column's group, as `CRT` takes them.
    """

    table: AuditTable
    features: pd.DataFrame
    levels: list[Effect]
    fitted_levels: FittedLevels
    groups: np.ndarray
    alpha: float | None  # of a linear Lasso, if one was fitted
    family: str
    estimates_family: str
    explanation: str
    twins: list[str]  # unselected columns that --groups auto would select


def family_option(family: str | None) -> dict[str, Any]:
    """The argument for --family, or none if that was not given."""
    return {} if family is None else {"family": family}


def estimate(test: Any, family: str | None, covariates: Any, rows: Rows, X: Any, y: Floats) -> Any:
    """The `DebiasedLasso` beside a fitted test: on the test's scale with --family, and else linear.

    Where the table cannot give log-odds or log-ratios, as with matched pairs, it warns and is linear.
    """
    debiased = est.DebiasedLasso(covariates=covariates, alpha=linear_penalty(test))
    if family and test.family_ != "gaussian":
        try:
            return rows.fit(clone(debiased).set_params(family=test.family_), X, y)
        except ValueError as error:
            message = f"The estimates are linear, though the test is {test.family_}. {error}"
            warnings.warn(message, stacklevel=2)
    return rows.fit(debiased, X, y)


def linear_penalty(test: Any) -> float | str:
    """The test's penalty, to spare a second cross-validation, if it was chosen for y's own scale."""
    return float(test.alpha_) if test.family_ == "gaussian" else "cv"


def select(table: AuditTable, how: Reading, fdr: float, note: Note) -> Selection:
    """Test and estimate each feature. The estimators' warnings go to `note`, in the audit's terms."""
    auto = "auto" in how.groups
    test = est.CRT(
        fdr,
        groups="auto" if auto else "collinear",
        covariates=table.covariates,
        **family_option(how.family),
    )
    with warnings.catch_warnings(record=True, action="always") as of_the_test:
        table = _first_fit(test, table, how, note)
        frame, found = table.frame(), test.groups_
        if table.groups or not (auto or len(set(found)) < len(found)):
            # With nothing to group, the explanation speaks of features.
            groups = _joined(table, found) if table.groups else None
            table.rows.fit(test.set_params(groups=groups, alpha=test.alpha_), frame, table.y)
    with warnings.catch_warnings(record=True, action="always") as of_the_estimates:
        distinct = frame.drop(columns=_extra_copies(table, found))
        debiased = estimate(test, how.family, table.covariates, table.rows, distinct, table.y)
    for message in advice.from_warnings(of_the_test, of_the_estimates, table.markers):
        note(message)
    estimates = debiased.summary()[list(_UNKNOWN)].reindex(table.names)
    estimates.loc[~estimates.index.isin(debiased.feature_names_in_)] = list(_UNKNOWN.values())
    features = estimates.assign(
        pvalue=test.pvalues_,
        adjusted_pvalue=test.adjusted_pvalues_,
        selected=test.support_,
        group=test.groups_,
        role=_roles(table, np.isnan(test.statistics_)),
        sd=np.where(np.isin(table.names, list(table.levels)), np.nan, table.X.std(axis=0, ddof=1)),
    )
    return Selection(
        table=table,
        features=features,
        levels=_levels(debiased),
        fitted_levels=test.levels_,
        groups=test.groups_,
        alpha=debiased.alpha_ if debiased.family == "gaussian" else None,
        family=test.family_,
        estimates_family=debiased.family,
        explanation=test.explain(),
        twins=[] if auto or table.groups else _hidden_by_twins(test, table),
    )


def _first_fit(test: Any, table: AuditTable, how: Reading, note: Note) -> AuditTable:
    """Fit the test, and return the table as it was fitted: with what columns, and which class as 1."""
    try:
        is_coded = how.positive is not None
        table.rows.fit(test, table.frame(), table.y if is_coded else table.response())
    except ValueError as error:
        sparse = list(getattr(error, "identifiers", ()))
        wanted = {*table.covariates, *(name for group in table.groups.values() for name in group)}
        if (
            not sparse
            or wanted & set(sparse)
            or len(sparse) + len(table.covariates) == len(table.names)
        ):
            raise
        reason = "most of its levels have too few rows to be compared"
        note(f"Left out {some(sparse)}: {reason}. --covariate adjusts for matched sets.")
        return _first_fit(test, table.without(dict.fromkeys(sparse, reason)), how, note)
    if not table.classes:
        return table
    table = table if is_coded else table.coded_as(test.classes_.tolist())
    assert table.classes is not None
    zero, one = table.classes
    way_round = "" if is_coded else f" --positive {shlex.quote(zero)} turns that round."
    note(f"In the target {table.target!r}, {one!r} is 1 and {zero!r} is 0.{way_round}")
    return table


def _hidden_by_twins(test: Any, table: AuditTable) -> list[str]:
    """The members of the groups of near-twins that would be selected, though none of them is alone."""
    grouped = clone(test).set_params(groups="auto", alpha=test.alpha_)
    with warnings.catch_warnings(action="ignore"):
        groups = table.rows.fit(grouped, table.frame(), table.y).groups_
    sizes, found = Counter(groups[grouped.support_]), set(groups[test.support_])
    members = zip(table.names, groups, strict=True)
    return [name for name, group in members if sizes[group] > 1 and group not in found]


def _extra_copies(table: AuditTable, groups: np.ndarray) -> list[str]:
    """Numbers that are their group's first in other units. Without them, that one has an estimate."""
    positions = {name: j for j, name in enumerate(table.names)}
    return [
        name
        for j, (name, first) in enumerate(zip(table.names, groups, strict=True))
        if name != first
        and not {name, first} & table.levels.keys()
        and abs(np.corrcoef(table.X[:, j], table.X[:, positions[first]])[0, 1]) > 1 - 1e-12
    ]


def _joined(table: AuditTable, found: np.ndarray) -> list[Hashable]:
    """The user's groups. Any column that was found to belong with a member joins it."""
    named: dict[Hashable, str] = {}
    for name, members in table.groups.items():
        if name in table.names and name not in members:
            raise ValueError(f"--groups {name} has the name of a column outside it; rename it.")
        for member in members:
            if member in table.covariates:
                raise ValueError(f"{member!r} cannot be both a covariate and in a group.")
            if (other := named.setdefault(found[table.names.index(member)], name)) != name:
                raise ValueError(
                    f"{member!r}, or a column that goes with it, is in both {other} and {name}."
                )
    return [named.get(group, group) for group in found]


def _roles(table: AuditTable, untested: np.ndarray) -> list[str]:
    constant = np.ptp(table.X, axis=0) == 0
    conditions = [np.isin(table.names, table.covariates), constant, untested]
    return list(np.select(conditions, ["covariate", "constant", "redundant"], "tested").tolist())


def _levels(debiased: Any) -> list[Effect]:
    """Each level's difference from its category's reference level."""
    names, levels = debiased.feature_names_in_, debiased.levels_
    owners = np.repeat(names, [max(len(levels.get(name, ())) - 1, 1) for name in names])
    rows = debiased.summary(by_level=True)[list(_UNKNOWN)].reset_index(names="contrast")
    rows.insert(0, "feature", owners)
    return list(rows[rows["feature"].isin(list(levels))].to_dict("records"))
