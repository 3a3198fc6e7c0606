"""A user's paper on the command line and under pytest, and the fingerprints of saved parts."""

import json
import shutil
import subprocess
import sys
import threading
import time

import pytest

from tests.helpers import ROOT, assert_one_line_error
from tests.test_installed import python
from theory_check.common.results.folder import recorded
from theory_check.engine.checkpoint import SharedPieces
from theory_check.engine.run import Run
from theory_check.report import drawing, folder

PAPER = '''
import threading
from dataclasses import dataclass
from hypothesis import strategies as st
import theory_check as tc
from helpers_of_the_paper import chance

LOCK = threading.Lock()  # which cannot be sent to a worker
LIMIT = 0.3


@dataclass
class Box:
    width: int


def event(rng):
    """One run."""
    with LOCK:
        return rng.random() < chance()


def unused():
    return 1


BOXES = st.builds(Box, st.integers(0, 99))
CLAIMS = [
    tc.Claim("Tail bound", tc.Probability(event, at_most=LIMIT), uses=["../box"]),
    tc.Claim("../box", tc.Bound(lambda b: (b.width, 7), BOXES), expected="refuted"),
]
test_paper = tc.claim_tests(CLAIMS)
'''


@pytest.fixture
def paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(drawing, "panel", lambda _: drawing.Panel("", b"", 1))
    monkeypatch.setattr(drawing, "joined", lambda _: b"")
    (tmp_path / "helpers_of_the_paper.py").write_text("def chance():\n    return 0.25\n")
    (tmp_path / "paper.py").write_text(PAPER)
    yield tmp_path / "paper.py"
    sys.modules.pop("helpers_of_the_paper", None)


def certify(command, *words):
    return command("certify", "--claims", "paper.py", "--out", "out", *words)


def rows(out):
    return json.loads((out / "ledger.json").read_text("utf-8"))["claims"]


def test_workers_import_the_paper_and_a_case_of_any_type_replays(paper, command):
    assert certify(command, "--jobs", 1).exit_code == 0
    alone = rows(paper.parent / "out")
    result = certify(command, "--jobs", 2)
    assert rows(paper.parent / "out") == alone
    [saved] = (paper.parent / "out" / "counterexamples").iterdir()
    replay = next(line for line in result.stdout.splitlines() if "--replay" in line).split()[2:]
    done = python(paper.parent, "theory_check", "certify", *replay)
    assert (done.returncode, done.stdout) == (1, "the bound: 8 > 7\n")
    assert_one_line_error(command("certify", "--replay", saved), "add --claims paper.py")
    report = (paper.parent / "out" / "README.md").read_text("utf-8")
    assert "# paper.py" in report
    assert "../box is refuted" in report


@pytest.mark.parametrize(
    ("old", "new", "phrases"),
    [
        ("rng.random() < chance()", "2", ["Claim 'Tail bound'", "outside [0, 1]"]),
        ("b.width, 7", "b.height, 7", ["Claim '../box'", "AttributeError", "paper.py, line"]),
        ('Claim("../box"', 'Claim("Tail bound"', ["Claim 'Tail bound'", "repeated"]),
        ("at_most=LIMIT", "at_most=3", ["outside [0, 1]", "paper.py, line"]),
        ("CLAIMS", "STATEMENTS", ["defines no CLAIMS"]),
        ("def unused():", "def unused(", ["SyntaxError"]),
    ],
)
def test_a_broken_paper_gets_one_line_and_runs_once_it_is_mended(paper, command, old, new, phrases):
    paper.write_text(PAPER.replace(old, new))
    result = certify(command, "--jobs", 1)
    assert result.exit_code == 2
    assert [phrase for phrase in phrases if phrase not in result.stderr.splitlines()[-1]] == []
    paper.write_text(PAPER)
    assert certify(command, "--jobs", 1).exit_code == 0


def test_an_interrupted_paper_resumes_unless_its_code_has_changed(paper, command, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patched:
        patched.setattr(folder, "write", interrupt)
        assert certify(command, "--jobs", 1).exit_code == 130
    paper.write_text(PAPER.replace("LIMIT = 0.3", "LIMIT = 0.4"))
    assert_one_line_error(certify(command, "--jobs", 1), "another set of claims", "--restart")
    paper.write_text(PAPER.replace("One run.", "A single run."))
    assert "Resuming from" in certify(command, "--jobs", 1).stderr


def test_pytest_fails_the_same_claim_as_the_command_and_says_how_to_replay_it(paper, command):
    paper.write_text(PAPER.replace(', expected="refuted"', ""))
    assert "FAILED: ../box is refuted, but should be holds" in certify(command, "--jobs", 1).stdout
    done = python(paper.parent, "pytest", "paper.py")
    assert "1 failed, 1 passed" in done.stdout
    assert "../box is refuted, but should be holds" in done.stdout
    assert "s = Box(width=8)" in done.stdout
    assert "theory-check certify --claims paper.py --replay" in done.stdout


@pytest.mark.parametrize(
    ("file", "old", "new", "outdated"),
    [
        ("paper.py", '"""One run."""', '"""Another text."""  # and a comment\n', ""),
        ("paper.py", "def event(rng):", "def event(rng: object) -> bool:", ""),
        ("paper.py", "return 1", "return 2", ""),
        ("paper.py", "rng.random() <", "rng.random() <=", "Tail bound."),
        ("paper.py", "LIMIT = 0.3", "LIMIT = 0.3000000001", "Tail bound."),
        ("paper.py", "integers(0, 99)", "integers(0, 98)", "../box."),
        ("helpers_of_the_paper.py", "0.25", "0.26", "Tail bound."),
    ],
)
def test_only_an_edit_to_a_claim_s_own_code_outdates_it(paper, command, file, old, new, outdated):
    certify(command, "--jobs", 1)
    edited = paper.with_name(file)
    edited.write_text(edited.read_text().replace(old, new))
    result = command("report", "out", "--claims", "paper.py", "--strict")
    assert result.exit_code == bool(outdated)
    assert result.stdout.partition("made them: ")[2].strip() == outdated
    assert ("Out of date" in (paper.parent / "out" / "index.html").read_text("utf-8")) == bool(
        outdated
    )


def test_an_edit_to_one_estimator_outdates_its_rows_alone(tmp_path):
    script = (
        "import json; from theory_check.commands.freshness import current; "
        "print(json.dumps(current('stress') | current('ledger')))"
    )
    for name in ("estimators", "theory_check"):
        shutil.copytree(ROOT / name, tmp_path / name)

    def fingerprints():
        return json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path))

    before = fingerprints()
    for file, old, new in (
        ("estimators/selection/knockoffs.py", "offset: int = 1", "offset: int = 1 + 0"),
        ("estimators/selection/crt.py", '"""', '"""More words. '),
        ("theory_check/audit/dates.py", "import", "UNRELATED = 1\nimport"),
    ):
        text = (tmp_path / file).read_text("utf-8")
        assert old in text
        (tmp_path / file).write_text(text.replace(old, new, 1), "utf-8")
    changed = {name for name, digest in fingerprints().items() if digest != before[name]}
    assert {"Knockoffs", "Knockoffs, true law", "accuracy-knockoffs"} <= changed
    assert not changed & {
        "CRT",
        "DebiasedLasso",
        "knockpy",
        "theorem-1",
        "theorem-4",
        "algorithm-2",
    }


def test_rows_that_are_kept_from_an_earlier_run_are_named(command, tmp_path):
    def stress(method):
        words = "--method", method, "--world", "strata", "--runs", 2, "--jobs", 1
        return command("stress", *words, "--out", tmp_path)

    assert "Out of date" not in stress("least squares").stderr
    saved = json.loads((tmp_path / "stress.json").read_text("utf-8"))
    del saved["fingerprints"]
    (tmp_path / "stress.json").write_text(json.dumps(saved))
    assert "made them: least squares." in stress("CRT").stderr
    assert "made them: least squares." in (tmp_path / "README.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("kind", "part"),
    [("bench", "peers"), ("rates", "map"), ("reproduction", "table-1"), ("ledger", "accuracy")],
)
def test_every_kind_of_result_lists_its_parts(kind, part):
    assert part in recorded(folder.read_all(ROOT / "reports")[kind])


def test_processes_that_share_a_folder_compute_each_piece_once(tmp_path):
    calls, results = [], []

    def piece(index, rng):
        calls.append(index)
        time.sleep(0.01)
        return rng.random()

    def work():
        run = Run(jobs=1, checkpoint=SharedPieces(tmp_path))
        results.append(run.map("shared", piece, [(index,) for index in range(20)]))

    workers = [threading.Thread(target=work) for _ in range(2)]
    for step in ("start", "join"):
        for worker in workers:
            getattr(worker, step)()
    assert sorted(calls) == list(range(20))
    assert results[0] == results[1] == Run(jobs=1).map("shared", piece, [(0,)] * 20)
