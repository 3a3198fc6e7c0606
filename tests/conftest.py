import gc

import pytest
from click.testing import CliRunner

from theory_check.cli import main
from theory_check.engine.certification import NO_DATA
from theory_check.suite.session import SESSION

# Timings run only when asked for: pytest tests/benchmarks
collect_ignore = ["benchmarks"]


def pytest_configure(config):
    config.pluginmanager.import_plugin("theory_check.suite.session")
    # A warning that a test did not ask for is a failure.
    for category in ("RuntimeWarning", "UserWarning"):
        config.addinivalue_line("filterwarnings", f"error::{category}")
    # In joblib's own thread an error would hang the run; see engine/run.py.
    config.addinivalue_line("filterwarnings", "ignore:A worker stopped while some jobs")
    # The lowest matplotlib calls pyparsing by old names, and that warning counts as a UserWarning.
    config.addinivalue_line("filterwarnings", "ignore:'.*' (argument is )?deprecated")


def pytest_collection_finish():
    # With every library imported, each full garbage collection is slow, so make them rare.
    gc.set_threshold(20_000, 20, 20)


@pytest.fixture(scope="session")
def run(pytestconfig):
    return pytestconfig.stash[SESSION].run


@pytest.fixture(scope="session")
def data(run):
    if run.data is None:
        pytest.skip(NO_DATA)
    return run.data


@pytest.fixture
def command(monkeypatch):
    monkeypatch.delenv("THEORY_CHECK_DATA", raising=False)
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
