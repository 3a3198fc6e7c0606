import json

import numpy as np
import pytest

import estimators as est
import theory_check
from tests.helpers import LAW, assert_one_line_error
from theory_check.common.designs.ensembles import ENSEMBLES, Triples
from theory_check.engine.run import Run
from theory_check.engine.statistics.distances import ky_fan
from theory_check.report import trust_map as map_report
from theory_check.tools.rates import measure, study, trust_map
from theory_check.tools.rates.measure import Sample, Swapped

SMALL = {"sizes": [20, 40], "replicates": 4, "jobs": 1}


def draw(n, rng):
    X = LAW.draw(n, n, rng)
    y = X[:, : n // 2] @ rng.standard_normal(n // 2) + rng.standard_normal(n)
    return X, y, LAW.resample(X, rng), LAW.means(X)


def altered(**changes):
    def other(n, rng):
        parts = dict(zip(("X", "y", "columns", "means"), draw(n, rng), strict=True))
        return tuple(changes.get(key, lambda v: v)(value) for key, value in parts.items())

    return other


def test_the_figures_are_those_of_refitting_from_scratch():
    X, y, columns, means = draw(30, np.random.default_rng(0))
    swapped = Swapped.of(Sample(X, y, columns, means), 0.2)
    changes, debiased = [], []
    for j in range(30):
        refit = est.lasso(np.where(np.arange(30) == j, columns, X), y, 0.2)
        changes.append(np.sum(refit.signs != swapped.fit.signs))
        debiased.append(est.debias(refit, means)[j])
    figures = swapped.figures()
    assert figures["sign changes"] == pytest.approx(np.mean(changes)) and max(changes) > 2
    assert measure.sign_change_counts({30: [figures] * 2}) == [(2 * np.bincount(changes)).tolist()]
    assert figures["debiased"] == pytest.approx(ky_fan(debiased - swapped.update.debiased))
    assert figures["active"] == np.count_nonzero(swapped.fit.coef)
    assert figures["error with no sign change"] == figures["undefined"] == 0


@pytest.mark.parametrize("law", [*ENSEMBLES.values(), Triples(0.1)], ids=str)
def test_the_error_of_the_means_is_measured_for_any_law(law):
    rng = np.random.default_rng(0)
    X = law.draw(4000, 60, rng)
    columns, means = law.resample(X, rng), law.means(X)
    variance = np.mean((columns - means) ** 2)
    for shift in (0.0, 0.5):
        found = measure.error_of_means(Sample(X, X[:, 0], columns, means + shift))
        # Five standard errors, for 240,000 products.
        assert found == pytest.approx(shift**2 / (variance + shift**2), abs=0.015)


def test_a_study_of_a_users_design(tmp_path):
    found = theory_check.rate_study(draw, [160, 40, 80], 0.3, replicates=30)
    assert list(found.table.index) == ["t", "debiased", "sign changes"] and not found.notes
    assert found.table.loc["t", "high"] < 0 < found.table.loc["sign changes", "low"]
    t = found.curves.loc["t"]
    assert t["local_exponent"].to_numpy()[1:] == pytest.approx(np.diff(np.log2(t["mean"])))
    assert found.table.loc["t", "exponent"] == pytest.approx(t["local_exponent"].mean())
    means = found.sign_changes @ found.sign_changes.columns.to_numpy()
    assert means.to_numpy() == pytest.approx(found.curves.loc["sign changes", "mean"].to_numpy())
    assert len(found.plot(tmp_path / "rates.png").axes) == 4
    assert (tmp_path / "rates.png").read_bytes().startswith(b"\x89PNG")


def test_only_the_seed_changes_a_result():
    one = theory_check.rate_study(draw, alpha=0.3, **SMALL)
    several = theory_check.rate_study(draw, alpha=[0.1, 0.3, lambda n: 0.3], **SMALL | {"jobs": 2})
    assert several.curves.loc[0.3].equals(one.curves)
    assert several.table.loc["function 2"].equals(one.table)
    assert not several.table.loc[0.1].equals(one.table)
    assert not theory_check.rate_study(draw, alpha=0.3, seed=1, **SMALL).table.equals(one.table)


@pytest.mark.parametrize(("on_X", "on_y"), [(1, 1e4), (1, 1e-2), (1e3, 1)])
def test_the_units_do_not_change_a_curve(on_X, on_y):
    def scaled(n, rng):
        X, y, columns, means = draw(n, rng)
        return on_X * X, on_y * y, on_X * columns, on_X * means

    plain = theory_check.rate_study(draw, alpha=0.3, **SMALL)
    found = theory_check.rate_study(scaled, alpha=0.3 * on_X * on_y, **SMALL)
    assert found.curves["mean"].to_numpy() == pytest.approx(plain.curves["mean"].to_numpy())
    assert f"units of {on_X * on_y:g} for t, and {on_y / on_X:g} for" in found.notes[0]


def test_resamples_that_ignore_the_other_columns_get_a_note():
    def marginal(n, rng):
        X, y, _, _ = draw(n, rng)
        return X, y, rng.permuted(X, axis=0), 0 * X

    found = theory_check.rate_study(marginal, [40, 80], 0.3, replicates=12, jobs=1)
    assert "relate differently" in str(found)


def test_replicates_are_pooled_by_their_entries():
    found = {10: [{"x": 0, "p": 3}, {"x": 4, "p": 3}], 30: [{"x": 6, "p": 2}]}
    assert measure.pooled(found, "x") == pytest.approx((4, np.sqrt(3)))


def test_a_wide_design_is_sampled(monkeypatch):
    monkeypatch.setattr(study, "MOST_COLUMNS", 25)
    found = study.studies(Run(jobs=1), "x", draw, [0.3], {20: 2, 40: 2})[0]
    assert list(map(sum, found["counts"])) == [40, 50] and found["p"] == [20, 40]


@pytest.mark.parametrize(
    ("design", "alpha", "note"),
    [
        (draw, 100.0, "the Lasso is zero"),
        (draw, 100.0, "no exponent"),
        (draw, 1e-5, "nearly n columns are active"),
        (altered(columns=lambda columns: columns * 3), 0.3, "relate differently"),
        (altered(means=lambda means: 0 * means), 0.3, "must be the mean given the other"),
        (altered(means=lambda m: 0 * m, columns=lambda c: 0 * c), 0.3, "undefined"),
        (lambda n, rng: draw(n, np.random.default_rng(0)), 0.3, "Every replicate is the same"),
    ],
)
def test_a_misleading_curve_gets_a_note(design, alpha, note):
    found = theory_check.rate_study(design, alpha=alpha, **SMALL)
    assert note in str(found) and found.plot()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sizes": [50, 50]}, "two or more different"),
        ({"sizes": 50}, "sizes must be"),
        ({"sizes": [20.5, 40]}, "integers"),
        ({"alpha": 0}, "positive"),
        ({"alpha": "cv"}, "positive"),
        ({"alpha": []}, "at least one"),
        ({"replicates": 1}, "at least 2"),
        ({"seed": -1}, "seed must be"),
        ({"draw": "cauchy"}, "Unknown ensemble"),
        ({"draw": np.eye(2)}, "must be a function"),
        ({"draw": lambda n, rng: draw(n, rng)[:2]}, "not 2 values"),
        ({"draw": lambda n, rng: draw(30, rng)}, "20 rows"),
        ({"draw": altered(means=lambda means: means[0])}, r"means of shape \(20,\)"),
        ({"draw": altered(X=lambda X: X * 1e200)}, "overflow"),
        ({"draw": altered(y=lambda y: y * np.nan)}, "y has NaN"),
        ({"draw": altered(columns=lambda _: "text")}, "columns is not a dense array"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        theory_check.rate_study(**{"draw": draw} | SMALL | arguments)


SCRIPT = """
def draw(n, rng):
    X, columns = rng.standard_normal((2, n, n))
    return X, X[:, :9].sum(axis=1), columns, 0 * X

def broken(n, rng):
    return 1 / 0
"""


def test_the_command_on_a_users_file(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(SCRIPT)
    words = ["rates", "--sizes", "20,40", "--replicates", 4, "--out", "out"]
    result = command(*words, "--draw", "mine.py", "--ensemble", "markov", "--alpha", "0.2,0.4")
    saved = json.loads((tmp_path / "out" / "rates.json").read_text("utf-8"))
    found = [(one["design"], one["alphas"][0]) for one in saved["studies"]]
    assert found == [(name, a) for name in ("Markov chain", "mine.py:draw") for a in (0.2, 0.4)]
    assert result.exit_code == 0 and "map" not in saved and str(tmp_path) not in saved["command"]
    same = theory_check.rate_study("markov", alpha=0.4, **SMALL).table["exponent"]
    assert [curve["exponent"] for curve in saved["studies"][1]["curves"].values()] == list(same)
    assert "mine.py:draw, λ = 0.4" in (tmp_path / "out" / "index.html").read_text("utf-8")
    for extra, *phrases in [
        (["--draw", "mine.py:broken"], "ZeroDivisionError", "mine.py, line 7"),
        (["--draw", "mine.py:absent"], "no function 'absent'"),
        (["--draw", "absent.py"], "no such file"),
        (["--draw", "absent_module"], "Cannot import"),
        (["--ensemble", "gaussian-1"], "Unknown ensemble"),
        (["--alpha", "big"], "--alpha takes numbers"),
    ]:
        assert_one_line_error(command(*words, *extra), *phrases)
    # A draw that failed leaves nothing in the way of the mended one.
    assert command(*words, "--draw", "mine.py", "--alpha", 100).exit_code == 0


def test_the_map_finds_the_update_worse_with_more_active_columns():
    rows = trust_map.replicate(80, 3.0, 0.0, np.random.default_rng(0))
    sparse, dense = rows[0], rows[-1]
    assert sparse["active"] < 0.25 < 0.75 < dense["active"] and 5 * sparse["error"] < dense["error"]
    assert all(0 <= row["CRT changed"] <= row["CRT selected"] for row in rows)


def test_the_maps_conclusion_pools_the_settings_and_gives_the_worst():
    def cell(active, rho, *counts):
        return {"active": active, "rho": rho, "changed": {"CRT": counts, "LocalKnockoffs": [0, 0]}}

    cells = [cell(0.1, 0, 0, 397), cell(0.2, 0.5, 3, 3), cell(0.2, 0.8, 1, 4), cell(0.9, 0, 5, 10)]
    text = map_report.conclusion({"n": 9, "cells": cells})
    few, many, worst, setting = text.split(". ")
    assert few.startswith("With fewer than n/2") and "1% of the CRT's selections and – of" in few
    assert many.startswith("With at least n/2") and "50% of the CRT's" in many
    assert worst.endswith("n = 9, changed 100%")
    assert setting == "Its correlation was 0.5, and its active columns were 20% of n."


def test_the_maps_table_pools_and_gives_the_range():
    cells = [{"changed": {"CRT": counts}} for counts in ([0, 397], [3, 3])]
    assert map_report._pooled(cells, "CRT") == "1% (0% to 100%)"
