"""Groups, covariates and categories against their literal versions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import estimators as est
from theory_check.common.designs.ensembles import Autoregressive
from theory_check.common.designs.strategies import Case
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.paper.claims._literal import close
from theory_check.reference import selection, tables
from theory_check.tools.bounds.bound import Bound

_N, _P = 24, 7


@st.composite
def problems(draw: st.DrawFn) -> Case:
    rng, rho = (
        np.random.default_rng(draw(st.integers(0, 2**32))),
        draw(st.sampled_from([0.95, 0.5, 0.0])),
    )
    X = Autoregressive(rho).draw(_N, _P, rng)
    return {
        "X": X,
        "y": 1 + X @ [2, 0, -1, 0, 0, 1, 1] + rng.standard_normal(_N),
        "rho": rho,
        "alpha": draw(st.sampled_from([0.1, 0.03, 0.3])),
        "sizes": np.array(draw(st.permutations([3, 2, 1])), float),
        "levels": rng.permutation(np.repeat([0.0, 1, 2, 3], draw(st.permutations([4, 6, 7, 7])))),
    }


def grouped(covariates: list[int], case: Case) -> Iterator[Sides]:
    X, y, alpha = case["X"], case["y"], case["alpha"]
    covariance = Autoregressive(case["rho"]).covariance(_P)
    labels = np.repeat(range(4), [*case["sizes"].astype(int), 1])
    law = est.GaussianFeatures(covariance)
    fast = est.CRT(groups=labels, covariates=covariates, alpha=alpha, features=law).fit(X, y)
    pvalues = []
    for label in range(4 - len(covariates)):
        group = np.flatnonzero(labels == label).tolist()
        residual = tables.adjusted_lasso(X, y, alpha, covariates, group)[1]
        pvalues.append(tables.group_pvalue(X, residual, covariance, group))
    adjusted = selection.adjusted_pvalues(np.array(pvalues), any_dependence=False)
    yield close("p-values", fast.pvalues_, np.append(pvalues, 1)[labels])
    yield close("adjusted over groups", fast.adjusted_pvalues_, np.append(adjusted, 1)[labels])


def groups(case: Case) -> Iterator[Sides]:
    return grouped([], case)


def covariates(case: Case) -> Iterator[Sides]:
    yield from grouped([_P - 1], case)
    X, y = case["X"], case["y"]
    fast = est.DebiasedLasso(covariates=[1, 4], alpha=case["alpha"]).fit(X, y)
    coef, residual = tables.adjusted_lasso(X, y, case["alpha"], [1, 4])
    yield close("coefficients", fast.lasso_coef_, coef)
    yield close("predictions", fast.predict(X), y - residual)


def categories(case: Case) -> Iterator[Sides]:
    X, levels, options = case["X"], case["levels"], {"alpha": case["alpha"]}
    y, by_hand = case["y"] + 2 * (levels == 2), np.hstack([X, tables.indicators(levels.tolist())])
    literal = est.CRT(groups=[*range(_P), _P, _P, _P], **options).fit(by_hand, y).pvalues_[: _P + 1]
    predicted = est.DebiasedLasso(**options).fit(by_hand, y).predict(by_hand)
    namings: list[Any] = [[0, 1, 2, 3], [30, 7, -1, 8], ["d", "a", "c", "b"]]
    for names in namings:
        frame = pd.DataFrame(X).assign(kind=pd.Categorical(np.array(names)[levels.astype(int)]))
        yield close("p-values", est.CRT(**options).fit(frame, y).pvalues_, literal)
        yield close(
            "predictions", est.DebiasedLasso(**options).fit(frame, y).predict(frame), predicted
        )


_METHOD = (
    "We compare it with a line-by-line version whose fits are in exact arithmetic, on Gaussian "
    "features with a known covariance."
)
_SELECTION = "estimators.selection."

CLAIMS = [
    Claim(
        "accuracy-groups",
        statement="A group's p-value comes from the fit without the whole group, and from the "
        "group's distribution given all the other columns. The correction for multiple testing "
        "counts groups.",
        method=_METHOD,
        evidence=Bound(groups, problems(), examples=16, climbs=0, least_informative=6),
        must_fail=(
            fault(
                "only one column of a group leaves the fit",
                (
                    _SELECTION + "inference.group_test:residuals_without",
                    ".without(group,",
                    ".without(group[0],",
                ),
            ),
        ),
    ),
    Claim(
        "accuracy-covariates",
        statement="Covariates enter every fit without a penalty, and are never tested.",
        method=_METHOD,
        evidence=Bound(covariates, problems(), examples=16, climbs=0, least_informative=6),
        must_fail=(
            fault(
                "y is not adjusted for the covariates",
                (
                    _SELECTION + "preparing.design:Design.set_response",
                    "self.steps.adjust(",
                    "np.array(",
                ),
            ),
        ),
    ),
    Claim(
        "accuracy-categories",
        statement="A categorical column is tested as the group of its indicator columns, whatever "
        "its levels are called.",
        method="We compare it with indicator columns that are built separately, under three "
        "namings of the levels.",
        evidence=Bound(categories, problems(), examples=12, climbs=0, least_informative=4),
        must_fail=(
            fault(
                "a category is measured from its rarest level",
                ("estimators.tables.encoding:Category.of", "-sizes[name]", "sizes[name]"),
            ),
        ),
    ),
]
