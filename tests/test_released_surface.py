"""Programs written against commit 0900b84, and what they stored, keep working."""

import inspect
import json
import pickle
import pkgutil
import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from tests.helpers import ROOT
from theory_check.cli import main
from theory_check.report import folder

RELEASED = ROOT / "tests" / "released"
SURFACE = json.loads((RELEASED / "surface.json").read_text())


@pytest.mark.parametrize("name", SURFACE["signatures"])
def test_a_signature_has_only_gained_options(name):
    parameters = inspect.signature(pkgutil.resolve_name(name)).parameters.values()
    now = [
        f"{p.kind.name} {p.name}" + (f"={p.default!r}" if p.default is not p.empty else "")
        for p in parameters
    ]
    before = SURFACE["signatures"][name]
    positional = [entry for entry in before if entry.startswith("POSITIONAL")]
    assert now[: len(positional)] == positional and set(before) <= set(now)
    assert all("=" in entry for entry in set(now) - set(before))


@pytest.mark.parametrize("name", SURFACE["flags"])
def test_a_command_keeps_its_flags(name):
    assert set(SURFACE["flags"][name]) <= {
        flag for option in main.commands[name].params for flag in option.opts
    }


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
    attributes = {key for key in vars(old) if key.endswith("_") and key[0] != "_"}
    assert attributes <= set(dir(clone(old).fit(X, saved["y"])))


@pytest.mark.parametrize(("kind", "heading"), [("bench", "## Speed"), ("reproduction", "Table 2")])
def test_a_saved_result_renders(tmp_path, kind, heading):
    shutil.copy(RELEASED / f"{kind}.json", tmp_path)
    folder.save(tmp_path, kind, folder.read_all(tmp_path)[kind])
    assert heading in (tmp_path / "README.md").read_text("utf-8")


def test_a_pickled_solver_report_opens_and_replays():
    report = pickle.loads((RELEASED / "solver_report.pickle").read_bytes())
    assert not report.passed and "FAILED  kkt" in str(report)
    with pytest.raises(AssertionError):
        exec(report.findings[0].snippet, {"solve": lambda X, y, alpha: np.zeros(X.shape[1])})
