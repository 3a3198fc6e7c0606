"""The certification itself: one item per claim, one per planted fault, and the accuracy baseline."""

import pytest

from tests.helpers import ROOT
from theory_check.engine.verdict import evaluate
from theory_check.paper import baseline, claims, ledger
from theory_check.paper.faults.catalogue import FAULTS
from theory_check.tools.rates import drift

BASELINE = baseline.read(ROOT / "reports" / "baseline.json")
UPDATE = "If this is intended, run `make baseline`."


@pytest.mark.parametrize("claim", claims.all_claims(), ids=lambda claim: claim.id)
def test_claim(claim, run, found, pytestconfig):
    if ledger.lacks_data(claim, run):
        pytest.skip(ledger.NO_DATA)
    row = evaluate(claim, run)
    found["rows"].append(row)
    out, surprising = pytestconfig.getoption("report", None), row["verdict"] != claim.expected
    replay = ""
    if out or surprising:
        replay = ledger.save_counterexample(row, out or ROOT / "reports" / "latest")
    if surprising:
        pytest.fail(f"{ledger.unexpected(row)}\n{replay}", pytrace=False)
    assert row.get("error_kind") == claim.error_kind
    before = BASELINE["verdicts"].get(claim.id, row["verdict"])
    assert row["verdict"] == before, f"{claim.id} was {before} in the baseline"
    if lines := list(drift.moves(BASELINE["rates"].get(claim.id, {}), baseline.curves(row))):
        pytest.fail("\n".join([*lines, UPDATE]), pytrace=False)
    assert set(baseline.curves(row)) == set(BASELINE["rates"].get(claim.id, {})), UPDATE
    assert sum(done["false_alarm"] for done in found["rows"]) <= 1e-3 * (1 + 1e-9)
    assert row["proved"] == (claim.proof is not None)
    if row["proved"]:
        assert row["worst_ratio"] > 0.99, "the search no longer shows that the bound is tight"


@pytest.fixture(scope="module")
def trials(run, found):
    found["faults"] = ledger.try_faults(run)
    return {row["fault"]: row for row in found["faults"]}


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.name)
def test_planted_fault_is_caught(fault, trials):
    assert trials[fault.name]["caught"], f"{fault.detector} did not notice"


def test_accuracy_is_no_worse_than_the_baseline():
    expected = {claim.id: claim.expected for claim in claims.all_claims()}
    now = {"accuracy": baseline.accuracy_figures(), "verdicts": expected, "skipped": {}}
    now["proved"] = [claim.id for claim in claims.all_claims() if claim.proof]
    now["rates"] = BASELINE["rates"]  # each claim's item compares its own
    assert sum(map(len, BASELINE["rates"].values())) <= drift.MOST_CURVES
    if lines := baseline.regressions(BASELINE, now):
        pytest.fail("\n".join([*lines, UPDATE]), pytrace=False)


def test_every_numbered_statement_has_a_claim():
    ids = {claim.id: claim for claim in claims.all_claims()}
    numbered = [name.split("-") for name in ids if name.startswith(claims.NUMBERED)]
    assert sorted(int(parts[1]) for parts in numbered if len(parts) == 2) == list(range(1, 33))
    for name, claim in ids.items():
        assert claim.section or not name.startswith(claims.NUMBERED)
        assert claim.assumptions or not claim.section
        if claim.expected == "refuted":
            assert f"{name}-corrected" in ids
            assert claim.error_kind
            assert claim.argued if claim.asymptotic else claim.evidence[0].stored
        elif claim.section:
            assert claim.faults
