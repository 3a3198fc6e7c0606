import json
import re

import numpy as np
import pandas as pd
import pytest

import estimators as est
from tests.helpers import assert_one_line_error, regression
from theory_check.audit import report as page

NAMES = ["<script>alert(1)</script>", "$\\bad{ $", "=1+1", "基因", "e", "f"]


@pytest.fixture
def table(tmp_path):
    X, y = regression(60, 6)
    pd.DataFrame(X, columns=NAMES).assign(flat=1, y=y).to_csv(tmp_path / "t.csv", index=False)
    return tmp_path / "t.csv"


def test_an_audit_is_repeatable_and_keeps_names_as_text(command, table, tmp_path):
    words = ("audit", table, "--target", "y", "--runs", 3)
    result = command(*words, "--out", tmp_path)
    assert result.exit_code == 0 and result.stdout == command(*words).stdout
    assert result.stdout != command(*words, "--seed", 1).stdout
    assert "constant" in result.stderr and "constant" not in result.stdout
    html = (tmp_path / "audit.html").read_text("utf-8")
    assert "<script>" not in html and "&lt;script&gt;" in html
    assert list(pd.read_csv(tmp_path / "audit.csv")["feature"][2:4]) == ["'=1+1", "基因"]
    rows = json.loads((tmp_path / "audit.json").read_text("utf-8"))["features"]
    expected = est.CRT().fit(*regression(60, 6)).pvalues_
    assert [row["pvalue"] for row in rows] == pytest.approx([*expected, 1])


def test_an_audit_bounds_the_update_and_plants_signal_on_the_own_residuals(command, tmp_path):
    X, y = regression(100, 40)
    y = y + 3 * np.random.default_rng(0).standard_cauchy(100)
    pd.DataFrame(X).add_prefix("x").assign(y=y + 10 * X[:, :20].sum(axis=1)).to_csv(
        tmp_path / "t.csv", index=False
    )
    result = command("audit", tmp_path / "t.csv", "--target", "y", "--runs", 3, "--out", tmp_path)
    audit = json.loads((tmp_path / "audit.json").read_text("utf-8"))
    # Rounding only, where the bound is attained: t is of order 10 here.
    assert all(row["update_error"] <= row["bound"] + 1e-11 for row in audit["features"])
    assert max(row["update_error"] for row in audit["features"]) > 1e-6
    assert re.search(r"^CRT +own residuals +0\.", result.stdout, re.M)
    assert audit["planted"]["own_residuals"].keys() == audit["planted"]["methods"].keys()
    audit["planted"]["own_residuals"] = {}  # as an audit of the first release has it
    assert "Gaussian" in page.text(audit) and not re.search("^CRT +own", page.text(audit), re.M)


def test_bad_usage(command, table, tmp_path):
    assert_one_line_error(command("audit", table), "--target")
    assert_one_line_error(command("audit", table, "--target", "flat"), "constant")
    assert_one_line_error(command("audit", table, "--target", "y", "--fdr", 5), "--fdr")
    assert_one_line_error(command("audit", tmp_path, "--target", "y"), "Cannot read")
    table.rename(tmp_path / "audit.csv")
    assert_one_line_error(
        command("audit", tmp_path / "audit.csv", "--target", "y", "--out", tmp_path), "overwrite"
    )


def test_the_event_is_coded_one_whatever_its_name(command, tmp_path):
    X = regression(80, 4)[0]
    table = pd.DataFrame(X).add_prefix("x").assign(y=np.where(X[:, 0] > 0, "disease", "healthy"))
    table.to_csv(tmp_path / "t.csv", index=False)
    result = command("audit", tmp_path / "t.csv", "--target", "y", "--runs", 2, "--out", tmp_path)
    audit = json.loads((tmp_path / "audit.json").read_text("utf-8"))
    assert "'disease' is 1" in result.stderr and audit["classes"] == ["healthy", "disease"]
    assert audit["features"][0]["ci_low"] > 0


def test_the_parts_of_a_covariate_are_tested_together(command, tmp_path):
    X = pd.DataFrame(regression(80, 4)[0]).add_prefix("x")
    noise = np.random.default_rng(1).standard_normal(80)
    X.assign(z=X["x0"] + X["x1"], y=2 * X["x0"] + noise).to_csv(tmp_path / "t.csv", index=False)
    words = "--target", "y", "--covariate", "z", "--runs", 2, "--out", tmp_path
    assert "one or more of (x0, x1)" in command("audit", tmp_path / "t.csv", *words).stdout
    rows = pd.read_csv(tmp_path / "audit.csv", index_col="feature")
    assert rows["selected"][["x0", "x1"]].all()
    assert rows["bound"].notna().tolist() == [False, False, True, True, False]
    assert (rows["update_error"][rows["bound"] == 0] == 0).all()
