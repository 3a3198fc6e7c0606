"""Sizes that only the full profile reaches, for the checks whose constants depend on the size."""

import pytest

from theory_check.engine.judge import judge
from theory_check.engine.run import Run
from theory_check.engine.verdict import evaluate
from theory_check.paper import claims
from theory_check.paper.claims import _geometry, lemma_20


@pytest.mark.parametrize("name", ["proposition-10", "proposition-12"])
def test_there_are_enough_runs_to_decide_the_largest_size(name):
    (claim,) = (claim for claim in claims.all_claims() if claim.id == name)
    row = evaluate(claim, Run(profile="full", jobs=1))
    assert row["verdict"] == "refuted", row["reason"]


def test_the_level_of_lemma_20_suits_the_size_of_its_sets(monkeypatch):
    # The law whose level is highest; all three would take a minute.
    monkeypatch.setattr(_geometry, "SERIES", ("Rademacher",))
    records = [judge(sides) for sides in lemma_20.probability(Run(profile="full", jobs=1))]
    assert any("n = 42" in record["label"] for record in records)
    assert all(record["status"] == "ok" and record["informative"] for record in records), records
