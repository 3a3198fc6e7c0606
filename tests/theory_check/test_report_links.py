"""The report's links lead somewhere within it, and its verdicts differ without colour."""

import copy
import io
import json
import re
from typing import get_args
from urllib.parse import unquote

import numpy as np
import pytest
from matplotlib.image import imread

from tests.helpers import ROOT, rendered
from theory_check.audit import report as audit
from theory_check.common.results.ledger import ErrorKind, Verdict
from theory_check.common.storage import read_document
from theory_check.report import drawing, findings, folder
from theory_check.report.blocks import Bullets
from theory_check.report.looks import LOOKS

REPORTS, RELEASED = ROOT / "reports", ROOT / "tests" / "released"
SAVED = folder.read_all(REPORTS)
ROWS = {row["id"]: row for row in SAVED["ledger"]["claims"]}


@pytest.fixture
def written(tmp_path, monkeypatch):
    """Write results to an empty folder, and return its HTML and its Markdown."""
    # Drawing takes most of the time, and no link depends on it.
    monkeypatch.setattr(drawing, "panel", lambda _: drawing.Panel("", b"", 1))
    monkeypatch.setattr(drawing, "joined", lambda _: b"")

    def write(results):
        for kind, result in results.items():
            (tmp_path / f"{kind}.json").write_text(json.dumps(result))
        rendered(tmp_path, kind, result)
        pages = [(tmp_path / name).read_text("utf-8") for name in ("index.html", "README.md")]
        assert all((tmp_path / name).exists() for name in re.findall(r"figures/\S+png", pages[1]))
        return pages

    return write


def targets(page):
    found = re.findall(r'<a [^>]*href="([^"]*)"|(?<!\\)\]\((?!figures/)([^)]*)\)', page)
    return [unquote(in_html or in_markdown) for in_html, in_markdown in found]


def assert_links_resolve(page):
    anchors = [f"#{name}" for name in re.findall(r'<\w+ [^>]*\bid="([^"]*)"', page)]
    assert len(anchors) == len(set(anchors))
    assert targets(page) and set(targets(page)) <= set(anchors)


def under(page, anchor):
    """The page from an anchor to the next."""
    return page.split(f' id="{anchor}"')[1].split(' id="')[0]


def ledger_of(*rows):
    ids = {row["id"] for row in rows}
    skipped = {name: "it was not selected" for name in ROWS if name not in ids}
    return SAVED["ledger"] | {"claims": list(rows), "skipped": skipped, "tightness": []}


def cost_claim(name, variable, **verdict):
    counted = {"label": f"work against {variable}", "detail": f"{variable} = 16 to 64"}
    part = ROWS["theorem-3"]["parts"][0] | counted
    return ROWS["exact-identity"] | {"id": name, "section": "5.2", "parts": [part]} | verdict


def test_findings_lead_to_rows_and_rows_to_their_errata_and_proofs(written):
    for page in written(SAVED):
        assert_links_resolve(page)
        for name, row in ROWS.items():
            assert f"#{name}" in targets(under(page, "verdicts"))
            if row["proved"]:
                assert f"#{name}" in targets(under(page, "findings"))
                assert f"#proof-of-{name}" in targets(under(page, name))
                assert "Certificate for" in under(page, f"proof-of-{name}")
            if row["verdict"] == "refuted":
                erratum = under(page, f"erratum-{name}")
                assert {f"#{name}", f"#erratum-{name}"} <= set(targets(under(page, "findings")))
                assert f"#erratum-{name}" in targets(under(page, name))
                assert f"#erratum-{name}" in targets(under(page, f"{name}-corrected"))
                assert {f"#{name}", f"#{name}-corrected"} <= set(targets(erratum))
                assert LOOKS[row["error_kind"]].label in erratum
                assert ("--replay" in erratum) == ("counterexample" in row)


def test_every_finding_has_a_link():
    lists = [block for block in findings.section(SAVED) if isinstance(block, Bullets)]
    assert lists and all(item.links for block in lists for item in block.items)


@pytest.mark.parametrize("release", [RELEASED, RELEASED / "cfff783"], ids=["first", "second"])
def test_links_resolve_for_released_files(written, release):
    for page in written(folder.read_all(release)):
        assert_links_resolve(page)
    assert_links_resolve(audit.html(read_document(release / "audit.json", "audit")))


@pytest.mark.parametrize("kind", ["rates", "stress"])
def test_a_report_of_one_result_opens_with_the_formula_and_its_contents(written, kind):
    html, markdown = written({kind: SAVED[kind]})
    assert re.findall("^## (.*)", markdown, re.M)[:2] == ["The update formula", "Contents"]
    assert "<mfrac>" in under(html, "formula") and "```math" in under(markdown, "formula")
    for page in (html, markdown):
        assert_links_resolve(page)
    assert targets(under(html, "formula")) == [
        f"#{a}" for a in re.findall('<h2 id="(.*?)"', html)[1:]
    ]


@pytest.mark.parametrize("name", ["theorem-3", "theorem-3-corrected", "accuracy-lasso"])
def test_a_report_of_one_claim_links_to_none_that_was_skipped(written, name):
    for page in written({"ledger": ledger_of(ROWS[name])}):
        assert_links_resolve(page)
        assert ("certify theorem-3-corrected" in page) == (name == "theorem-3")
        assert 'id="costs"' not in page and "O(L + p³)" not in page


def test_an_unexpected_refutation_is_a_finding_but_no_erratum(written):
    row = copy.deepcopy(ROWS["theorem-3"]) | {"expected": "holds"}
    del row["error_kind"]
    for page in written({"ledger": ledger_of(row)}):
        assert_links_resolve(page)
        assert "Unexpected: Theorem 3 is refuted." in page and "erratum" not in page
        assert "--replay" in under(page, "theorem-3")


def test_claims_about_cost_have_a_section_and_a_finding(written):
    slip = {"verdict": "refuted", "expected": "refuted", "error_kind": "slip"}
    rows = [
        cost_claim("complexity-crt", "p", **slip),
        cost_claim("complexity-crt-corrected", "K"),
        ROWS["lemma-29"] | {"id": "complexity-other"},
    ]
    for page in written({"ledger": ledger_of(*rows)}):
        assert_links_resolve(page)
        assert {"#costs", "#complexity-crt"} <= set(targets(under(page, "findings")))
        assert "1 refuted: slip; 2 unrefuted" in under(page, "findings")
        assert all(f"{size} = 16 to 64" in under(page, "costs") for size in "pK")
        assert "#complexity-other" in targets(under(page, "costs"))
        assert "Complexity: CRT, corrected" in under(page, "erratum-complexity-crt")
        assert 'id="rates"' not in page


def test_every_verdict_and_kind_of_error_has_its_own_mark_and_words(written):
    assert set(LOOKS) == {"proved", *get_args(Verdict), *get_args(ErrorKind)}
    for feature in ("mark", "words"):
        assert len({getattr(look, feature) for look in LOOKS.values()}) == len(LOOKS)
    rows = {kind: ROWS["lemma-28"] | {"error_kind": kind} for kind in get_args(ErrorKind)}
    rows |= {"proved": ROWS["lemma-15"], "holds": ROWS["lemma-29"], "consistent": ROWS["lemma-18"]}
    claims = [row | {"id": key.replace(" ", "-")} for key, row in rows.items()]
    for page in written({"ledger": ledger_of(*claims)}):
        for key, claim in zip(rows, claims, strict=True):
            assert LOOKS[key].label in under(page, claim["id"])


def test_the_stress_table_marks_exactly_the_failures(written):
    _, markdown = written({"stress": SAVED["stress"]})
    lines = [line.split("|")[1:-1] for line in markdown.split("\n\n| World (n")[1].splitlines()[2:]]
    worlds = [world["name"] for world in SAVED["stress"]["worlds"]]
    for column, method in enumerate((m for m in SAVED["stress"]["methods"] if m["rows"]), 1):
        for row in method["rows"]:
            cell = lines[worlds.index(row["world"])][column]
            assert ("✗" in cell) == (row["verdict"] in ("fails", "crashed"))
            assert row["verdict"] == "crashed" or f"{row['fdr']:.2f}" in cell


def test_a_panel_fits_a_phone_has_no_tiny_text_and_is_joined_in_order():
    blocks = []
    with drawing.panels(blocks, "name", "caption", 3, height=1) as all_axes:
        label = all_axes[0].text(0, 0, "small", size=5)
        all_axes[2].figure.set_facecolor("red")
    assert label.get_fontsize() == 9 and all(panel.width <= 358 for panel in blocks[0].panels)
    pixels = imread(io.BytesIO(drawing.joined(blocks[0])))
    # The bottom corners: the third panel, and the gap beside it.
    assert np.array_equal(pixels[-1, [0, -1], :3], [[1, 0, 0], [1, 1, 1]])
