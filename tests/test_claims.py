"""The tests that the package ships, held to the committed baseline; and the claims' own form."""

import pytest

from tests.helpers import ROOT
from theory_check.engine import baseline, drift
from theory_check.paper import claims
from theory_check.suite.session import SESSION
from theory_check.suite.test_claims import (  # noqa: F401
    certification,
    fault_trials,
    test_accuracy_is_no_worse_than_the_baseline,
    test_claim,
    test_planted_fault_is_caught,
)

COMMITTED = baseline.read(ROOT / "reports" / "baseline.json")


@pytest.fixture(scope="module")
def saved_baseline(pytestconfig):
    return pytestconfig.stash[SESSION].baseline or COMMITTED


def test_the_baseline_has_no_more_curves_than_its_false_alarm_budget_allows():
    assert 0 < sum(map(len, COMMITTED["rates"].values())) <= drift.MOST_CURVES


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
            assert claim.must_fail
