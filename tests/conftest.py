import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from theory_check.cli import main
from theory_check.commands.options import check_folders
from theory_check.common.designs import datasets
from theory_check.common.errors import InputError
from theory_check.engine.run import Run
from theory_check.paper import ledger
from theory_check.report import folder

# Timings run only when asked for: pytest tests/benchmarks
collect_ignore = ["benchmarks"]

RUN, FOUND = pytest.StashKey[Run](), pytest.StashKey[dict]()


def pytest_configure(config):
    if workers := os.environ.get("PYTEST_XDIST_WORKER_COUNT"):
        # Each of xdist's processes gets its share of the cores for joblib.
        os.environ.setdefault("LOKY_MAX_CPU_COUNT", str(max(os.cpu_count() // int(workers), 1)))
    # A warning that a test did not ask for is a failure.
    for category in ("RuntimeWarning", "UserWarning"):
        config.addinivalue_line("filterwarnings", f"error::{category}")
    # In joblib's own thread an error would hang the run; see engine/run.py.
    config.addinivalue_line("filterwarnings", "ignore:A worker stopped while some jobs")
    # The lowest matplotlib calls pyparsing by old names, and that warning counts as a UserWarning.
    config.addinivalue_line("filterwarnings", "ignore:'.*' (argument is )?deprecated")
    if config.getoption("report", None) and config.getoption("dist", "no") not in (
        "no",
        "loadfile",
    ):
        raise pytest.UsageError("--report needs the claims on one worker; add --dist loadfile.")
    data, report = (config.getoption(name, None) for name in ("data", "report"))
    data = data and Path(data).resolve()
    try:
        check_folders(report, data) if report else datasets.available(data)
    except InputError as error:
        raise pytest.UsageError(str(error)) from error
    config.stash[RUN] = Run(config.getoption("seed", 0), config.getoption("profile", "quick"), data)
    config.stash[FOUND] = {"rows": [], "faults": []}


def pytest_sessionfinish(session):
    """Under xdist, the one worker that had the claims writes the report."""
    config = session.config
    found, out = config.stash[FOUND], config.getoption("report", None)
    if out and found["rows"]:
        page = folder.save(
            out, "ledger", ledger.assemble(config.stash[RUN], found["rows"], found["faults"])
        )
        getattr(config, "workeroutput", found)["page"] = str(page)


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    if page := getattr(node, "workeroutput", {}).get("page"):
        node.config.stash[FOUND]["page"] = page


def pytest_terminal_summary(terminalreporter, config):
    if page := config.stash[FOUND].get("page"):
        terminalreporter.write_line(f"Report: {page}")
    elif config.getoption("report", None):
        terminalreporter.write_line("No report was written, because no claim was selected.")


@pytest.fixture(scope="session")
def run(pytestconfig):
    return pytestconfig.stash[RUN]


@pytest.fixture(scope="session")
def found(pytestconfig):
    """What goes into the report."""
    return pytestconfig.stash[FOUND]


@pytest.fixture(scope="session")
def data(run):
    if run.data is None:
        pytest.skip(ledger.NO_DATA)
    return run.data


@pytest.fixture
def command(monkeypatch):
    monkeypatch.delenv("THEORY_CHECK_DATA", raising=False)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
