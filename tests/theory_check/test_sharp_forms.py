"""The laws and closed forms behind Proposition 25 and Corollary 19."""

import numpy as np
import pytest

import estimators as est
from theory_check.engine.faults import edited
from theory_check.engine.judge import judge
from theory_check.engine.run import Run
from theory_check.paper.claims import corollary_19, proposition_25
from theory_check.paper.claims._crowded import PENALTY, SIGMA, Crowded
from theory_check.reference import rational as q


@pytest.mark.parametrize("r", [4.0, 4.5, 6.0, 9.0])
def test_the_three_point_law_is_sub_gaussian_with_little_to_spare(r):
    chance, u = float(proposition_25.three_point_tail(q.number(r))), np.linspace(1e-3, 15, 50_000)
    assert 0.97 < np.max(chance * (np.cosh(u * r) - 1) / np.expm1(u**2)) <= 1


def test_proposition_25_is_nearly_as_tight_as_any_law_can_make_it():
    records = map(judge, proposition_25.check(proposition_25.TIGHTEST))
    tightest = max(record["ratio"] for record in records if "beneath" not in record)
    assert 1 / 29 < tightest < 2 / np.e**4


def test_the_crowded_design_has_the_constants_that_it_reports():
    design = Crowded(40, 0.5)
    A, B, y = design.instance()
    gram = B.T @ B / 40
    # The tilt is tiny, so it is the differences from 1 that are compared.
    assert 1 - 1 / np.diag(np.linalg.inv(gram)).max() == pytest.approx(1 - design.kappa, rel=1e-5)
    assert np.diag(gram).max() - 1 == pytest.approx(design.longest - 1, rel=1e-5)
    old, new = (est.lasso(X, y, PENALTY).coef[0] for X in (A, B))
    moved = np.mean((A[:, 0] * old - B[:, 0] * new) ** 2)
    assert design.movement() <= moved <= design.movement() * (1 + 1e-4)


def test_the_closed_form_is_the_mean_over_random_responses():
    design, rng = Crowded(40, 0.5), np.random.default_rng(0)
    A, B, _ = design.instance()
    mean = A @ np.append(design.coef + PENALTY, np.full(39, PENALTY))
    responses = mean + 40**0.5 * SIGMA * rng.standard_normal((500, 40))
    counts = [
        np.sum(est.lasso(A, y, PENALTY).signs != est.lasso(B, y, PENALTY).signs) for y in responses
    ]
    assert np.mean(counts) == pytest.approx(
        design.expected_changes(), abs=5 * np.std(counts) / 500**0.5
    )


@pytest.mark.parametrize(
    ("target", "old", "new"),
    [
        (corollary_19.printed_bound, " + edge", ""),
        (Crowded.expected_changes, "[-PENALTY, PENALTY]", "[PENALTY]"),
    ],
)
def test_the_expectation_of_corollary_19_can_fail(target, old, new):
    with edited(target, [(old, new)]):
        records = list(map(judge, corollary_19.expectation(Run(jobs=1))))
    assert any(record["status"] == "violated" for record in records)
