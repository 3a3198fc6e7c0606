"""One pytest session: the run that its options describe, and the report of what it found.

PYTEST_DONT_REWRITE: it has no assertions, and may be imported before it is loaded as a plugin.
"""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pytest

from theory_check.commands.options import check_folders
from theory_check.common.designs import datasets
from theory_check.common.errors import InputError, require_our_estimators
from theory_check.common.results.ledger import Baseline, FaultTrial, Row
from theory_check.common.storage import to_json
from theory_check.engine.run import Run
from theory_check.engine.statistics.intervals import BUDGET


@dataclass
class Certification:
    """A pytest session's settings and its results so far. Under xdist, the controller gathers them."""

    run: Run
    report: Path | None
    baseline: Baseline | None
    rows: dict[str, Row] = field(default_factory=dict)
    faults: dict[str, FaultTrial] = field(default_factory=dict)
    summary: list[str] = field(default_factory=list)


CERTIFICATION = pytest.StashKey[Certification]()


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
        config.stash[CERTIFICATION] = _from_options(config)
    except InputError as error:
        raise pytest.UsageError(str(error)) from error


def _from_options(config: pytest.Config) -> Certification:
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
        from theory_check.paper import baseline  # slow to import, as are the two below

        old = baseline.read(saved)
    return Certification(Run(seed or 0, profile or "quick", data), report, old)


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node: Any) -> None:
    """Collect the results of an xdist worker that has finished."""
    if sent := getattr(node, "workeroutput", {}).get("theory_check"):
        found, (rows, faults) = node.config.stash[CERTIFICATION], json.loads(sent)
        found.rows |= rows
        found.faults |= faults


def pytest_sessionfinish(session: pytest.Session) -> None:
    """Check the false-alarm budget, and write the report if --report asked for one.

    An xdist worker only sends its results to the controller.
    """
    config: Any = session.config
    found = config.stash[CERTIFICATION]
    if is_worker(config):
        config.workeroutput["theory_check"] = to_json([found.rows, found.faults])
        return
    if sum(row["false_alarm"] for row in found.rows.values()) > BUDGET * (1 + 1e-9):
        found.summary.append(
            "FAILED: the Monte Carlo checks together exceed the allowed chance of a false alarm."
        )
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
    if found.report and found.rows:
        found.summary.append(f"Report: {_write_report(found, found.report)}")
    elif found.report:
        found.summary.append("No report was written, because no claim was selected.")


def _write_report(found: Certification, out: Path) -> Path:
    from theory_check.paper import claims, ledger
    from theory_check.paper.faults.catalogue import FAULTS
    from theory_check.report import folder

    # In the paper's order, however the items were shared out.
    rows = [found.rows[claim.id] for claim in claims.all_claims() if claim.id in found.rows]
    faults = [found.faults[fault.name] for fault in FAULTS if fault.name in found.faults]
    return folder.save(out, "ledger", ledger.assemble(found.run, rows, faults))


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    """Print where the report is, and any failure of the session as a whole."""
    for line in config.stash[CERTIFICATION].summary:
        terminalreporter.write_line(line)
