"""One pytest session: the run that its options describe, and the report of what it found.

PYTEST_DONT_REWRITE: it has no assertions, and may be imported before it is loaded as a plugin.
"""

import json
import os
import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from theory_check.commands.options import check_folders
from theory_check.common.designs import datasets
from theory_check.common.errors import InputError, require_our_estimators
from theory_check.common.results.ledger import Baseline
from theory_check.common.storage import to_json
from theory_check.engine import ledger
from theory_check.engine.checkpoint import SharedPieces
from theory_check.engine.run import Run

if TYPE_CHECKING:
    from theory_check.engine.certification import Certification


@dataclass
class Session:
    """A pytest session's settings and its results so far. Under xdist, the controller gathers them."""

    run: Run
    report: Path | None
    baseline: Baseline | None
    pieces: Path | None = None  # the folder through which xdist's processes share their work
    papers: dict[str, ledger.Entries] = field(default_factory=dict)  # by file; Liu's has none
    summary: list[str] = field(default_factory=list)

    def joined(self, certification: "Certification") -> "Certification":
        """Have a certification write its entries into this session's."""
        certification.entries = self.merged(certification.entries)
        return certification

    def merged(self, entries: ledger.Entries) -> ledger.Entries:
        ours = self.papers.setdefault(entries.source["file"] if entries.source else "", entries)
        ours.reasons |= entries.reasons
        ours.fault_names += [name for name in entries.fault_names if name not in ours.fault_names]
        ours.rows |= entries.rows
        ours.trials |= entries.trials
        return ours

    def shared_run(self) -> Run:
        """A run in which a simulation that several claims need is made once, by all of xdist's processes."""
        is_here = self.pieces and self.pieces.is_dir()  # a worker may be on another machine
        store = SharedPieces(self.pieces) if self.pieces and is_here else None
        return Run(self.run.seed, self.run.profile, self.run.data, checkpoint=store)


SESSION = pytest.StashKey[Session]()


def is_worker(config: pytest.Config) -> bool:
    """Whether this process is one of xdist's."""
    return hasattr(config, "workerinput")


def pytest_configure(config: pytest.Config) -> None:
    """Register our marker, and check and store the options before any test runs."""
    config.addinivalue_line("markers", "monte_carlo: a claim of the paper that takes simulation")
    if is_worker(config):
        # Each of xdist's processes gets its share of the cores for joblib.
        share = (os.cpu_count() or 1) // int(os.environ["PYTEST_XDIST_WORKER_COUNT"])
        os.environ.setdefault("LOKY_MAX_CPU_COUNT", str(max(share, 1)))
    try:
        config.stash[SESSION] = _from_options(config)
    except InputError as error:
        raise pytest.UsageError(str(error)) from error


def _from_options(config: pytest.Config) -> Session:
    seed, profile, data, report, saved = (
        config.getoption(f"theory_check_{name}", None)
        for name in ("seed", "profile", "data", "report", "baseline")
    )
    require_our_estimators()
    if seed is not None and seed < 0:
        raise InputError(f"--seed must not be negative, but is {seed}.")
    data = data or os.environ.get("THEORY_CHECK_DATA")
    # Absolute, since a test may change the working folder.
    data, report = (Path(path).resolve() if path else None for path in (data, report))
    if report:
        check_folders(report, data)
    else:
        datasets.available(data)
    old = None
    if saved:
        from theory_check.engine import baseline  # slow to import, as are the two below

        old = baseline.read(saved)
    pieces = getattr(config, "workerinput", {}).get("theory_check")
    run = Run(seed or 0, profile or "quick", data)
    return Session(run, report, old, pieces and Path(pieces))


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node: Any) -> None:
    """Tell an xdist worker where the shared pieces are."""
    found = node.config.stash[SESSION]
    if found.pieces is None:
        found.pieces = Path(tempfile.mkdtemp(prefix="theory-check-"))
        node.config.add_cleanup(lambda: shutil.rmtree(found.pieces, ignore_errors=True))
    node.workerinput["theory_check"] = str(found.pieces)


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node: Any) -> None:
    """Collect the results of an xdist worker that has finished."""
    for entries in json.loads(getattr(node, "workeroutput", {}).get("theory_check", "[]")):
        node.config.stash[SESSION].merged(ledger.Entries(**entries))


def pytest_sessionfinish(session: pytest.Session) -> None:
    """Check the false-alarm budget, and write the report if --report asked for one.

    An xdist worker only sends its results to the controller.
    """
    config: Any = session.config
    found = config.stash[SESSION]
    if is_worker(config):
        config.workeroutput["theory_check"] = to_json(list(map(vars, found.papers.values())))
        return
    rows = found.papers[""].rows.values() if "" in found.papers else ()
    for line in ledger.overspent(sum(row["false_alarm"] for row in rows)):
        found.summary.append(f"FAILED: {line}.")
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
    checked = {file: entries for file, entries in found.papers.items() if entries.rows}
    for file, entries in checked.items() if found.report else ():
        # Each paper needs a folder to itself.
        out = found.report / ledger.file_stem(file) if file and len(checked) > 1 else found.report
        found.summary.append(f"Report: {_write_report(found, entries, out)}")
    if found.report and not checked:
        found.summary.append("No report was written, because no claim was selected.")


def _write_report(found: Session, entries: ledger.Entries, out: Path) -> Path:
    from theory_check.commands import freshness

    result = entries.ledger(found.run)
    if entries.source is None:
        from theory_check.paper.whole import paper

        result = paper().complete(result, found.run)
    return freshness.publish(out, "ledger", result, found.summary.append)


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    """Print where the report is, and any failure of the session as a whole."""
    for line in config.stash[SESSION].summary:
        terminalreporter.write_line(line)
