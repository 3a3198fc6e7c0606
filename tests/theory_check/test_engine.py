import json
import subprocess
import sys
import time
from dataclasses import replace

import joblib
import numpy as np
import pytest
from distributed import LocalCluster
from flint import arb, ctx, fmpq
from hypothesis import strategies as st

from tests.helpers import assert_one_line_error
from theory_check.common.designs.strategies import swaps
from theory_check.common.errors import InputError
from theory_check.engine import ledger
from theory_check.engine import run as run_module
from theory_check.engine.checkpoint import Checkpoint
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.faults import planted
from theory_check.engine.judge import judge
from theory_check.engine.paper import Paper
from theory_check.engine.run import Run
from theory_check.engine.search.searching import Search
from theory_check.engine.search.space import Space
from theory_check.engine.verdict import evaluate
from theory_check.paper import whole
from theory_check.paper.claims import lemma_30
from theory_check.paper.whole import paper


def row_of(evidence, expected=None, run=None, **options):
    return evaluate(Claim("x", evidence, expected=expected, **options), run or Run(jobs=1)).row


def search(check, examples, needed, **options):
    return Search(check, Space(swaps()), examples=examples, least_informative=needed, **options)


@pytest.mark.parametrize(
    ("left", "right", "status", "informative"),
    [
        (1.0, 1.0, "ok", True),
        (0.0, 0.0, "ok", False),
        (0.0, 1.0, "ok", False),
        (arb(1e-70, 1e-60), arb(1), "ok", False),
        (1 + fmpq(1, 10**40), 1.0, "violated", True),
        (1e-300, 0.0, "violated", True),
        (np.nan, 1.0, "undefined", True),
        (0.0, np.inf, "undefined", True),
        (arb(1, 1), arb(1), "ok", False),
        (arb(3, 1), arb(1), "violated", True),
    ],
)
def test_the_judge(left, right, status, informative):
    record = judge(Sides("case", left, right))
    assert (record["status"], record["informative"]) == (status, informative)


@pytest.mark.parametrize(
    ("check", "reason"),
    [
        (lambda case: [Sides("x", 0.0, 0.0)], "only 0 informative"),
        (lambda case: [Sides("x", np.nan, 1.0)], "cannot be compared"),
        (lambda case: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_an_empty_or_broken_check_is_neither_a_pass_nor_a_refutation(check, reason):
    row = row_of(search(check, 10, 1), "refuted")
    assert row["verdict"] == "inconclusive" and reason in row["reason"]


def test_a_case_on_which_the_check_broke_is_saved_as_no_counterexample(tmp_path):
    ledger.save_counterexample(row_of(search(lambda case: 1 / 0, 10, 1)), tmp_path)
    assert [path.parent.name for path in tmp_path.rglob("*.json")] == ["undecided"]


def test_a_search_goes_on_until_it_has_enough_informative_cases():
    def cases(needed):
        return row_of(search(lambda case: [Sides("x", 1, 2)], 20, needed))["informative"]

    assert cases(1) <= 20 < 25 <= cases(25) < cases(1000) <= 80


def test_the_engine_sets_its_own_precision():
    def check(case):
        yield Sides("x", arb(2 + fmpq(1, 10**40)).sqrt(), arb(2).sqrt())

    for evidence in (search(check, 2, 1), Experiment(check)):
        with ctx.workprec(53):
            row = row_of(evidence, "refuted", Run(jobs=1, is_trial=True))
            assert (row["verdict"], ctx.prec) == ("refuted", 53)


def test_a_climb_finds_a_violation_that_no_generated_case_has():
    def check(case):
        yield Sides("x", 1.0, 0.999 + float(np.sum((case["x"] - [0.7, -1.3, 2.1]) ** 2)))

    space = Space(st.builds(lambda k: {"x": np.full(3, float(k))}, st.integers(1, 3)))
    for climbs, verdict in ((0, "holds"), (2, "refuted")):
        evidence = Search(check, space, examples=10, climbs=climbs, steps=900, least_informative=1)
        assert row_of(evidence)["verdict"] == verdict


def test_a_stored_worst_case_is_tried_before_any_generated_one():
    [claim] = paper().select(["theorem-1"])
    bare = replace(
        claim,
        evidence=claim.evidence[0].but(examples=0, climbs=0, stored=claim.evidence[0].stored[25:]),
    )
    assert evaluate(bare, Run(jobs=1)).row["worst_ratio"] > 0.999


def test_a_smaller_bound_is_caught_shrunk_saved_and_replayed(tmp_path, command):
    with planted(next(f for f in paper().faults if f.name == "Theorem 1's bound is 1% too small")):
        result = command("certify", "theorem-1", "--jobs", 1, "--out", tmp_path)
        assert result.exit_code == 1 and "FAILED: theorem-1 is refuted" in result.stdout
        replay = next(line for line in result.stdout.splitlines() if "--replay" in line).split()[1:]
        assert command(*replay).exit_code == 1
    assert command(*replay).exit_code == 0
    saved = json.loads((tmp_path / "counterexamples" / "theorem-1.json").read_text())
    assert np.size(saved["case"]["A"]) <= 24


def sampled(*sides, **options):
    return row_of(Experiment(lambda run: sides), **options)


FINE, FALSE = Sides("fine", 1, 2), Sides("false", 3, 2)
UNSHOWN, FALSE_STEP = Sides("vague", 1, 2, False), Sides("step", 3, 2, beneath=True)
ARGUED = {"asymptotic": True, "argued": "Since."}


@pytest.mark.parametrize(
    ("sides", "options", "verdict", "reason"),
    [
        ([FINE], {}, "consistent", ""),
        ([], {}, "inconclusive", "compared nothing"),
        ([FINE] * 9 + [UNSHOWN], {}, "inconclusive", "not shown: vague"),
        ([FINE, FALSE], {}, "refuted", "false: 3 > 2"),
        ([FINE, FALSE_STEP], {}, "inconclusive", "a supporting check fails"),
        ([FALSE], {"asymptotic": True}, "inconclusive", "no argument"),
        ([FINE, FALSE], ARGUED, "inconclusive", "not at every size"),
        ([FALSE, FALSE_STEP], ARGUED, "inconclusive", "a supporting check fails"),
        ([FALSE, replace(UNSHOWN, beneath=True)], ARGUED, "inconclusive", "not shown"),
        ([FALSE, replace(FALSE, label="largest")], ARGUED, "refuted", "largest"),
    ],
)
def test_what_each_verdict_takes(sides, options, verdict, reason):
    row = sampled(*sides, **options)
    assert row["verdict"] == verdict and reason in row["reason"]


def test_the_figures_of_a_row_are_those_of_the_statement_itself():
    estimate = Sides("estimate", 2.2, 2, at_limit=(1.9, 2), false_alarm=0.25)
    row = sampled(Sides("step", 3, 2, at_limit=(1, 2), beneath=True), FINE, FINE, estimate)
    assert (row["cases"], row["informative"], row["violations"]) == (3, 3, 0)
    assert (row["verdict"], row["worst_ratio"], row["false_alarm"]) == ("consistent", 1.1, 0.25)
    parts = [(part["label"], part["cases"], part["ratio"]) for part in row["parts"]]
    assert parts == [("fine", 2, 0.5), ("estimate", 1, 1.1), ("step", 1, 1.5)]


def test_a_claim_that_catches_no_fault_is_inconclusive(tmp_path, command, monkeypatch):
    target, bound, _ = lemma_30.CLAIMS[0].must_fail[0].edits[0]
    harmless = fault("harmless", (target, bound, f"({bound})"), detector="lemma-30")
    crash = fault("crash", (target, bound, "1 / 0"), detector="lemma-30")
    claim = replace(paper().claim("lemma-30"), must_fail=[harmless, crash])
    monkeypatch.setattr(whole, "paper", lambda: Paper([claim]))
    result = command("certify", "lemma-30", "--jobs", 1, "--out", tmp_path)
    assert result.exit_code == 1 and rows_in(tmp_path)[0]["verdict"] == "inconclusive"
    for line in ("did not catch “harmless”", "not caught: harmless", "not caught: crash"):
        assert line in result.stdout


def test_a_stale_refutation_fails():
    claim = replace(paper().select(["lemma-30"])[0], expected="refuted")
    result = ledger.assemble(Run(), [evaluate(claim, Run(jobs=1)).row], [], {})
    assert ledger.failures(result) == ["lemma-30 is holds, but should be refuted."]


SOME = ["proposition-16", "proposition-12"]


def rows_in(folder):
    return json.loads((folder / "ledger.json").read_text("utf-8"))["claims"]


@pytest.fixture(scope="module")
def serial():
    return json.loads(
        json.dumps([evaluate(claim, Run(5, jobs=1)).row for claim in paper().select(SOME)])
    )


def test_another_seed_gives_other_draws(serial):
    assert evaluate(paper().select(SOME)[-1], Run(6)).row["parts"] != serial[-1]["parts"]


def test_a_dask_cluster_gives_the_numbers_of_a_serial_run(serial, tmp_path, command):
    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        result = command(
            "certify",
            *SOME,
            "--seed",
            5,
            "--scheduler",
            cluster.scheduler_address,
            "--out",
            tmp_path,
        )
        assert cluster.scheduler.n_tasks > 0
        # A planted fault's own replicates must not be sent on, to where it is not planted.
        before = cluster.scheduler.n_tasks
        with run_module.cluster(cluster.scheduler_address):
            assert joblib.effective_n_jobs(-1) >= 2
            Run().map("outer", lambda _: Run(jobs=1).map("inner", lambda _: 0, [()] * 9), [()])
        assert cluster.scheduler.n_tasks == before + 1
    assert result.exit_code == 0, result.output
    assert rows_in(tmp_path) == serial


def test_a_dask_cluster_with_no_worker_is_refused(tmp_path, command, monkeypatch):
    monkeypatch.setattr("theory_check.engine.run._CONNECT_SECONDS", 2)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        result = command(
            "certify", *SOME, "--scheduler", cluster.scheduler_address, "--out", tmp_path
        )
    assert_one_line_error(result, "has no workers")


def test_a_killed_run_resumes_to_the_same_result(serial, tmp_path, command):
    words = ["certify", *SOME, "--jobs", "1", "--out", str(tmp_path)]
    with subprocess.Popen(
        [sys.executable, "-m", "theory_check", *words, "--seed", "5"], stdout=subprocess.DEVNULL
    ) as child:
        while child.poll() is None and not list(tmp_path.glob("*/*.piece")):
            time.sleep(0.01)
        child.kill()
    assert_one_line_error(command(*words, "--seed", 6), "another seed", "--restart")
    result = command(*words, "--seed", 5)
    assert "Resuming from" in result.stderr and rows_in(tmp_path) == serial
    assert not (tmp_path / "unfinished-certify").exists()


def test_saved_pieces_are_used_and_damaged_ones_redone(tmp_path):
    def run(function):
        return Run(jobs=1, checkpoint=Checkpoint(tmp_path, {"seed": 0})).map(
            "x", function, [()] * 2
        )

    first = run(lambda rng: rng.random())
    next(tmp_path.glob("*-1.piece")).write_text("[0.")
    assert run(lambda rng: "again") == [first[0], "again"]
    with pytest.raises(InputError, match="another profile"):
        Checkpoint(tmp_path, {"seed": 0, "profile": "full"})
    assert Checkpoint(tmp_path, {"seed": 1}, restart=True).count() == 0
