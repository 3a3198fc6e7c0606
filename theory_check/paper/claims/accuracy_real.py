"""Theorem 1 and our accuracy on real designs, whose correlations no ensemble imitates."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import estimators as est
from theory_check.common.designs import datasets
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.engine.search.searching import Search
from theory_check.engine.search.space import Space
from theory_check.paper.accuracy import KKT_LIMIT, SolvedBothWays, float_kkt_violation
from theory_check.paper.claims import theorem_01
from theory_check.paper.claims._sides import within_limits
from theory_check.paper.real_columns import real_swap


def columns(name: str, run: Run) -> list[Case]:
    """Pick columns by the rank of their coefficient: the strongest, some weak and some inactive ones."""
    ranks = run.by_profile([0, 1, 3, 30], [*range(12), 15, 18, 30, 40])
    folder = str(run.data) if name in datasets.FILES else None
    return [{"name": name, "folder": folder, "rank": rank, "seed": run.seed} for rank in ranks]


def check(listed: Case) -> Iterator[Sides]:
    folder = listed["folder"] and Path(listed["folder"])
    case, pair = real_swap(listed["name"], folder, listed["rank"], listed["seed"])
    for sides in theorem_01.inequalities(pair):
        yield replace(sides, label=f"Theorem 1, {sides.label}", beneath=False)
    yield from within_limits(SolvedBothWays(case, pair).figures())


def whole_path(name: str, run: Run) -> Iterator[Sides]:
    data = datasets.load(name, run.data)
    path = est.lasso_path(data.X, data.y)
    violations = [float_kkt_violation(data.X, data.y, fit.alpha, fit.coef) for fit in path]
    detail = "{} × {}".format(*data.X.shape)
    yield Sides("KKT violation over 100 penalties", np.max(violations), KKT_LIMIT, True, detail)


def on(name: str, described: str) -> Claim:
    return Claim(
        f"accuracy-{name}",
        statement=f"On {described}, the Lasso meets its KKT limit, Theorem 1 holds on real columns, and the "
        "fast results match the exact ones.",
        method="We resample some columns and compare with exact arithmetic. We also check the KKT conditions "
        "along the whole path of penalties.",
        evidence=[
            Search(
                check,
                Space(st.nothing()),
                examples=0,
                least_informative=4,
                listed=partial(columns, name),
            ),
            Experiment(partial(whole_path, name), monte_carlo=False),
        ],
        needs_data=name in datasets.FILES,
    )


CLAIMS = [
    on("diabetes", "the diabetes data with pairwise products"),
    on("riboflavin", "the riboflavin data"),
    on("hiv", "the HIV data"),
]
