"""`check_solver`, and the same checks as pytest items."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

from theory_check.common.designs.strategies import Case
from theory_check.common.storage import to_json
from theory_check.engine.claim import Search
from theory_check.engine.search import CRASHED, Outcome, examine, explore
from theory_check.engine.verdict import describe
from theory_check.tools.solvers import cases
from theory_check.tools.solvers.checks import CHECKS, BadAnswer, Solve, run_check


@dataclass(frozen=True)
class Finding:
    """A failed check: what was wrong, the smallest case found, and code that replays it."""

    check: str
    message: str
    case: Case
    snippet: str

    def __str__(self) -> str:
        return f"{self.check}: {self.message}\n\n{self.snippet}"


@dataclass(frozen=True)
class SolverReport:
    """`cases` counts the problems tried by each check."""

    tolerance: float
    cases: dict[str, int]
    findings: tuple[Finding, ...]

    @property
    def passed(self) -> bool:
        return not self.findings

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        failed = {finding.check for finding in self.findings}
        lines = [
            f"{'FAILED' if k in failed else 'passed'}  {k} ({n} cases)"
            for k, n in self.cases.items()
        ]
        table = "\n".join([f"At relative tolerance {self.tolerance:g}:", *lines])
        return "\n\n".join([table, *map(str, self.findings)])


def check_solver(
    solve: Solve,
    *,
    tolerance: float = 1e-6,
    examples: int = 100,
    seed: int = 0,
    checks: Sequence[str] = tuple(CHECKS),
    replay: Case | None = None,
) -> SolverReport:
    """Test a solver of min ‖y − X coef‖²/(2n) + alpha ‖coef‖₁ against exact arithmetic.

    Parameters
    ----------
    solve : (X, y, alpha) -> (p,) array
        With no intercept. An exception or NaN from it is a finding.
    tolerance : float
        Relative to the size of the data; docs/solvers.md gives each check's scale.
    examples : int
        Generated problems per check, on top of the fixed catalogue.
    checks : names
        Any of kkt, objective, fitted, support, scaling, order, inputs, stability.
    replay : dict, optional
        The `case` of a finding, to be tried alone.
    """
    _validate(solve, tolerance, examples, seed, checks)
    counts, findings = {}, []
    for name in checks:
        results = try_check(name, solve, tolerance, examples, seed, "shrink", replay)
        counts[name] = len(results)
        if failures := [result for result in results if "case" in result]:
            smallest = min(failures, key=lambda result: np.size(result["case"]["X"]))
            findings.append(_finding(name, tolerance, smallest))
    return SolverReport(tolerance, counts, tuple(findings))


def solver_tests(solve: Solve, **options: Any) -> Callable[[str], None]:
    """One pytest item per check: `test_my_solver = theory_check.solver_tests(solve)`.

    Takes the options of `check_solver`.
    """
    import pytest

    @pytest.mark.parametrize("check", options.pop("checks", tuple(CHECKS)))
    def test(check: str) -> None:
        report = check_solver(solve, checks=[check], **options)
        if not report.passed:
            pytest.fail(str(report), pytrace=False)

    return test


def try_check(
    name: str,
    solve: Solve,
    tolerance: float,
    examples: int,
    seed: int,
    on_failure: str,
    replay: Case | None = None,
) -> list[Outcome]:
    search = Search(cases.generated, partial(run_check, name, solve, tolerance))
    if replay is not None:
        results = [examine(search, replay)]
    else:
        rng = np.random.default_rng(seed)
        results = explore(search, examples, on_failure, rng) if examples else []
        results += [examine(search, case) for case in cases.catalogue()]
    for record in (record for result in results for record in result["records"]):
        if record["label"] == CRASHED and not record["detail"].startswith(BadAnswer.__name__):
            raise RuntimeError(
                f"The {name} check itself failed, which says nothing of your solver: {record['detail']}"
            )
    return results


def _validate(solve: Any, tolerance: Any, examples: Any, seed: Any, checks: Any) -> None:
    if not callable(solve):
        raise ValueError(f"solve must be a function of (X, y, alpha), not {solve!r}.")
    if not (isinstance(tolerance, Real) and 0 < float(tolerance) < 1):
        raise ValueError(f"tolerance must lie strictly between 0 and 1, not {tolerance!r}.")
    for name, value in (("examples", examples), ("seed", seed)):
        if not isinstance(value, Integral) or int(value) < 0:
            raise ValueError(f"{name} must be a non-negative integer, not {value!r}.")
    if not checks or not set(checks) <= set(CHECKS):
        raise ValueError(f"checks must be a list of some of {', '.join(CHECKS)}, not {checks!r}.")


def _finding(check: str, tolerance: float, result: Outcome) -> Finding:
    record = next(record for record in result["records"] if record["status"] != "ok")
    case = json.loads(to_json(result["case"]))
    entries = "".join(f"    {key!r}: {value!r},\n" for key, value in case.items())
    call = f"theory_check.check_solver(solve, checks=[{check!r}], tolerance={tolerance!r}, replay=case)"
    snippet = f"import theory_check\ncase = {{\n{entries}}}\nreport = {call}\nassert report.passed, report"
    return Finding(check, record.get("detail") or describe(record), case, snippet)
