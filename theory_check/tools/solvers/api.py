"""`check_solver`, and the same checks as pytest items."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from theory_check.common.designs.strategies import Case
from theory_check.common.errors import InputError
from theory_check.engine.comparing import Changes, FileName, Standing, compare, require_file_name
from theory_check.engine.drift import Errors
from theory_check.tools.pytest_items import items
from theory_check.tools.solvers import baseline as baselines
from theory_check.tools.solvers.checks import CHECKS, Solve
from theory_check.tools.solvers.findings import Checked
from theory_check.tools.solvers.formulas import ARGUMENTS, Formula
from theory_check.tools.solvers.report import Finding, SolverReport
from theory_check.tools.solvers.trials import GUARDED, SolverCheck, needed_keys, try_check

# Pickles look for the two classes here.
__all__ = ["Finding", "SolverReport", "check_solver", "solver_tests"]


@dataclass(frozen=True, eq=False)
class _Plan:
    """The checked arguments. `functions` has the user's function for each check to be run."""

    functions: dict[str, Callable[..., Any]]
    tolerance: float
    examples: int
    seed: int
    replay: Case | None
    baseline: Path | None


def check_solver(
    solve: Solve,
    debias: Formula | None = None,
    update: Formula | None = None,
    baseline: FileName | None = None,
    *,
    tolerance: float = 1e-6,
    examples: int = 100,
    seed: int = 0,
    checks: Sequence[str] = tuple(CHECKS),
    replay: Case | None = None,
) -> SolverReport:
    """Test a Lasso solver, and the debiasing built on it, against exact arithmetic.

    Parameters
    ----------
    solve : (X, y, alpha) -> (p,) array
        The minimiser of ‖y − X coef‖²/(2n) + alpha ‖coef‖₁, with no intercept. An exception or NaN
        from it is a finding.
    debias : (X, y, alpha, means) -> (p,) array, optional
        The generalized debiased coefficients. Column j of `means` is the mean of column j of X.
    update : (X, y, alpha, columns, means) -> (p,) array, optional
        For each j, the update formula's debiased coefficient when column j alone is replaced by
        `columns[:, j]`.
    baseline : path, optional
        A file from `report.save`. A check then also fails if its errors have grown since.
    tolerance : float
        The error allowed, relative to the size of the data. docs/solvers.md gives each check's scale.
    examples : int
        The number of generated problems for each check, on top of a fixed catalogue of hard ones.
    seed : int
        Picks the generated problems.
    checks : names
        Any of kkt, objective, fitted, support, scaling, order, inputs, stability, debias, update.
        If neither of the last two is named, each is run whenever its function is given.
    replay : dict, optional
        The `case` of a finding, to be tried alone.

    Returns
    -------
    SolverReport
        The worst error of each check, and for each failure a small case and code that replays it. It
        is true only if every check passes.
    """
    plan = _plan(solve, debias, update, baseline, tolerance, examples, seed, checks, replay)
    return _check(plan, list(plan.functions))


def solver_tests(
    solve: Solve,
    debias: Formula | None = None,
    update: Formula | None = None,
    baseline: FileName | None = None,
    **options: Any,
) -> Callable[[str], None]:
    """Make a pytest test that runs `check_solver`, with one item for each check.

    Assign the result to a name that pytest collects, as in
    `test_my_solver = theory_check.solver_tests(solve)`.

    Parameters
    ----------
    solve : (X, y, alpha) -> (p,) array
        The minimiser of ‖y − X coef‖²/(2n) + alpha ‖coef‖₁, with no intercept.
    debias, update, baseline, **options
        These are passed on, and `check_solver` describes them.

    Returns
    -------
    function
        A parametrized test. An item that fails prints a small case and code that replays it.
    """
    arguments = inspect.signature(check_solver).bind(solve, debias, update, baseline, **options)
    arguments.apply_defaults()
    plan = _plan(**arguments.arguments)
    return items("check", list(plan.functions), lambda check: _check(plan, [check]))


def _check(plan: _Plan, names: Sequence[str]) -> SolverReport:
    old = _read_baseline(plan)
    done = {}
    for name in names:
        check = SolverCheck(name, plan.functions[name], plan.tolerance, plan.examples, plan.replay)
        done[name] = Checked(check, try_check(check, plan.seed))
    guarded = {name: checked for name, checked in done.items() if checked.check.is_guarded}
    compared = Changes()
    if old is not None:
        # The plan's other checks have items of their own.
        before = {k: Standing({"": old[k]}) for k in old if k in names or k not in plan.functions}
        compared = compare(before, {name: guarded[name].result.standing() for name in guarded})
    findings = []
    for name, checked in done.items():
        if not checked.result:
            findings.append(checked.failure())
        elif not checked.judged and plan.replay is None:
            findings.append(checked.nothing_judged())
        elif name in compared.worse:
            findings.append(checked.regression(compared.worse[name], str(plan.baseline)))
    return SolverReport(
        plan.tolerance,
        {name: checked.judged for name, checked in done.items()},
        tuple(findings),
        {name: checked.worst() for name, checked in done.items()},
        None if old is None else compared.notes(),
        {name: checked.accuracy() for name, checked in guarded.items()},
        {name: checked.result.fingerprint for name, checked in done.items()},
    )


def _read_baseline(plan: _Plan) -> dict[str, Errors] | None:
    if plan.baseline is None:
        return None
    old = baselines.read(plan.baseline)
    if not any(saved.problems for name, saved in old.items() if name in plan.functions):
        raise InputError(
            f"{plan.baseline} has no errors for any of these checks, so nothing would be compared. "
            f"A baseline guards {', '.join(GUARDED)}; save one with report.save(path)."
        )
    return old


def _plan(
    solve: Any,
    debias: Any,
    update: Any,
    baseline: Any,
    tolerance: Any,
    examples: Any,
    seed: Any,
    checks: Any,
    replay: Any,
) -> _Plan:
    if not callable(solve):
        raise ValueError(f"solve must be a function of (X, y, alpha), not {solve!r}.")
    if not (isinstance(tolerance, Real) and 0 < float(tolerance) < 1):
        raise ValueError(f"tolerance must lie strictly between 0 and 1, not {tolerance!r}.")
    for name, value in (("examples", examples), ("seed", seed)):
        if not isinstance(value, Integral) or int(value) < 0:
            raise ValueError(f"{name} must be a non-negative integer, not {value!r}.")
    functions = _choose(solve, {"debias": debias, "update": update}, checks)
    if replay is not None:
        if baseline is not None:
            raise ValueError("A baseline is compared on the fixed problems, so not with replay=.")
        functions = {name: f for name, f in functions.items() if needed_keys(name) <= set(replay)}
        if not functions:
            raise ValueError("replay must be the case of a finding, from one of these checks.")
    path = None if baseline is None else require_file_name("baseline", baseline)
    return _Plan(functions, float(tolerance), int(examples), int(seed), replay, path)


def _choose(solve: Solve, formulas: dict[str, Any], checks: Any) -> dict[str, Callable[..., Any]]:
    known = [*CHECKS, *ARGUMENTS]
    given = {name: function for name, function in formulas.items() if function is not None}
    if not (checks or given) or not set(checks) <= set(known):
        raise ValueError(f"checks must be a list of some of {', '.join(known)}, not {checks!r}.")
    for name, function in formulas.items():
        if (name in given or name in checks) and not callable(function):
            arguments = ", ".join(ARGUMENTS[name])
            raise ValueError(f"{name} must be a function of ({arguments}), not {function!r:.60}.")
    names = checks if set(checks) & set(ARGUMENTS) else [*checks, *given]
    return {name: given.get(name, solve) for name in names}
