"""Which of the user's columns are tested together: as given, or as found from X alone."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from estimators import _threads
from estimators._arrays import Bools, Floats, Ints, is_constant, listing
from estimators.selection.preparing import redundancy
from estimators.selection.preparing.design import Design
from estimators.selection.preparing.preprocessing import Preprocessing
from estimators.tables.columns import as_labels
from estimators.tables.encoding import Encoding
from estimators.tables.naming import Finder

METHODS = ("auto", "collinear")
# Twins are told apart by the n(1 − ρ²) rows' worth in which they differ. Under this many is too few.
_ROWS_APART = 30
_LEAST_CORRELATION, _MOST_CORRELATION = 0.7, 0.9
_BLOCK, _SUSPECTS = 512, 10


def twin_correlation(n: int) -> float:
    return float(
        np.clip(np.sqrt(max(1 - _ROWS_APART / n, 0)), _LEAST_CORRELATION, _MOST_CORRELATION)
    )


def resolve(
    groups: Any, X: Floats, encoding: Encoding, covariates: Bools
) -> tuple[np.ndarray, Ints]:
    """Return, for each of the user's columns, its group's name and its group's number.

    A column that is in no group, and every covariate, is alone under its own label.
    """
    labels, each = encoding.labels, np.arange(len(encoding.labels))
    if groups is None:
        return labels.copy(), each
    if isinstance(groups, str):
        leaders = _found(X, encoding, covariates, twins=groups == "auto")
        return labels[leaders], leaders
    given = (
        _from_mapping(groups, labels) if isinstance(groups, Mapping) else _listed(groups, labels)
    )
    if isinstance(groups, Mapping) and (both := [j for j in given if covariates[j]]):
        raise ValueError(f"{listing(labels[both])} cannot be both a covariate and in a group.")
    given = {j: name for j, name in given.items() if not covariates[j]}
    names = set(given.values())
    alone = [labels[j] for j in each if j not in given and not covariates[j]]
    if clashes := [label for label in alone if label in names]:
        raise ValueError(
            f"The group {listing(clashes)} has the name of a column outside it; rename it."
        )
    first: dict[Hashable, int] = {}
    numbers = [first.setdefault(given[j], j) if j in given else j for j in each.tolist()]
    return as_labels([given.get(j, labels[j]) for j in each.tolist()]), np.array(numbers)


def _from_mapping(groups: Mapping[Hashable, Any], labels: np.ndarray) -> dict[int, Hashable]:
    given: dict[int, Hashable] = {}
    finder = Finder(labels)
    for name, columns in groups.items():
        for j in finder.positions(f"The group {name}", columns).tolist():
            if given.setdefault(j, name) != name:
                raise ValueError(f"Column {labels[j]} is in two groups, {given[j]} and {name}.")
    return given


def _listed(groups: Any, labels: np.ndarray) -> dict[int, Hashable]:
    import pandas as pd  # slow to import

    if (
        isinstance(groups, pd.Series)
        and groups.index.is_unique
        and set(groups.index) == set(labels)
    ):
        groups = groups.loc[list(labels)]
    names = list(groups) if np.iterable(groups) else []
    if len(names) != len(labels) or not all(isinstance(name, Hashable) for name in names):
        raise ValueError(
            f"groups must be a label for each of the {len(labels)} columns of X, a dict of name -> "
            f"columns, or one of {METHODS}; not {groups!r:.60}."
        )
    plain = (name.item() if isinstance(name, np.generic) else name for name in names)
    return {j: name for j, name in enumerate(plain) if pd.isna(name) is not True}


def _found(X: Floats, encoding: Encoding, covariates: Bools, twins: bool) -> Ints:
    """Find groups from X alone, and return the position of the first member of each column's group."""
    columns = np.flatnonzero(~is_constant(X) & ~covariates[encoding.owners])
    # Columns that are alike only through the covariates are easily told apart.
    steps = Preprocessing(True, True).adjusting_for(X[:, covariates[encoding.owners]])
    Z = steps.fit(X[:, columns])[0]
    if not (left := Z.any(axis=0)).all():
        columns, Z = columns[left], Z[:, left]
    sets = [columns[linked] for linked in redundancy.dependent_sets(Z)] if columns.size else []
    if twins and columns.size:
        single = np.flatnonzero(encoding.widths[encoding.owners[columns]] == 1)
        sets += [
            columns[single[linked]]
            for linked in _twins(Z if len(single) == len(columns) else Z[:, single])
        ]
    pairs = [
        (encoding.owners[linked[0]], encoding.owners[j]) for linked in sets for j in linked[1:]
    ]
    parts = _components(np.array(pairs, np.int64).reshape(-1, 2).T, len(encoding.labels))
    return np.asarray(np.unique(parts, return_index=True)[1][parts])


def _components(edges: Ints, size: int) -> Ints:
    graph = sparse.coo_array((np.ones(edges.shape[1], bool), tuple(edges)), (size, size))
    return np.asarray(connected_components(graph, directed=False)[1])


def _twins(Z: Floats) -> list[Ints]:
    """Cluster the near-twins by average linkage.

    Complete linkage would part twins, and single linkage would chain them.
    """
    from scipy.cluster import hierarchy  # slow to import
    from scipy.spatial.distance import squareform

    (n, p), least = Z.shape, twin_correlation(len(Z))
    # A cluster cannot reach across a gap in the graph of close pairs, so no p × p matrix is needed.
    edges = [np.empty((2, 0), np.int64)]
    for block in _threads.blocks(p, _BLOCK):
        close = np.abs(_threads.product(Z[:, block].T, Z[:, block.start :])) >= least * n
        edges.append(np.array(np.nonzero(close), np.int32) + block.start)
    clusters = []
    for part in redundancy.members(_components(np.hstack(edges), p)):
        if len(part) > 1:
            distances = squareform(
                (1 - np.abs(_threads.gram(Z[:, part])) / n).clip(0), checks=False
            )
            cut = hierarchy.fcluster(hierarchy.linkage(distances, "average"), 1 - least, "distance")
            clusters += [part[cluster] for cluster in redundancy.members(cut) if len(cluster) > 1]
    return clusters


def hidden_twins(design: Design, coef: Floats, unselected: Bools) -> str:
    """List the strongest columns of the fit that were not selected, and have a near-twin or a copy."""
    Z, count = design.standard, len(design.varying)
    sizes = np.abs(coef[:count]) * unselected[:count] * design.spreads / design.scales[:count]
    strongest = np.argsort(-sizes)[: min(np.count_nonzero(sizes), _SUSPECTS)]
    if not strongest.size:
        return ""
    groups = design.roles.groups[design.varying]
    others = (groups[strongest, None] != groups) & ~design.roles.covariates[design.varying]
    close = np.abs(_threads.product(Z[:, strongest].T, Z)) >= twin_correlation(len(Z)) * len(Z)
    hidden = (close & others).any(axis=1) | ~design.testable[strongest]
    return listing(design.labels[design.varying[strongest[hidden]]])
