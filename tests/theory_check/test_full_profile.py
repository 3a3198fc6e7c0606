"""Sizes that only the full profile reaches, for the checks whose constants depend on the size."""

import pytest

from theory_check.engine.judge import judge
from theory_check.engine.run import Run
from theory_check.engine.verdict import evaluate
from theory_check.paper import claims
from theory_check.paper.claims import _geometry, lemma_20, lemma_27


@pytest.mark.parametrize("name", ["proposition-10", "proposition-12"])
def test_there_are_enough_runs_to_decide_the_largest_size(name):
    (claim,) = (claim for claim in claims.all_claims() if claim.id == name)
    row = evaluate(claim, Run(profile="full", jobs=1)).row
    assert row["verdict"] == "refuted", row["reason"]


@pytest.mark.parametrize(("lemma", "tries"), [(lemma_20, 120), (lemma_27, 400)], ids=["20", "27"])
def test_the_derived_levels_suit_the_largest_sets(monkeypatch, lemma, tries):
    # Lemma 20 has 270,000 sets of four in each replicate, so it gets fewer than the profile's.
    monkeypatch.setattr(_geometry, "TRIES", tries)
    records = [judge(sides) for sides in lemma.exhaustive(Run(profile="full", jobs=1))]
    assert "n = 42" in records[-1]["label"]
    assert all(record["status"] == "ok" and record["informative"] for record in records), records


def test_lemma_20_sees_four_nearly_dependent_columns(monkeypatch):
    def dependent(series, n, rng, draw=lemma_20.design):
        X = draw(series, n, rng)
        X[:, 0] = X[:, [9, 18, 27]].sum(axis=1) / 3**0.5 + X[:, 0] / 2
        return X

    monkeypatch.setattr(lemma_20, "design", dependent)
    # So gross an excess needs few replicates.
    monkeypatch.setattr(_geometry, "TRIES", 30)
    *_, four = (judge(sides) for sides in lemma_20.exhaustive(Run(profile="full", jobs=1)))
    assert four["status"] == "violated", four
