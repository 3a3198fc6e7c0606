"""A solver's measured errors, its saved report, and the comparison with that report."""

import json

import numpy as np
import pytest

import estimators as est
import theory_check
from tests.theory_check.plain_debiasing import descent, formulas
from theory_check.engine.comparing import Standing, compare
from theory_check.engine.drift import Errors


def solve(X, y, alpha):
    return est.lasso(X, y, alpha).coef


def single(function):
    return lambda *arguments: function(*arguments).astype(np.float32).astype(float)


def check(solver, **options):
    return theory_check.check_solver(solver, **{"checks": ["kkt"], "examples": 0} | options)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("baseline") / "solver.json"
    check(solve, debias=formulas(solve)["debias"], checks=["kkt", "inputs"]).save(path)
    return path


def test_a_report_sets_each_error_beside_its_limit(tmp_path):
    """The solution is (3, 0). The solver's (2, 0) leaves a correlation of 3, in units of 7."""
    case = {"X": [[2, 0], [0, 1]], "y": [7, 0], "alpha": 1.0}
    report = check(lambda *_: [2, 0], checks=["kkt", "inputs"], replay=case, tolerance=0.1)
    assert report.errors == {"kkt": pytest.approx((2 / 7, 0.1)), "inputs": (0, 0)}
    assert "FAILED  kkt (1 cases)           worst error 0.29     limit 0.1\n" in str(report)
    page = report.to_markdown()
    assert "| `kkt` | **FAILED** | 1 | 0.29 | 0.1 |\n| `inputs` | passed | 1 | 0 | 0 |" in page
    assert page.startswith("### Solver check: FAILED") and report.findings[0].snippet in page
    report.save(tmp_path / "report.json")
    content = json.loads((tmp_path / "report.json").read_text("utf-8"))
    assert (content["format_version"], content["passed"]) == (1, False)
    assert content["checks"]["inputs"] == {
        "passed": True,
        "cases": 1,
        "error": 0,
        "limit": 0,
        "failures": {},
    }


def test_a_crash_is_an_infinite_error_and_can_guard_nothing(tmp_path):
    report = check(lambda *_: 1 / 0)
    assert report.errors["kkt"] == (np.inf, 1e-6)
    report.save(tmp_path / "crashed.json")
    with pytest.raises(ValueError, match="nothing would be compared"):
        check(solve, baseline=tmp_path / "crashed.json")


def test_other_rounding_and_other_generated_problems_pass(saved):
    def other_order(X, y, alpha):
        return solve(X[::-1], y[::-1], alpha)

    debias = formulas(other_order)["debias"]
    report = check(other_order, debias=debias, baseline=str(saved), examples=10, seed=1)
    assert report.passed and report.notes == () and "against the baseline" in str(report)


def test_reruns_of_a_randomised_solver_pass(tmp_path):
    solvers = [descent(max_iter=10**5, selection="random", random_state=k) for k in range(4)]
    check(solvers[0], tolerance=1e-4).save(tmp_path / "first.json")
    for solver in solvers[1:]:
        assert check(solver, tolerance=1e-4, baseline=tmp_path / "first.json").passed


@pytest.mark.parametrize("stopping", [None, 1e-12, 1e-4])
def test_single_precision_passes_the_limit_but_fails_the_baseline(tmp_path, stopping):
    solver = descent(stopping, max_iter=10**5) if stopping else solve
    tolerance = 1e-2 if stopping else 1e-6
    check(solver, tolerance=tolerance).save(tmp_path / "old.json")
    assert check(single(solver), tolerance=tolerance).passed
    (finding,) = check(single(solver), tolerance=tolerance, baseline=tmp_path / "old.json").findings
    assert "within its limit" in finding.message and "single precision" in finding.message
    with pytest.raises(AssertionError):
        exec(finding.snippet, {"solve": single(solver)})
    exec(finding.snippet, {"solve": solver})


def test_a_loss_beneath_the_debiasing_fails_only_its_own_item(saved):
    lossy = formulas(single(solve))["debias"]
    test = theory_check.solver_tests(solve, lossy, baseline=saved, examples=0)
    test("kkt")
    test("inputs")
    with pytest.raises(
        pytest.fail.Exception, match="debias: within its limit, but the worst error"
    ):
        test("debias")
    with pytest.warns(UserWarning, match="NOT COMPARED .* it has no results for them: fitted.$"):
        test("fitted")


def test_a_check_that_was_dropped_is_said_loudly(saved):
    report = check(solve, baseline=saved)
    assert report.passed
    for text in (str(report), report.to_markdown()):
        assert "NOT COMPARED with the baseline, because this run left them out: debias." in text


@pytest.mark.parametrize(
    ("before", "after", "loss"),
    [
        ([1e-10] * 4, [9e-10] * 4, ""),
        ([1e-10] * 4, [11e-10] * 4, "from 1.0e-10 in the baseline to 1.1e-09 (limit 1.0e-09)"),
        ([1e-10] * 4, [9e-8, 1e-10, 1e-10, 1e-10], ""),
        ([1e-10] * 4, [1e-10, 11e-8, 1e-10, 1e-10], "to 1.1e-07, on “1” (limit 1.0e-07)"),
        ([1e-10] * 4, [1e-8, 1e-12, 1e-8, 1e-12], ""),
        ([0.0] * 4, [2e-13] * 4, ""),
        ([0.0] * 4, [3e-13] * 4, "typical error"),
        ([1e-10] * 4, [], "none of the baseline's problems"),
    ],
)
def test_how_far_errors_may_grow(before, after, loss):
    old, new = (
        Errors({str(k): e for k, e in enumerate(errors)}, False) for errors in (before, after)
    )
    said = new.since(old).worse
    assert loss in said and bool(said) == bool(loss)


@pytest.mark.parametrize(("old", "new"), [(True, True), (True, False), (False, True)])
def test_only_a_change_to_single_precision_is_a_loss(old, new):
    before, after = (Errors({"tall": 1e-7}, flag) for flag in (old, new))
    assert bool(after.since(before).worse) == (new and not old)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda saved: saved.update(format_version=2), "format version 2"),
        (lambda saved: saved.update(kind="baseline"), "holds a baseline, not a solver report"),
        (lambda saved: saved.pop("checks"), "is damaged"),
        (lambda saved: saved["checks"]["kkt"]["problems"].update(tall=None), "is damaged"),
        (lambda saved: saved["checks"]["kkt"]["problems"].update(tall=np.nan), "is damaged"),
    ],
)
def test_a_baseline_that_cannot_be_read_is_refused(saved, tmp_path, change, message):
    content = json.loads(saved.read_text("utf-8"))
    change(content)
    (tmp_path / "bad.json").write_text(json.dumps(content))
    with pytest.raises(ValueError, match=message):
        check(solve, baseline=tmp_path / "bad.json")


def test_a_missing_baseline_fails_the_items_and_not_the_import_that_would_write_it(tmp_path):
    test = theory_check.solver_tests(solve, baseline=tmp_path / "none.json")
    with pytest.raises(ValueError, match=r"no baseline at .*none.json.* report.save\(path\)"):
        test("kkt")


def test_a_baseline_that_lacks_some_problems_says_so():
    old, new = (Errors(dict.fromkeys(names, 0.0), False) for names in ("a", "abc"))
    [note] = compare({"kkt": Standing({"": old})}, {"kkt": Standing({"": new})}).notes()
    assert "NOT COMPARED" in note and "kkt, on 2 of 3 problems" in note
