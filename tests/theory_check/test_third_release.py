"""What programs saved with commit 33b25d2 opens whole, and their calls still work."""

import json
import pickle
import sys

import numpy as np
import pytest
from sklearn.feature_selection import SelectFdr, f_regression

import estimators as est
import theory_check
from tests.helpers import ROOT, assert_surface_is_kept, rendered
from tests.theory_check.test_released_pickles import holds_a_frame
from theory_check.report import folder

RELEASED = ROOT / "tests" / "released" / "33b25d2"


def test_every_call_and_flag_is_still_accepted():
    assert_surface_is_kept(json.loads((RELEASED / "surface.json").read_text()))


def test_its_reports_print_as_they_did_and_save(tmp_path):
    saved = pickle.loads((RELEASED / "reports.pickle").read_bytes())
    assert repr(saved["bound"]) == saved["bound text"]
    worst = saved["bound"].worst
    again = theory_check.exact_swap(
        worst.A, worst.B, worst.y, worst.alpha, worst.mean, worst.l1_ratio
    )
    assert (again.error, again.bound, again.gamma) == (worst.error, worst.bound, worst.gamma)
    for name in ("solver", "failed solver"):
        assert str(saved[name]) == saved[f"{name} text"]
    saved["solver"].save(tmp_path / "solver.json")
    old, new = (
        json.loads((place / "solver.json").read_text("utf-8")) for place in (RELEASED, tmp_path)
    )
    assert old.items() <= new.items()


@holds_a_frame
@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="it holds Python 3.11's bytecode")
def test_its_selector_report_prints_and_saves(tmp_path):
    saved = pickle.loads((RELEASED / "selector_report.pickle").read_bytes())
    assert str(saved["report"]) == saved["text"]
    saved["report"].save(tmp_path / "saved.json")
    assert (
        len(
            json.loads((tmp_path / "saved.json").read_text("utf-8"))["worlds"]["AR 0.5"]["by_run"][
                "fdp"
            ]
        )
        == 4
    )


@pytest.mark.parametrize(("kind", "passed"), [(float, True), (np.float32, False)])
def test_its_solver_baseline_still_guards(kind, passed):
    def solve(X, y, alpha):
        return est.lasso(X, y, alpha).coef.astype(kind)

    report = theory_check.check_solver(solve, baseline=RELEASED / "solver.json", examples=5)
    assert (report.passed, report.notes) == (passed, ())


@pytest.mark.parametrize(("level", "passed"), [(0.05, True), (1e-12, False)])
def test_its_selector_baseline_still_guards(level, passed):
    X = np.random.default_rng(0).standard_normal((80, 10))
    options = {
        "X": X,
        "jobs": 1,
        "worlds": ["Gaussian noise"],
        "baseline": RELEASED / "selector.json",
    }
    assert (
        theory_check.check_selector(SelectFdr(f_regression, alpha=level), **options).passed
        == passed
    )


def test_its_baseline_passes_a_strict_comparison_and_its_ledger_renders(command, tmp_path):
    result = command(
        "compare", RELEASED / "baseline.json", ROOT / "reports" / "baseline.json", "--strict"
    )
    assert (result.exit_code, result.stdout) == (0, "Nothing got worse.\n")
    page = rendered(tmp_path, "ledger", folder.read_all(RELEASED)["ledger"]).read_text("utf-8")
    assert 'id="erratum-theorem-3"' in page
