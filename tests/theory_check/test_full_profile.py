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


def test_lemma_20_sees_four_nearly_dependent_columns(monkeypatch):
    def dependent(series, n, rng, draw=lemma_20.design):
        X = draw(series, n, rng)
        X[:, 0] = X[:, [9, 18, 27]].sum(axis=1) / 3**0.5 + X[:, 0] / n**0.5
        return X

    # The law whose level is lowest, where this is hardest to see.
    monkeypatch.setattr(_geometry, "SERIES", ("Markov chain",))
    monkeypatch.setattr(lemma_20, "design", dependent)
    *threes, four = (judge(sides) for sides in lemma_20.probability(Run(profile="full", jobs=1)))
    assert [record["status"] for record in threes] == ["ok"] * 3
    assert four["status"] == "violated", four
