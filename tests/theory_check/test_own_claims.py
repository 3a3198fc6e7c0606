"""A user's own claims: each kind of evidence, its verdicts, and its refusals."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

import theory_check as tc
from tests.helpers import LEVEL
from theory_check.engine.search import encoding

SIZES = (10, 100, 1000)
TRUE = tc.Implication("2 * dot(u, v) <= sq(u) + sq(v)", vectors="u v")
FALSE = tc.Implication("3 * dot(u, v) <= sq(u) + sq(v)", vectors="u v")


def coin(chance):
    return lambda rng: rng.random() < chance


def power(exponent, spread=0.3):
    return lambda n, rng: n**exponent * rng.gamma(spread**-2, spread**2)


def verdicts(evidence, seeds):
    return [tc.check(evidence, seed).verdict for seed in range(seeds)]


@pytest.mark.parametrize("false_alarm", [1e-4, 0.1])
def test_a_probability_at_its_limit_is_refuted_no_more_often_than_stated(false_alarm):
    found = verdicts(tc.Probability(coin(0.2), at_most=0.2, false_alarm=false_alarm), 200)
    assert found.count("refuted") <= stats.binom.isf(LEVEL, 200, false_alarm)
    assert "inconclusive" not in found


def test_a_probability_half_past_its_limit_is_refuted():
    assert verdicts(tc.Probability(coin(0.075), at_most=0.05), 200).count("refuted") >= 190


@pytest.mark.parametrize(
    ("event", "limits", "verdict"),
    [
        (coin(0.95), {"at_least": 0.95}, "consistent"),
        (coin(0.925), {"at_least": 0.95}, "refuted"),
        (coin(0.5), {"at_least": 0.5, "at_most": 0.5}, "consistent"),
        (coin(0.3), {"at_least": 0.5, "at_most": 0.5}, "refuted"),
        (lambda rng: rng.beta(1, 9), {"at_most": 0.1}, "consistent"),
        (lambda rng: rng.beta(3, 17), {"at_most": 0.1}, "refuted"),
        (coin(0), {"at_most": 0}, "consistent"),
        (coin(0.01), {"at_most": 0}, "refuted"),
        (coin(0), {"at_most": 1e-9}, "inconclusive"),
        (coin(0.05), {"at_most": 0.05, "runs": 100}, "inconclusive"),
    ],
)
def test_the_verdict_on_a_probability(event, limits, verdict):
    assert tc.check(tc.Probability(event, **limits)).verdict == verdict


def test_a_result_gives_its_estimate_and_the_excess_that_it_rules_out():
    result = tc.check(tc.Probability(coin(0.05), at_most=0.05))
    low, high = result.interval
    assert low < 0.05 < high < 0.05 + result.ruled_out < 0.0625
    assert low < result.estimate < high
    assert f"above {0.05 + result.ruled_out:.3g}" in result.message
    assert (result.false_alarm, result.proved, result.counterexample) == (1e-4, False, None)


def test_an_exponent_at_its_limit_is_refuted_no_more_often_than_stated():
    found = verdicts(tc.Rate(power(-0.5), SIZES, at_most=-0.5, false_alarm=0.05), 100)
    assert found.count("refuted") <= stats.binom.isf(LEVEL, 100, 0.05)
    assert "inconclusive" not in found


@pytest.mark.parametrize(
    ("measure", "limits", "verdict"),
    [
        (power(-0.4), {"at_most": -0.5}, "refuted"),
        (power(-0.6), {"at_most": -0.5}, "consistent"),
        (power(-0.6), {"at_least": -0.5}, "refuted"),
        (power(1), {"at_least": 1, "at_most": 1}, "consistent"),
        (power(0), {"at_most": -1 / 18}, "refuted"),
        (lambda n, rng: 1 / (n - 0.5), {"at_least": -1, "at_most": -1}, "consistent"),
        (lambda n, rng: rng.random() < n**-0.5, {"at_most": -0.5, "margin": 0.1}, "consistent"),
        (lambda n, rng: 1 / n + 30 / n**3 * 100, {"at_least": -1.1}, "inconclusive"),
        (lambda n, rng: 0, {"at_most": 0, "runs": 5}, "inconclusive"),
    ],
)
def test_the_verdict_on_a_rate(measure, limits, verdict):
    assert tc.check(tc.Rate(measure, SIZES, **limits)).verdict == verdict


def test_a_rate_gives_its_exponent_whatever_the_number_of_workers():
    evidence = tc.Rate(power(-0.5), SIZES, at_most=-0.5)
    result = tc.check(evidence)
    assert (
        result.interval[0] < result.estimate < result.interval[1] < -0.5 + result.ruled_out < -0.45
    )
    assert tc.check(evidence, jobs=2).row == result.row


@pytest.mark.parametrize(
    ("conclusion", "premises", "symbols"),
    [
        ("sq(e - d) <= sq(e)", ["dot(d, e - d) >= 0"], {"vectors": "d e"}),
        ("dot(u, v)**2 <= sq(u) * sq(v)", [], {"vectors": "u v"}),
        ("dot(u, v)**2 <= 1", ["sq(u) <= 1", "sq(v) <= 1"], {"vectors": "u v"}),
        ("sq(u + v) + sq(u - v) == 2 * sq(u) + 2 * sq(v)", [], {"vectors": "u, v"}),
        ("x * (1 - x) <= 0.25", "0 <= x <= 1", {"reals": "x"}),
        ("λ * t / 0.5 <= λ**2 + t**2", [], {"sizes": ["λ"], "reals": "t"}),
        (
            "sq(a + b) <= (x + y)**2",
            ["sq(a) <= x**2", "sq(b) <= y**2"],
            {"vectors": "a b", "sizes": "x y"},
        ),
        ("1 <= 0", ["x >= 1", "x <= 0"], {"reals": "x"}),
    ],
)
def test_a_true_implication_is_proved(conclusion, premises, symbols):
    result = tc.check(tc.Implication(conclusion, premises, **symbols))
    assert (result.verdict, result.proved, result.estimate) == ("holds", True, None)


def test_a_false_implication_is_refuted_by_small_exact_vectors():
    found = tc.check(FALSE).counterexample
    u, v = found["u"], found["v"]
    assert 3 * (u @ v) > u @ u + v @ v
    assert len(u) == 1
    assert isinstance(u[0], Fraction)


def test_a_narrow_counterexample_meets_its_equalities_exactly():
    premises = ["dot(u, a - u) == 0", "7 * sq(u) <= 3 * sq(a)", "sq(a) >= 11"]
    result = tc.check(tc.Implication("sq(u) <= 0.4285 * sq(a)", premises, vectors="u a"))
    u, a = result.counterexample["u"], result.counterexample["a"]
    assert u @ (a - u) == 0
    assert Fraction(4285, 10000) < (u @ u) / (a @ a) <= Fraction(3, 7)


@pytest.mark.parametrize(
    ("conclusion", "premises", "reason"),
    [
        # Motzkin's polynomial is never negative, but is no sum of squares.
        ("3 * x**2 * y**2 <= x**4 * y**2 + x**2 * y**4 + 1", [], "neither a certificate"),
        ("y <= x", ["x >= 1", "x <= 0"], "contradict each other"),
    ],
)
def test_any_other_implication_is_inconclusive(conclusion, premises, reason):
    result = tc.check(tc.Implication(conclusion, premises, reals="x y"))
    assert (result.verdict, result.proved) == ("inconclusive", False)
    assert reason in result.message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('pathlib').Path('made').touch() <= x", "Cannot use"),
        ("x < 1", "strict"),
        ("z <= 1", "z is not declared"),
        ("ℓ <= l", "would be read as 'l'"),
        ("x² <= 1", "would be read as '2'"),
        ("x**999999999 <= 1", "degree"),
        ("(9**64)**999999 <= x", "degree"),
        ("1 / x <= 1", "multiply through"),
        ("x <= 1 # + l", "# is no part"),
        ("u <= 1", "not a comparison of two numbers"),
        ("abs(x) <= 1", "not a polynomial"),
        ("x", "no comparison"),
    ],
)
def test_text_is_parsed_and_never_run(text, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=cause):
        tc.Implication(text, vectors="u", reals="x l")
    assert not list(tmp_path.iterdir())


def test_only_an_implication_is_proved():
    tested = tc.Bound(lambda x: (x, x + 1), st.integers(), examples=100, climbs=0)
    for claim in (tc.Claim("a", [TRUE, tested]), tc.Claim("b", tested, uses=["proved elsewhere"])):
        result = tc.check(claim)
        assert (result.verdict, result.proved) == ("holds", False)


def test_a_false_variant_that_passes_makes_the_claim_inconclusive():
    assert tc.check(tc.Claim("a", TRUE, must_fail=FALSE)).proved
    result = tc.check(tc.Claim("a", TRUE, must_fail={"three": FALSE, "the same": TRUE}))
    assert (result.verdict, result.proved, bool(result)) == ("inconclusive", False, False)
    assert "a: the same" in result.message


def test_a_result_is_true_if_it_is_as_expected():
    assert tc.check(tc.Claim("a", FALSE, expected="refuted"))
    assert not tc.check(tc.Claim("a", TRUE, expected="refuted"))
    assert not tc.check(FALSE)


def test_stored_cases_are_tried_first():
    bound = tc.Bound(lambda x: (int(x[0] == 123456.75), 0.5), st.just([0]), [[123456.75]])
    assert tc.check(bound).counterexample == [123456.75]


def test_several_inequalities_are_told_apart():
    def sides(x):
        return {"true": (x, x + 1), "false": (x, 5), "not applicable": None}

    result = tc.check(tc.Bound(sides, st.integers(0, 99)))
    assert (result.counterexample, result.message) == (6, "false: 6 > 5.")


@pytest.mark.parametrize(
    ("evidence", "cause"),
    [
        (tc.Probability(lambda rng: np.nan, 0.5), "event returned NaN"),
        (tc.Probability(lambda rng: 1.5, 0.5), r"1.5, which is outside \[0, 1\]"),
        (tc.Probability(lambda rng: rng.random(3) < 1, 0.5), "array of shape"),
        (tc.Probability(lambda rng: None, 0.5), "must return a number"),
        (tc.Probability(lambda rng: 1 / 0, 0.5), "ZeroDivisionError.*test_own_claims.py, line"),
        (
            tc.Rate(lambda n, rng: -1, SIZES, 0),
            r"measure\(10, rng\) returned -1, which is negative",
        ),
        (tc.Rate(lambda n, rng: np.inf, SIZES, 0), "not finite"),
        (tc.Rate(lambda n, rng: {n: 1}, SIZES, 0), "same quantities"),
        (tc.Bound(lambda x: (np.nan, 1), st.integers()), "(?s)NaN.*s = 0"),
        (tc.Bound(lambda x: (0, 1 / (x < 7)), st.integers(0, 99)), "(?s)ZeroDivisionError.*s = 7"),
        (tc.Bound(lambda x: (0, 1), st.integers().map(lambda x: 1 / 0)), "could not be generated"),
    ],
)
@pytest.mark.parametrize("place", ["evidence", "must_fail"])
def test_a_broken_function_is_an_error_that_names_its_claim(evidence, cause, place):
    claim = tc.Claim("lemma-9", **{"evidence": TRUE, place: evidence})
    # A false variant is not shrunk, so its case is not shown.
    cause = cause.partition(".*s = ")[0] if place == "must_fail" else cause
    with pytest.raises(ValueError, match=cause) as error:
        tc.check(claim)
    assert str(error.value).startswith("Claim 'lemma-9'")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: tc.Probability(coin(0)), "needs a limit"),
        (lambda: tc.Probability(coin(0), 5), r"outside \[0, 1\]"),
        (lambda: tc.Probability(coin(0), np.nan), "finite"),
        (lambda: tc.Probability(coin(0), 0.1, 0.2), "is above at_most"),
        (lambda: tc.Probability(0.3, 0.1), "needs a function"),
        (lambda: tc.Rate(power(0), [10], 0), "two or more"),
        (lambda: tc.Rate(power(0), [10, 2.5], 0), "integer"),
        (lambda: tc.swaps(rows=(5, 2)), "5 is above 2"),
        (lambda: tc.swaps(l1_ratio=0), "l1_ratio"),
        (lambda: tc.Implication("x <= x", sizes="x", reals="x"), "declared twice"),
        (lambda: tc.Implication("1 <= 2", sizes="lambda"), "word of Python"),
        (lambda: tc.Claim("a", coin(0)), "Claim 'a': evidence takes"),
        (lambda: tc.Claim("a", TRUE, expected="false"), "Claim 'a': expected"),
        (lambda: tc.Claim("a", TRUE, uses="a"), "circle"),
        (lambda: tc.Claim(TRUE, "a"), "id must be"),
        (lambda: tc.claim_tests([tc.Claim("a", TRUE)] * 2), "Claim 'a': its id is repeated"),
        (lambda: tc.claim_tests([tc.Claim("a", TRUE, uses=["b"])]), "Claim 'a': it uses 'b'"),
        (
            lambda: tc.claim_tests([tc.Claim(a, TRUE, uses=[b]) for a, b in ("ab", "bc", "ca")]),
            "circle: a → b → c → a",
        ),
        (lambda: tc.claim_tests([TRUE]), "not a claim"),
        (lambda: tc.check(TRUE, seed=-1), "seed"),
        (lambda: tc.check(coin(0)), "check takes"),
    ],
)
def test_bad_arguments_are_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_a_result_is_saved_pickled_and_compared(tmp_path):
    def result(chance):
        return tc.check(tc.Claim("a", tc.Probability(coin(chance), at_most=0.9, runs=2000)))

    result(0.2).save(tmp_path / "old.json")
    assert result(0.21).compare(tmp_path / "old.json") == []
    assert "the probability moved" in result(0.5).compare(tmp_path / "old.json")[0]
    assert "consistent to refuted" in result(1).compare(tmp_path / "old.json")[0]
    assert pickle.loads(pickle.dumps(result(0.2))).row == result(0.2).row


@pytest.mark.parametrize(
    "case",
    [
        (1, [2.5, "x"], {3: None}, b"\0", frozenset({1})),
        {"A": np.eye(2), "$odd": float("inf")},
        [Fraction(1, 3), 2j, np.float32(0.1), np.arange(3), np.empty((0, 2)), np.array([np.nan])],
    ],
)
def test_a_case_survives_json_and_its_snippet(case):
    exec(encoding.as_source(case), names := {})
    assert repr(encoding.decode(encoding.encode(case))) == repr(case) == repr(names["s"])


@pytest.mark.parametrize("seed", range(5))
def test_a_rare_bad_event_counts_toward_a_rate(seed):
    def risk(n, rng):  # its mean is 1/n + 0.005, which has the exponent -0.62 over these sizes
        return rng.chisquare(20) / 20 / n + (rng.random() < 0.005)

    def verdict(**limit):
        return tc.check(tc.Rate(risk, [10, 100, 1000], **limit), seed=seed).verdict

    assert verdict(at_least=-0.7) != "refuted"
    assert verdict(at_most=-0.9) != "consistent"


def test_an_implication_with_a_large_constant_is_refuted():
    assert tc.check(tc.Implication("x <= 1000", sizes="x")).verdict == "refuted"
