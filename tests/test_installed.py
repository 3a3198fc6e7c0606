"""The package as others meet it: from a wheel, beside their own tests, and by following docs/ci.md."""

import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import pytest

import estimators
import theory_check
from tests.helpers import ROOT
from tests.test_docs import fenced
from theory_check.engine.run import Run
from theory_check.engine.verdict import evaluate
from theory_check.paper.whole import paper

PACKAGES = ("estimators", "theory_check")


def python(folder, *words, **variables):
    inherited = {
        k: v for k, v in os.environ.items() if not k.startswith(("PYTEST_", "THEORY_CHECK"))
    }
    return subprocess.run(
        [sys.executable, "-m", *map(str, words)],
        cwd=folder,
        env=inherited | {"PYTHONUTF8": "1", "LOKY_MAX_CPU_COUNT": "1"} | variables,
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )


def shipped_files(folder):
    paths = (path for name in PACKAGES for path in (folder / name).rglob("*"))
    kept = (path for path in paths if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix() for path in kept}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder that holds the unpacked wheel, which comes before the checkout on the path."""
    source, site = (tmp_path_factory.mktemp(name) for name in ("source", "site"))
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    built = python(source, "pip", "wheel", "--no-deps", "--no-index", "--no-build-isolation", ".")
    assert built.returncode == 0, built.stdout + built.stderr
    with zipfile.ZipFile(next(source.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    return site


def test_the_wheel_has_every_file_of_both_packages(site):
    assert shipped_files(site) == shipped_files(ROOT)


def test_the_wheel_the_packages_and_the_command_have_one_version(site, command):
    version = estimators.__version__
    assert (site / f"theory_check-{version}.dist-info").is_dir()
    assert theory_check.__version__ == version
    assert command("--version").stdout == f"theory-check, version {version}\n"


def test_the_wheel_certifies_from_any_folder_with_xdist_and_our_options(site, tmp_path):
    (tmp_path / "conftest.py").write_text(
        f"import theory_check\nassert theory_check.__file__.startswith({str(site)!r})\n"
    )
    done = python(
        tmp_path, "pytest", "--pyargs", "theory_check", "-n", 1, "--strict-markers",
        "-k", "lemma-15 or lemma-18 or (section-5.2 and not corrected)", "-m", "not monte_carlo",
        "--seed", 3, "--junitxml", "claims.xml", PYTHONPATH=str(site),
    )  # fmt: skip
    assert done.returncode == 0 and "2 passed" in done.stdout, done.stdout + done.stderr
    refuted, proved = (
        {entry.get("name"): entry.get("value") for entry in case.iter("property")}
        for case in ElementTree.parse(tmp_path / "claims.xml").iter("testcase")
    )
    row = evaluate(paper().select(["lemma-15"])[0], Run(seed=3, jobs=1)).row
    assert refuted["verdict"] == "refuted" and float(refuted["worst_ratio"]) > 1
    assert (proved["proved"], int(proved["informative"])) == ("True", row["informative"])
    assert all(float(proved[f"ratio: {p['label']}"]) == p["ratio"] for p in row["parts"])
    assert shipped_files(site) == shipped_files(ROOT), "it wrote into the installation"


def test_a_new_paper_goes_on_trial_from_the_wheel_by_following_its_page(site, tmp_path):
    page = ROOT / "docs" / "claims.md"
    paper_file = fenced(page, "python")[0]
    assert len([line for line in paper_file.splitlines()[1:] if line]) <= 30
    (tmp_path / "my_paper.py").write_text(paper_file, "utf-8")
    lines = "".join(fenced(page, "sh")).splitlines()
    for line in (lines[0], f"{lines[-1]} -n 1"):
        program, *words = shlex.split(line, comments=True)
        done = python(tmp_path, program.replace("-", "_"), *words, PYTHONPATH=str(site))
        assert done.returncode == 0, done.stdout + done.stderr
        ledger = json.loads((tmp_path / "results" / "ledger.json").read_text("utf-8"))
        verdicts = [(row["verdict"], row["proved"]) for row in ledger["claims"]]
        assert verdicts == [("holds", True), ("refuted", False), *[("consistent", False)] * 2]
        report = (tmp_path / "results" / "index.html").read_text("utf-8")
        assert "<h1>Four remarks on the Lasso</h1>" in report
        assert "Liu" not in report
        assert len(list((tmp_path / "results" / "figures").iterdir())) == 3
    assert ledger["seed"] == 7


def test_an_unrelated_run_gains_no_option_and_no_import(site, tmp_path):
    (tmp_path / "test_theirs.py").write_text(
        "import sys\n"
        "def test(pytestconfig):\n"
        "    assert pytestconfig.pluginmanager.has_plugin('theory_check')\n"
        "    assert not [name for name in vars(pytestconfig.option) if 'theory' in name]\n"
        "    assert not [line for line in pytestconfig.getini('markers') if 'monte' in line]\n"
        "    assert not {'numpy', 'estimators', 'theory_check.suite'} & set(sys.modules)\n"
    )
    done = python(tmp_path, "pytest", "-W", "error", PYTHONPATH=str(site))
    assert done.returncode == 0 and "1 passed" in done.stdout, done.stdout + done.stderr


THEIR_CONFTEST = """
import pytest

def pytest_addoption(parser):
    parser.addoption("--seed")
    parser.addoption("--profile", action="store_true")

@pytest.fixture(autouse=True)
def bug(request):
    from theory_check.paper.whole import paper
    from theory_check.engine.faults import planted

    with planted(next(fault for fault in paper().faults if fault.detector == "lemma-15")):
        yield
"""


def test_a_failure_shows_the_claim_its_sides_and_a_replay_beside_their_own_options(site, tmp_path):
    (tmp_path / "theirs.py").write_text(THEIR_CONFTEST)
    (tmp_path / "reports").write_text("a file, so that the usual folder cannot be made")
    old = {"format_version": 1, "kind": "baseline", "accuracy": {}, "skipped": {}, "rates": {}}
    (tmp_path / "old.json").write_text(json.dumps(old | {"verdicts": {"lemma-29": "refuted"}}))
    done = python(
        tmp_path, "pytest", "-p", "theirs", "--pyargs", "theory_check", "-k", "lemma-15 or lemma-29",
        "--seed", "theirs", "--profile", "--theory-check-seed", 5, "--baseline", "old.json",
        PYTHONPATH=str(site), TMPDIR=str(tmp_path),
    )  # fmt: skip
    assert done.returncode == 1 and "2 failed" in done.stdout, done.stdout + done.stderr
    assert (
        "lemma-15 is refuted, but should be holds" in done.stdout and "The claim: " in done.stdout
    )
    left, right = re.search(r"left = (\S+), right = (\S+), violated in [1-9]", done.stdout).groups()
    assert float(left) > float(right)
    assert "theory-check certify lemma-15 --profile quick --seed 5\n" in done.stdout
    with open(re.search(r"certify --replay '?([^'\n]+)", done.stdout)[1], "rb") as file:
        assert json.load(file)["claim"] == "lemma-15"
    assert "lemma-29: the verdict went from refuted to holds" in done.stdout


def test_the_example_project_goes_green_then_red_twice(tmp_path, monkeypatch):
    page, summary = ROOT / "docs" / "ci.md", tmp_path / "summary.md"
    files = {re.match(r"# (.*)", code)[1]: code for code in fenced(page, "py")}
    (tmp_path / "test_accuracy.py").write_text(files["test_accuracy.py"], "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(summary))
    # Python could take one version of the file for another that was written in the same second.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run(code, name="test_accuracy"):
        (tmp_path / "my_lasso.py").write_text(code, "utf-8")
        try:
            return runpy.run_path(str(tmp_path / "test_accuracy.py"), run_name=name)[
                "test_accuracy"
            ]
        finally:
            del sys.modules["my_lasso"]

    run(files["my_lasso.py"], "__main__")()
    assert "### Solver check: passed" in summary.read_text("utf-8")
    promises = re.findall(r"fails with `(Likely cause: .*?)`", page.read_text("utf-8"))
    for change, promise in zip(fenced(page, "diff"), promises, strict=True):
        old, new = (line[1:] for line in change.splitlines())
        with pytest.raises(AssertionError, match=promise) as failure:
            run(files["my_lasso.py"].replace(old, new))()
    assert len(promises) == 2 and "within its limit" in str(failure.value)
    assert "replay=case" not in str(failure.value), "only the baseline should notice the rounding"


def test_an_estimator_with_known_failures_goes_green(tmp_path):
    (code,) = (c for c in fenced(ROOT / "docs" / "ci.md", "py") if c.startswith("# test_solver.py"))
    assert len(code.splitlines()) <= 10
    (tmp_path / "test_solver.py").write_text(code, "utf-8")
    assert python(tmp_path, "test_solver").returncode == 0
    assert not json.loads((tmp_path / "known.json").read_text("utf-8"))["checks"]["kkt"]["passed"]
    done = python(tmp_path, "pytest", "test_solver.py")
    assert done.returncode == 0 and "8 passed" in done.stdout, done.stdout
