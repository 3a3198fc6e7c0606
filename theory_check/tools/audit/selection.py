"""What the audit selects and estimates: a row for each of the table's features."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import estimators as est
from theory_check.common.results.audit import Effect
from theory_check.tools.audit.table import Table


@dataclass(frozen=True, eq=False)
class Selection:
    """`groups` has each column's group, as `CRT` takes them. `table` has the classes as it coded them."""

    table: Table
    features: pd.DataFrame
    levels: list[Effect]
    groups: np.ndarray
    alpha: float
    explanation: str


def select(table: Table, fdr: float, auto: bool) -> Selection:
    frame, covariates = table.frame(), table.covariates
    test = est.CRT(fdr, groups="auto" if auto else "collinear", covariates=covariates)
    found = test.fit(frame, table.response()).groups_
    table = table.coded_as(test.classes_.tolist()) if table.classes else table
    debiased = est.DebiasedLasso(covariates=covariates, alpha=test.alpha_)
    debiased.fit(frame.drop(columns=_extra_copies(table, found)), table.y)
    if table.groups or not (auto or len(set(found)) < len(found)):
        # With nothing to group, the explanation speaks of features, and may suggest groups.
        groups = _joined(table, found) if table.groups else None
        test.set_params(groups=groups, alpha=test.alpha_).fit(frame, table.y)
    unknown = {"estimate": 0.0, "stderr": np.inf, "ci_low": -np.inf, "ci_high": np.inf}
    estimates = debiased.summary()[list(unknown)].reindex(table.names)
    estimates.loc[~estimates.index.isin(debiased.feature_names_in_)] = list(unknown.values())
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
        levels=_levels(table, debiased),
        groups=test.groups_,
        alpha=debiased.alpha_,
        explanation=test.explain(),
    )


def _extra_copies(table: Table, groups: np.ndarray) -> list[str]:
    """Numbers that are their group's first in other units. Without them, that one has an estimate."""
    positions = {name: j for j, name in enumerate(table.names)}
    return [
        name
        for j, (name, first) in enumerate(zip(table.names, groups, strict=True))
        if name != first
        and not {name, first} & table.levels.keys()
        and abs(np.corrcoef(table.X[:, j], table.X[:, positions[first]])[0, 1]) > 1 - 1e-12
    ]


def _joined(table: Table, found: np.ndarray) -> list[Hashable]:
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


def _roles(table: Table, untested: np.ndarray) -> list[str]:
    constant = np.ptp(table.X, axis=0) == 0
    conditions = [np.isin(table.names, table.covariates), constant, untested]
    return list(np.select(conditions, ["covariate", "constant", "redundant"], "tested").tolist())


def _levels(table: Table, debiased: est.DebiasedLasso) -> list[Effect]:
    """Each level's difference from its category's reference level."""
    rows = debiased.summary(by_level=True)
    rows = rows[~rows.index.isin(table.names)][["estimate", "stderr", "ci_low", "ci_high"]]
    longest_first = sorted(table.levels, key=len, reverse=True)
    owners = [
        next(name for name in longest_first if label.startswith(f"{name}: "))
        for label in rows.index
    ]
    return list(
        pd.DataFrame({"feature": owners, "contrast": rows.index})
        .join(rows.reset_index(drop=True))
        .to_dict("records")
    )
