"""The files in tests/released must keep working. Commit 0900b84 wrote those at its top."""

import json
import shutil

import pytest
from markupsafe import escape

from tests.helpers import ROOT, rendered
from theory_check.audit import report as audit
from theory_check.common.storage import read_document
from theory_check.report import folder

RELEASED, BASELINE = ROOT / "tests" / "released", ROOT / "reports" / "baseline.json"
SECOND = RELEASED / "cfff783"


def test_a_released_baseline_passes_today_and_says_what_it_cannot_check(command):
    result = command("compare", RELEASED / "baseline.json", BASELINE)
    assert result.exit_code == 0 and "Rates were not compared" in result.stderr
    assert "first release: proposition-10, proposition-12, theorem-14, lemma-28." in result.stderr
    assert command("compare", RELEASED / "ledger.json", BASELINE).exit_code == 0


def test_a_released_ledger_renders(tmp_path):
    shutil.copy(RELEASED / "ledger.json", tmp_path)
    saved = folder.read_all(tmp_path)["ledger"]
    page = rendered(tmp_path, "ledger", saved).read_text("utf-8")
    assert all(f'id="{row["id"]}"' in page for row in saved["claims"])
    assert "Σ Rⱼ² / ln² n" in page and "S_λ(x) = −(x + λ)" in page
    # Its wording is plain text, so none of it may be taken for LaTeX or for HTML.
    assert all(str(escape(row["statement"])) in page for row in saved["claims"])


@pytest.mark.parametrize("path", sorted(RELEASED.glob("counterexamples/*")), ids=lambda p: p.stem)
def test_released_counterexamples_still_fail(command, path):
    result = command("certify", "--replay", path)
    assert result.exit_code == 1 and " > " in result.stdout


@pytest.mark.parametrize(
    "line",
    (RELEASED / "cases.jsonl").read_text("utf-8").splitlines(),
    ids=lambda line: json.loads(line)["claim"],
)
def test_a_released_case_of_any_claim_replays(command, tmp_path, line):
    (tmp_path / "case.json").write_text(line)
    result = command("certify", "--replay", tmp_path / "case.json")
    assert result.exit_code == 0 and " ≤ " in result.stdout


def test_a_released_audit_renders_and_its_fields_keep_their_places(command, tmp_path):
    command("audit", "--example", "--runs", 2, "--out", tmp_path)
    new = json.loads((tmp_path / "audit.json").read_text("utf-8"))
    for release in (RELEASED, SECOND):
        old = read_document(release / "audit.json", "audit")
        assert "temperature" in audit.text(old) and "temperature" in audit.html(old)
        assert release == SECOND or "per unit" in audit.html(old)
        fields = list(old["features"][0])
        assert old.keys() <= new.keys() and list(new["features"][0])[: len(fields)] == fields


@pytest.mark.parametrize("name", ["baseline.json", "ledger.json"])
def test_the_second_release_s_results_are_a_baseline_that_passes_today(command, name):
    result = command("compare", SECOND / name, BASELINE)
    assert result.exit_code == 0 and "Nothing got worse" in result.stdout


def test_the_second_release_s_folder_renders_with_every_result_in_it(tmp_path):
    for kind in ("ledger", "rates", "stress"):
        shutil.copy(SECOND / f"{kind}.json", tmp_path)
    saved = folder.read_all(tmp_path)
    page = rendered(tmp_path, "stress", saved["stress"]).read_text("utf-8")
    assert folder.read_all(tmp_path) == saved
    assert all(f'id="{row["id"]}"' in page for row in saved["ledger"]["claims"])
    assert all(method["name"] in page for method in saved["stress"]["methods"])
    assert all(world in page for world in ("strata", "covariates"))
    assert f"{abs(saved['rates']['studies'][0]['curves']['t']['exponent']):.2f}" in page
