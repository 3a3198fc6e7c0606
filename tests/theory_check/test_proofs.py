import copy
import json
from dataclasses import replace
from fractions import Fraction

import pytest

from theory_check.engine.proofs import checker, finder
from theory_check.engine.proofs.algebra import Rejected
from theory_check.engine.proofs.statements import Lemma, Step
from theory_check.engine.run import Run
from theory_check.engine.verdict import evaluate
from theory_check.paper import claims
from theory_check.paper.claims import theorem_01
from theory_check.paper.proofs import lemmas
from theory_check.paper.proofs.stored import CERTIFICATES
from theory_check.paper.whole import paper

EACH_LEMMA = pytest.mark.parametrize("lemma", lemmas.LEMMAS, ids=lambda lemma: lemma.name)
BALLS, PROOF = lemmas.THREE_BALLS, theorem_01.PROOF


def test_the_main_finite_bounds_have_proofs():
    proved = {claim.id for claim in claims.all_claims() if hasattr(claim.evidence[0], "proof")}
    assert proved >= {
        *("theorem-1", "theorem-2", "theorem-3-corrected", "residual-bound", "subgradient-bound"),
        *("lemma-15", "lemma-17", "proposition-21", "lemma-31", "sharp-bound"),
    }


@EACH_LEMMA
def test_any_changed_coefficient_is_rejected(lemma):
    sound = CERTIFICATES[lemma.name]
    checker.verify_lemma(lemma, sound)
    for place, term in enumerate(sound["terms"]):
        changed = copy.deepcopy(sound)
        changed["terms"][place]["weight"] = f"({term['weight']}) * (1 + 1 / {10**30})"
        with pytest.raises(Rejected, match="different polynomials"):
            checker.verify_lemma(lemma, changed)


@EACH_LEMMA
def test_a_lemma_without_a_premise_that_it_uses_is_rejected(lemma):
    certificate = CERTIFICATES[lemma.name]
    for number in {term["premise"] for term in certificate["terms"] if "premise" in term}:
        premises = (*lemma.premises[: number - 1], "0 <= 0", *lemma.premises[number:])
        with pytest.raises(Rejected):
            checker.verify_lemma(replace(lemma, premises=premises), certificate)


@pytest.mark.parametrize("premise", PROOF.premises)
def test_a_proof_without_one_of_its_facts_is_rejected(premise):
    others = {text: reason for text, reason in PROOF.premises.items() if text != premise}
    with pytest.raises(Rejected, match="not among the facts"):
        checker.verify(replace(PROOF, premises=others))


@pytest.mark.parametrize(
    ("premise", "conclusion", "factor", "term", "flaw"),
    [
        ("x <= 0", "0 <= x", "1", {"weight": "-1", "premise": 1}, "can be negative"),
        ("0 <= x", "0 <= x * t", "1", {"weight": "t", "premise": 1}, "can be negative"),
        ("0 <= 1", "x**2 <= 0", "1", {"weight": "-1", "square": "x"}, "can be negative"),
        ("x <= 0", "0 <= x", "-1", {"weight": "1", "premise": 1}, "need not be positive"),
        ("0 <= 1", "1 <= 0", "0", {"weight": "0"}, "need not be positive"),
        ("0 <= s * x", "0 <= x", "s", {"weight": "1", "premise": 1}, "can be 0"),
    ],
)
def test_a_true_identity_does_not_prove_a_false_lemma(premise, conclusion, factor, term, flaw):
    lemma = Lemma("false", (premise,), conclusion, sizes="s", reals="x t")
    with pytest.raises(Rejected, match=flaw):
        checker.verify_lemma(lemma, {"factor": factor, "terms": [term]})


def test_a_size_cannot_be_replaced_by_what_may_be_negative():
    step = Step(lemmas.CAUCHY_SCHWARZ, {"w": "a", "r": "-x"})
    with pytest.raises(Rejected, match="another kind"):
        checker.verify(replace(PROOF, steps=(step,)))


def test_a_constant_one_percent_too_small_has_no_certificate():
    smaller = replace(BALLS, conclusion=f"sq(u - v - d) <= {Fraction(99, 100)} * (x + y)**2")
    with pytest.raises(Rejected):
        checker.verify_lemma(smaller, CERTIFICATES[BALLS.name])
    assert finder.find(smaller) is None


def test_the_certificates_are_found_again(tmp_path, command):
    result = command("prove", "--out", tmp_path / "found.json")
    assert result.exit_code == 0, result.output
    found = json.loads((tmp_path / "found.json").read_text("utf-8"))["lemmas"]
    assert set(found) == set(CERTIFICATES)
    checker.verify(replace(PROOF, certificates=found))


def theorem_1(proof):
    [claim] = paper().select(["theorem-1"])
    search = claim.evidence[0]
    brief = search.but(
        stored=search.stored[20:], examples=0, climbs=0, least_informative=1, proof=proof
    )
    return evaluate(replace(claim, evidence=brief), Run(jobs=1)).row


def assert_unproved(row, reason):
    assert (row["verdict"], row["proved"]) == ("inconclusive", False)
    assert reason in row["reason"]


def test_a_premise_that_is_false_of_the_lasso_fails_the_run():
    assert theorem_1(PROOF)["proved"]
    false = replace(PROOF, premises={**PROOF.premises, "sq(d) <= sq(u)": "Wishful."})
    checker.verify(false)
    assert_unproved(theorem_1(false), "false on this case: sq(d) <= sq(u)")


def test_a_conclusion_that_is_another_statement_fails_the_run(monkeypatch):
    def looser(pair, inequalities=theorem_01.inequalities):
        return (replace(sides, right=2 * sides.right) for sides in inequalities(pair))

    monkeypatch.setattr(theorem_01, "inequalities", looser)
    assert_unproved(theorem_1(PROOF), "step 2 concludes the inequality tested")


def test_a_rejected_certificate_fails_the_run():
    damaged = {**CERTIFICATES, BALLS.name: {**CERTIFICATES[BALLS.name], "factor": "x"}}
    assert_unproved(theorem_1(replace(PROOF, certificates=damaged)), "its proof is rejected")
