"""What programs saved with commit cfff783 opens whole, and their calls still work."""

import json
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

import estimators as est
import theory_check
from tests.helpers import ROOT, assert_surface_is_kept

RELEASED = ROOT / "tests" / "released" / "cfff783"
SURFACE = json.loads((RELEASED / "surface.json").read_text())
FITS = [
    "CRT, automatic groups",
    "CRT, named groups, two classes",
    "CRT, known law",
    "DebiasedLasso",
    "DebiasedLasso, two classes",
    "LocalKnockoffs",
    "Knockoffs",
]
# Nothing is fitted again, so only the rounding of a few products can differ.
ROUNDING = 1e-12

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
# pandas does not promise that an older release can read a newer one's pickles.
holds_a_frame = pytest.mark.skipif(
    int(pd.__version__.split(".")[0]) < 3, reason="it was pickled with pandas 3"
)


def opened(name):
    return pickle.loads((RELEASED / f"{name}.pickle").read_bytes())


def assert_has_columns(table, saved):
    now = table.reset_index()[list(saved)].rename_axis(columns=None)
    pd.testing.assert_frame_equal(now, pd.DataFrame(saved), check_dtype=False, rtol=ROUNDING)


def test_every_call_and_flag_is_still_accepted():
    assert_surface_is_kept(SURFACE)


@pytest.mark.parametrize("name", FITS)
def test_a_fitted_estimator_answers_as_it_did_and_fits_again(name):
    saved = opened("estimators")
    assert list(saved["fits"]) == FITS
    fit = saved["fits"][name]
    old, answers, X = fit["estimator"], fit["answers"], pd.DataFrame(saved["X"])[fit["columns"]]
    assert_has_columns(old.summary(), answers["summary"])
    if isinstance(old, est.DebiasedLasso):
        assert_has_columns(old.summary(by_level=True), answers["by_level"])
        assert_allclose(old.conf_int(0.9), answers["conf_int"], rtol=ROUNDING)
        assert_allclose(old.predict(X), answers["predict"], rtol=ROUNDING, atol=ROUNDING)
    else:
        assert_array_equal(old.get_support(), answers["get_support"])
        assert np.asarray(old.transform(X)).tolist() == answers["transform"]
        assert old.get_feature_names_out().tolist() == answers["names"]
        assert old.explain().startswith(answers["tally"])
    assert repr(old).startswith(type(old).__name__)
    new = clone(old).fit(X, fit["y"])
    assert vars(old).keys() == vars(new).keys() and old.levels_ == new.levels_


def test_a_lasso_or_a_smooth_fit_can_still_be_debiased_and_swapped():
    saved = opened("fits")
    X = saved["lasso"].X
    for fit, debiased in (("lasso", "debiased"), ("smooth", "smooth debiased")):
        assert_allclose(est.debias(saved[fit], 0 * X), saved[debiased], rtol=1e-9)
    # This one is solved again, to the solver's 1e-9.
    assert_allclose(est.swap(saved["lasso"], X[::-1], 0 * X, True).coef, saved["swap"].coef, 1e-8)
    assert saved["cv"].alpha == saved["cv"].fit.alpha


@pytest.mark.parametrize("name", ["solver_report", "../solver_report"])
def test_a_solver_report_prints_replays_and_saves(name, tmp_path):
    report = opened(name)
    assert not report.passed and report.errors == {} and "FAILED  kkt" in str(report)
    assert f"| `kkt` | **FAILED** | {report.cases['kkt']} | – | – |" in report.to_markdown()
    with pytest.raises(AssertionError):
        exec(report.findings[0].snippet, {"solve": lambda X, y, alpha: np.zeros(X.shape[1])})
    report.save(tmp_path / "saved.json")
    with pytest.raises(ValueError, match="nothing would be compared"):
        theory_check.check_solver(np.zeros, baseline=tmp_path / "saved.json")


@holds_a_frame
@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="it holds Python 3.11's bytecode")
def test_a_selector_report_prints_replays_and_saves(tmp_path):
    """Its worlds hold lambdas, so cloudpickle wrote it."""
    saved = opened("selector_report")
    report = saved["report"]
    assert str(report) == saved["text"] and not report.passed
    assert_allclose(report.data("AR 0.5", 1)[1][:5], saved["y"], rtol=ROUNDING)
    assert "| rare, skewed | **too few runs** | 4 |" in report.to_markdown()
    report.save(tmp_path / "saved.json")
    worlds = json.loads((tmp_path / "saved.json").read_text("utf-8"))["worlds"]
    assert [world["power"] for world in worlds.values()] == report.table["power"].tolist()


@holds_a_frame
def test_a_rate_study_prints_and_plots():
    saved = opened("rate_study")
    study = saved["study"]
    assert repr(study) == saved["text"] and study.curves.index.names == ["alpha", "quantity", "n"]
    assert_allclose(study.sign_changes.sum(axis=1), 1)
    assert any(axes.lines for axes in study.plot().axes)
