"""The tools in other people's folders, processes and settings."""

import json
import os
import shutil
import subprocess
import sys

import matplotlib
import numpy as np
import pytest

from tests.helpers import ROOT
from theory_check import check_solver
from theory_check.audit import report as page
from theory_check.tools.solvers import attempts


def python(folder, *words):
    return subprocess.run(
        [sys.executable, *map(str, words)], cwd=folder, capture_output=True, text=True, timeout=300
    )


def test_a_users_own_estimators_file_and_flint_precision_are_left_alone(tmp_path):
    (tmp_path / "estimators.py").write_text("def solve(X, y, alpha):\n    return 0 * X[0]\n")
    script = """
import estimators, flint, theory_check
report = theory_check.check_solver(estimators.solve, examples=0, checks=["kkt", "inputs"])
print([finding.check for finding in report.findings], flint.ctx.prec)
theory_check.rate_study
"""
    done = python(tmp_path, "-c", script)
    assert done.stdout == "['kkt'] 53\n" and "estimators.py hides this project's" in done.stderr
    done = python(tmp_path, "-m", "theory_check", "certify", "--list")
    assert done.returncode == 2 and "estimators.py hides this project's" in done.stderr


def test_an_error_in_the_reference_is_no_finding_against_the_solver(monkeypatch):
    monkeypatch.setattr(attempts, "optimum", lambda *_: 1 / 0)
    with pytest.raises(RuntimeError, match="says nothing of your solver: ZeroDivisionError"):
        check_solver(lambda X, y, alpha: np.zeros(X.shape[1]), examples=0, checks=["fitted"])


def test_the_suite_runs_from_another_folder(tmp_path):
    done = python(
        tmp_path,
        "-m",
        "pytest",
        ROOT / "tests" / "test_docs.py",
        "-k",
        "links",
        "--seed",
        3,
        "-p",
        "no:cacheprovider",
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_an_audit_survives_the_users_plot_settings_and_a_name_that_is_no_text(
    tmp_path, command, monkeypatch
):
    file = shutil.copy(ROOT / "docs" / "greenhouse.csv", tmp_path / os.fsdecode(b"caf\xe9.csv"))
    words = "audit", file, "--target", "harvest_g", "--runs", 2, "--out"
    with matplotlib.rc_context(
        {"text.usetex": True, "axes.facecolor": "red", "savefig.bbox": "tight"}
    ):
        assert command(*words, tmp_path).exit_code == 0
    saved = json.loads((tmp_path / "audit.json").read_text("utf-8"))
    with matplotlib.rc_context({"axes.facecolor": "red"}):
        styled = page.html(saved)
    assert saved["input"] == "caf?.csv" and styled == page.html(saved)
    monkeypatch.setattr(page, "html", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        command(*words, tmp_path / "second")
    assert (tmp_path / "second" / "audit.csv").exists()
