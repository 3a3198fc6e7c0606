import json
import re
import shutil
import socket

import flint
import pytest

from tests.helpers import ROOT, assert_one_line_error, rendered
from theory_check.common import storage
from theory_check.common.errors import InputError
from theory_check.engine import baseline
from theory_check.engine.faults import planted
from theory_check.paper import faults, fixed_accuracy
from theory_check.paper.reproduction import everything
from theory_check.report import folder

REPORTS = ROOT / "reports"


def test_bad_input_gets_one_line(command, tmp_path):
    out = ("--out", tmp_path / "out")
    (tmp_path / "file").touch()
    assert_one_line_error(command("certify", "theorem-99", *out), "Unknown claim 'theorem-99'")
    assert_one_line_error(command("certify", "--data", tmp_path, *out), "riboflavin.csv is missing")
    assert_one_line_error(command("certify", "accuracy-hiv", *out), "--data")
    assert_one_line_error(command("reproduce", "--only", "table-6", *out), "--data")
    assert_one_line_error(command("certify", "--out", tmp_path / "file"), "Cannot write")
    assert_one_line_error(command("certify", "--replay", tmp_path / "file"), "not JSON")
    assert_one_line_error(command("compare", tmp_path / "none", tmp_path / "none"), "Cannot read")


def test_an_unreachable_scheduler_gets_one_line(command, tmp_path, monkeypatch):
    monkeypatch.setattr("theory_check.engine.run._CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and never listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert_one_line_error(
            command("certify", "--scheduler", address, "--out", tmp_path), address
        )


def test_the_committed_results_open_and_render_with_nothing_from_the_network(tmp_path):
    for path in REPORTS.glob("*.json"):
        shutil.copy(path, tmp_path)
    (tmp_path / "README.md").write_text("mine")
    page = rendered(tmp_path, "ledger", folder.read_all(tmp_path)["ledger"]).read_text("utf-8")
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page)
    )
    headings = re.findall(r"<h2[^>]*>([^<]*)", page)
    assert headings[:4] == ["The update formula", "Contents", "Findings", "All verdicts"]
    assert {"Convergence rates", "Speed", "Checks of our own code"} < set(headings)
    # Every formula became MathML, and names with underscores did not.
    text = re.sub(r'src="[^"]*"', "", page)
    assert page.count("<math") > 200 and not re.search(r"[$\\]", text) and "leave_one_out" in text
    assert (tmp_path / "README.md").read_text() == "mine"
    committed = re.sub(
        r"\*\*Caution\.\*\* Out of date.*\n\n", "", (REPORTS / "README.md").read_text("utf-8")
    )
    assert (tmp_path / "theory-check.md").read_text("utf-8") == committed


@pytest.mark.parametrize(
    "path", sorted(REPORTS.glob("counterexamples/*.json")), ids=lambda p: p.stem
)
def test_stored_counterexamples_replay(command, path):
    result = command("certify", "--replay", path)
    assert result.exit_code == 1 and " > " in result.stdout


def test_reproduce_sets_each_cell_beside_the_printed_one(command, tmp_path):
    assert command("reproduce", "--only", "table-4", "--out", tmp_path).exit_code == 0
    cells = folder.read_all(tmp_path)["reproduction"]["tables"]["table-4"]["cells"]
    judged = [cell["agrees"] for cell in cells if "printed" in cell]
    assert (len(cells), len(judged)) == (42, 36) and sum(judged) >= 30
    assert "printed 0.451: agrees" in (tmp_path / "README.md").read_text("utf-8")


def test_reproduce_keeps_the_parts_that_were_measured_the_same_way():
    def result(command, tables, figures):
        parts = {"tables": tables, "figures": figures, "calibration": [], "skipped": []}
        parts["fingerprints"] = {name: f"made {value}" for name, value in tables.items()}
        return {"command": command, "machine": ""} | parts

    old, new = result("a", {"table-1": 1, "table-3": 3}, [1]), result("a", {"table-1": 2}, [])
    assert everything.with_earlier(new, old) == result("a", {"table-1": 2, "table-3": 3}, [1])
    assert everything.with_earlier(new, old | {"command": "b"}) == new


def test_bench_adds_its_section(command, tmp_path):
    assert (
        command("bench", "--profile", "quick", "--only", "complexity", "--out", tmp_path).exit_code
        == 0
    )
    assert "CRT, formula as printed, after L" in (tmp_path / "index.html").read_text("utf-8")


def curve(saved):
    return saved["rates"]["theorem-5"]["debiased (Markov chain)"]


@pytest.mark.parametrize(
    ("change", "status", "message"),
    [
        (
            lambda new: new["accuracy"].update(residual=10 * new["accuracy"]["residual"]),
            0,
            "Nothing got worse",
        ),
        (lambda new: new["accuracy"].update(residual=1e-8), 1, "residual: the error grew"),
        (lambda new: new["accuracy"].update(residual=None), 1, "residual: the error grew"),
        (lambda new: new["accuracy"].pop("residual"), 1, "residual: the figure is missing"),
        (
            lambda new: new["verdicts"].update({"lemma-15": "refuted"}),
            1,
            "lemma-15: the verdict went",
        ),
        (lambda new: new["verdicts"].pop("lemma-15"), 1, "holds to missing"),
        (lambda new: curve(new).update(level=1.5 * curve(new)["level"]), 1, "the level moved"),
        (lambda new: curve(new).update(level=curve(new)["level"] / 1.5), 1, "the level moved"),
        (lambda new: curve(new).update(level=1.02 * curve(new)["level"]), 0, "Nothing got worse"),
        (lambda new: curve(new).update(exponent=-0.9), 1, "the exponent moved"),
        (lambda new: curve(new).update(exponent=None), 1, "the exponent moved"),
        (lambda new: curve(new).update(means=[1, 1, 1, 1]), 1, "the level moved"),
        (lambda new: curve(new).update(level=[1]), 2, "damaged"),
        (lambda new: new.pop("rates"), 1, "the measurement is missing"),
        (lambda new: new.update(faults=[{"fault": "x", "caught": False}]), 1, "not caught: x"),
        (lambda new: curve(new).update(means=[1]), 2, "damaged"),
        (lambda new: new["rates"].pop("theorem-5"), 1, "the measurement is missing"),
        (lambda new: new["verdicts"].update({"theorem-14": "consistent"}), 1, "theorem-14: the"),
        (lambda new: new.update(format_version=2), 2, "format version 2"),
        (lambda new: new.pop("verdicts"), 2, "damaged"),
    ],
)
def test_compare_names_what_moved(command, tmp_path, change, status, message):
    new = json.loads((REPORTS / "baseline.json").read_text("utf-8"))
    change(new)
    (tmp_path / "new.json").write_text(json.dumps(new))
    result = command("compare", REPORTS / "baseline.json", tmp_path / "new.json")
    assert result.exit_code == status and message in result.output


@pytest.mark.parametrize(
    ("before", "after", "lost"),
    [(1e-12, 99e-12, False), (1e-12, 101e-12, True), (0.0, 2.2e-12, False), (1e-16, 2.3e-12, True)],
)
def test_an_error_may_grow_a_hundredfold_from_at_least_a_hundred_roundings(before, after, lost):
    assert bool(baseline.lost_accuracy({"residual": before}, {"residual": after})) == lost


def test_the_accuracy_figures_are_measured_against_a_reference_of_full_precision(monkeypatch):
    bits = set()
    monkeypatch.setattr(fixed_accuracy, "smooth_figures", lambda _: bits.add(flint.ctx.prec) or [])
    fixed_accuracy.accuracy_figures()
    assert bits == {256}


def skip(saved, *names):
    for name in names:
        saved["verdicts"].pop(name, None)
        saved["rates"].pop(name, None)
        saved["skipped"][name] = "it was not selected"


def skip_most(saved):
    skip(saved, *(saved["verdicts"].keys() - {"lemma-15"}))


def unchanged(saved):
    pass


@pytest.mark.parametrize(
    ("in_old", "in_new", "gap"),
    [
        (unchanged, unchanged, ""),
        (unchanged, skip_most, "some results were not compared; 1 of"),
        (skip_most, skip_most, "The new run skipped"),
        (unchanged, lambda new: skip(new, "theorem-5"), "The new run skipped 1: theorem-5."),
        (lambda old: skip(old, "theorem-5"), unchanged, "The old file lacks 1: theorem-5."),
        (lambda old: old["accuracy"].pop("residual"), unchanged, "The old file lacks 1: residual."),
        (
            lambda old: old["rates"].pop("theorem-5"),
            unchanged,
            "theorem-5 (debiased (Markov chain))",
        ),
        (lambda old: old.pop("rates"), unchanged, "Rates were not compared"),
        (*[lambda saved: skip(saved, "accuracy-hiv")] * 2, ""),
        (
            lambda old: old["verdicts"].update({"accuracy-hiv": "holds"}),
            lambda new: skip(new, "accuracy-hiv"),
            "The new run skipped 1: accuracy-hiv.",
        ),
    ],
)
def test_compare_says_what_it_left_out_and_fails_on_it_if_strict(
    command, tmp_path, in_old, in_new, gap
):
    paths = tmp_path / "old.json", tmp_path / "new.json"
    for path, change in zip(paths, (in_old, in_new), strict=True):
        change(saved := json.loads((REPORTS / "baseline.json").read_text("utf-8")))
        path.write_text(json.dumps(saved))
    lenient, strict = command("compare", *paths), command("compare", *paths, "--strict")
    assert (lenient.exit_code, strict.exit_code) == (0, int(bool(gap)))
    for result, word in ((lenient, "WARNING: "), (strict, "FAILED: ")):
        assert gap in result.output
        assert (word in result.stdout) == ("NOT COMPARED" in result.stderr) == bool(gap)


@pytest.mark.parametrize(
    ("before", "after", "proved", "expected"),
    [
        ("holds", "holds", True, []),
        ("inconclusive", "holds", True, []),
        ("holds", "holds", False, ["x: it is no longer proved"]),
        ("holds", "refuted", False, ["x: the verdict went from holds to refuted"]),
        ("refuted", "holds", True, ["x: the verdict went from refuted to holds"]),
    ],
)
def test_one_claim_is_compared_with_its_own_part_of_a_baseline(before, after, proved, expected):
    old = {"verdicts": {"x": before, "y": "holds"}, "proved": ["x", "y"], "rates": {}}
    row = {"id": "x", "verdict": after, "proved": proved, "parts": [], "fingerprint": ""}
    assert baseline.claim_changes(old, baseline.from_rows([row])).lines() == expected


def test_single_precision_fails_the_committed_baseline():
    old = baseline.read(REPORTS / "baseline.json")
    with planted(faults.SINGLE_PRECISION):
        lines = baseline.regressions(old, old | {"accuracy": fixed_accuracy.accuracy_figures()})
    assert any(line.startswith("debiased coefficient: the error grew") for line in lines)


def test_a_failed_write_leaves_every_old_file(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "b").mkdir()
    with pytest.raises(InputError, match="it is a folder"):
        storage.write_files({tmp_path / "a": "new", tmp_path / "b": "new"})
    assert (tmp_path / "a").read_text() == "old" and len(list(tmp_path.iterdir())) == 2
