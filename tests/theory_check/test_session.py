"""The hooks of the shipped suite, with stand-ins for pytest's objects."""

import json
import os
from types import SimpleNamespace

import pytest

from theory_check import pytest_plugin
from theory_check.engine.certification import Certification
from theory_check.engine.ledger import Entries
from theory_check.engine.run import Run
from theory_check.paper.whole import paper
from theory_check.suite import session
from theory_check.suite.session import SESSION, Session


def configured(**options):
    config = SimpleNamespace(stash={}, addinivalue_line=lambda *_: None)
    config.getoption = lambda name, default: options.get(name.removeprefix("theory_check_"))
    session.pytest_configure(config)
    return config


def test_the_controller_writes_one_report_from_all_the_workers(tmp_path):
    controller = configured(report=tmp_path, seed=4)
    for name in ("lemma-30", "lemma-29"):
        found = Session(Run(jobs=1), tmp_path, None)
        (certification := found.joined(Certification(paper(), found.run))).check(
            paper().claim(name)
        )
        fault = next(fault.name for fault in paper().faults if fault.detector == name)
        certification.entries.trials[fault] = {
            "fault": fault,
            "detector": name,
            "caught": True,
            "evidence": "",
        }
        worker = SimpleNamespace(stash={SESSION: found}, workerinput={}, workeroutput={})
        session.pytest_sessionfinish(SimpleNamespace(config=worker))
        assert not (tmp_path / "ledger.json").exists()
        session.pytest_testnodedown(SimpleNamespace(config=controller, **vars(worker)))
    session.pytest_sessionfinish(ended := SimpleNamespace(config=controller, exitstatus=0))
    ledger = json.loads((tmp_path / "ledger.json").read_text("utf-8"))
    assert [row["id"] for row in ledger["claims"]] == ["lemma-29", "lemma-30"]
    assert [row["detector"] for row in ledger["faults"]] == ["lemma-29", "lemma-30"]
    assert ledger["seed"] == 4 and "lemma-15" in ledger["skipped"] and ended.exitstatus == 0
    assert controller.stash[SESSION].summary == [f"Report: {tmp_path / 'index.html'}"]


def test_each_worker_gets_its_share_of_the_cores(monkeypatch):
    monkeypatch.setattr(os, "environ", {"PYTEST_XDIST_WORKER_COUNT": "3"})
    monkeypatch.setattr(os, "cpu_count", lambda: 7)
    config = configured()
    assert "LOKY_MAX_CPU_COUNT" not in os.environ
    config.workerinput = {}
    session.pytest_configure(config)
    assert os.environ["LOKY_MAX_CPU_COUNT"] == "2"


@pytest.mark.parametrize(
    ("flag", "free"), [("--maxfail", False), ("--pdb", False), ("--new", True)]
)
def test_an_option_is_free_only_if_no_one_has_it(pytestconfig, flag, free):
    assert pytest_plugin._is_free(pytestconfig._parser, flag) == free


@pytest.mark.parametrize(("each", "status"), [(5e-4, 0), (5.1e-4, 1)])
def test_the_false_alarm_budget_is_that_of_all_the_claims_together(each, status):
    config = configured()
    rows = {name: {"false_alarm": each} for name in "ab"}
    config.stash[SESSION].papers[""] = Entries(None, {}, [], rows)
    session.pytest_sessionfinish(ended := SimpleNamespace(config=config, exitstatus=0))
    assert ended.exitstatus == status


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [("seed", -1, "negative"), ("data", "nowhere", "missing"), ("baseline", "none", "Cannot read")],
)
def test_a_bad_option_is_a_usage_error(tmp_path, option, value, message):
    with pytest.raises(pytest.UsageError, match=message):
        configured(**{option: value if option == "seed" else tmp_path / value})


@pytest.mark.parametrize(
    ("args", "testpaths", "ours"),
    [
        (["--pyargs", "theory_check"], [], True),
        (["--pyargs", "theory_check.suite.test_claims::test_claim"], [], True),
        (["--pyargs"], ["theory_check"], True),
        ([pytest_plugin.__file__], [], True),
        (["--pyargs", "theory_checker"], [], False),
        (["-k", "theory_check"], [], False),
        ([], [], False),
    ],
)
def test_the_plugin_knows_a_run_of_our_tests(tmp_path, monkeypatch, args, testpaths, ours):
    monkeypatch.chdir(tmp_path)
    config = SimpleNamespace(getini=lambda _: testpaths)
    assert pytest_plugin._runs_our_tests(config, args) == ours
