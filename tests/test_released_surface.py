"""Programs written against commit 0900b84, and what they stored, keep working."""

import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from tests.helpers import ROOT, assert_surface_is_kept, rendered
from theory_check.report import folder

RELEASED = ROOT / "tests" / "released"
SURFACE = json.loads((RELEASED / "surface.json").read_text())


def test_every_call_and_flag_is_still_accepted():
    assert_surface_is_kept(SURFACE)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("name", ["CRT", "DebiasedLasso", "LocalKnockoffs", "Knockoffs"])
def test_a_pickled_estimator_answers_as_it_did_and_fits_again(name):
    saved = pickle.loads((RELEASED / "estimators.pickle").read_bytes())
    X, fit = pd.DataFrame(saved["X"], columns=list("abcd")), saved["fits"][name]
    old = fit["estimator"]
    assert_allclose(old.summary()[fit["columns"]].to_numpy(float), fit["summary"], rtol=1e-12)
    assert_allclose(
        np.asarray((old.predict if name == "DebiasedLasso" else old.transform)(X)),
        fit["output"],
        rtol=1e-12,
    )
    assert vars(old).keys() == vars(clone(old).fit(X, saved["y"])).keys()


@pytest.mark.parametrize(("kind", "heading"), [("bench", "## Speed"), ("reproduction", "Table 2")])
def test_a_saved_result_renders(tmp_path, kind, heading):
    shutil.copy(RELEASED / f"{kind}.json", tmp_path)
    rendered(tmp_path, kind, folder.read_all(tmp_path)[kind])
    assert heading in (tmp_path / "README.md").read_text("utf-8")


def test_a_pickled_solver_report_opens_and_replays():
    report = pickle.loads((RELEASED / "solver_report.pickle").read_bytes())
    assert not report.passed and "FAILED  kkt" in str(report)
    with pytest.raises(AssertionError):
        exec(report.findings[0].snippet, {"solve": lambda X, y, alpha: np.zeros(X.shape[1])})
