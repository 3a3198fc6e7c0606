"""`check_solver`, and the same checks as pytest items."""

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from theory_check.common.designs.strategies import Case, as_case
from theory_check.common.errors import InputError
from theory_check.engine.comparing import Changes, FileName, Standing, compare, require_file_name
from theory_check.engine.drift import Errors
from theory_check.reference.objective import LOSSES
from theory_check.tools.pytest_items import items
from theory_check.tools.solvers import baseline as baselines
from theory_check.tools.solvers import case_files
from theory_check.tools.solvers.adapters import Adapter
from theory_check.tools.solvers.baseline import GENERATED, Saved
from theory_check.tools.solvers.checks import CHECKS
from theory_check.tools.solvers.findings import Checked
from theory_check.tools.solvers.formulas import ARGUMENTS, Formula
from theory_check.tools.solvers.options import Scope
from theory_check.tools.solvers.problems import OPTIONS, users_own
from theory_check.tools.solvers.report import Finding, Record, SolverReport
from theory_check.tools.solvers.trials import GUARDED, SolverCheck, Subject, needed_keys, try_check

# Pickles look for the two classes here.
__all__ = ["Finding", "SolverReport", "check_solver", "solver_tests"]


_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class _Plan:
    """The checked arguments. `formulas` has each check to be run, with its own function if it has one."""

    subject: Subject
    formulas: dict[str, Formula | None]
    examples: int
    seed: int
    replay: Case | None
    baseline: Path | None
    allow_known: bool
    out: Path | None
    remarks: Sequence[str]


def check_solver(
    solve: Any,
    debias: Formula | None = None,
    update: Formula | None = None,
    baseline: FileName | None = None,
    *,
    tolerance: float = 1e-6,
    examples: int = 100,
    seed: int = 0,
    checks: Sequence[str] = tuple(CHECKS),
    replay: Case | FileName | None = None,
    supports: Sequence[str] | None = None,
    loss: str | None = None,
    problems: Iterable[Mapping[str, Any]] = (),
    allow_known: bool = False,
    out: FileName | None = None,
) -> SolverReport:
    """Test a Lasso solver, and the debiasing built on it, against exact arithmetic.

    Parameters
    ----------
    solve : (X, y, alpha, **options) -> (p,) array, or a scikit-learn-style estimator
        With no options, the minimiser of ‖y − X coef‖²/(2n) + alpha ‖coef‖₁. With intercept=True it
        returns (coef, intercept). An exception or NaN from it is a finding.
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
    replay : dict or path, optional
        The `case` of a finding, or the file that holds it, to be tried alone.
    supports : names, optional
        The options to try, alone and in pairs: any of intercept, sample_weight, l1_ratio, positive,
        penalty_weight, groups, start, sparse, float32 and zero_penalty. For an estimator, the default
        is all that it has.
    loss : "squared", "logistic" or "poisson", optional
        By default it is "squared", or an estimator's own.
    problems : dicts of X, y and alpha
        Your own problems, of any size, to be tried as well. Each may have a name, and options.
    allow_known : bool
        Whether to pass what failed in the baseline, unless it has become worse.
    out : path, optional
        The folder for a failing problem that is too large to print; by default a temporary one.

    Returns
    -------
    SolverReport
        The worst error of each check, and for each failure a small case and code that replays it. It
        is true only if every check passes.
    """
    plan = _plan(**locals())
    return _check(plan, list(plan.formulas))


def solver_tests(
    solve: Any,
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
    solve : (X, y, alpha, **options) -> (p,) array, or a scikit-learn-style estimator
        The solver to test.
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
    return items("check", list(plan.formulas), lambda check: _check(plan, [check]))


def _check(plan: _Plan, names: Sequence[str]) -> SolverReport:
    old = _read_baseline(plan)
    known = old if old and plan.allow_known else {}
    # A known fault shows on generated problems too, and those differ between machines.
    has_known = any(saved.failures or not saved.passed for saved in known.values())
    done = {}
    for name in names:
        examples = 0 if has_known else plan.examples
        check = SolverCheck(
            name, plan.subject, plan.formulas[name], examples, plan.replay, known.get(name)
        )
        done[name] = Checked(check, try_check(check, plan.seed), plan.out)
    guarded = {name: checked for name, checked in done.items() if checked.check.is_guarded}
    compared = Changes() if old is None else _compared(plan, old, guarded)
    order = [
        *dict.fromkeys(problem for name in names for problem in plan.subject.problems_for(name))
    ]
    record = Record(
        plan.subject.scope.loss,
        list(dict.fromkeys([*order, *(problem for c in done.values() for problem in c.ratios())])),
        {name: checked.ratios() for name, checked in done.items()},
        {name: checked.failing() for name, checked in done.items()},
        {name: case for name, checked in done.items() if (case := checked.generated_failure())},
    )

    def ordinariness(name: str) -> int:
        new = [
            record.order.index(problem) for problem, was in record.failing[name].items() if not was
        ]
        return min(new, default=len(record.order))

    findings = []
    for name in sorted(done, key=ordinariness):
        if not done[name].result:
            findings.append(done[name].failure())
        elif done[name].check.formula and not done[name].judged and plan.replay is None:
            findings.append(done[name].nothing_judged())
        elif name in compared.worse:
            findings.append(done[name].regression(compared.worse[name], str(plan.baseline)))
    return SolverReport(
        plan.subject.tolerance,
        {name: checked.judged for name, checked in done.items()},
        tuple(findings),
        {name: checked.worst() for name, checked in done.items()},
        None if old is None else compared.notes(),
        {name: checked.accuracy() for name, checked in guarded.items()},
        {name: checked.result.fingerprint for name, checked in done.items()},
        (*plan.remarks, *(_on_known_failures(record, known) if has_known else ())),
        record,
    )


def _compared(plan: _Plan, old: dict[str, Saved], guarded: dict[str, Checked]) -> Changes:
    """Compare the rounding errors. A known failure is left out, since its error would hide the others."""
    before, after = {}, {name: checked.result.standing() for name, checked in guarded.items()}
    for name, saved in old.items():
        # The plan's other checks have items of their own.
        if saved.errors is None or (name in plan.formulas and name not in guarded):
            continue
        excused = saved.failures.keys() if plan.allow_known else set()
        kept = {
            problem: e for problem, e in saved.errors.problems.items() if problem not in excused
        }
        before[name] = Standing({"": replace(saved.errors, problems=kept)})
        if name in guarded:
            now = guarded[name].accuracy()
            # What the file's release did not measure is no gap in that file.
            wanted = (now.problems.keys() if saved.itemised else kept.keys()) - excused
            after[name] = Standing(
                {
                    "": Errors(
                        {k: e for k, e in now.problems.items() if k in wanted}, now.single_precision
                    )
                }
            )
    return compare(before, after)


def _on_known_failures(record: Record, known: dict[str, Saved]) -> Iterator[str]:
    def listed(pairs: list[tuple[str, str]]) -> str:
        names = list(dict.fromkeys(f"“{problem}”" for _, problem in pairs))
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        checks = dict.fromkeys(check for check, _ in pairs)
        return f"{', '.join(checks)} on {', '.join(names[:_MOST_NAMED])}{more}"

    still = [
        (check, name) for check, by in record.failing.items() for name, was in by.items() if was
    ]
    fixed = [
        (check, name)
        for check in record.ratios.keys() & known.keys()
        for name in known[check].failures
        if name in record.ratios[check] and name not in record.failing[check]
    ]
    untried = [
        (check, name)
        for check in record.ratios.keys() & known.keys()
        for name in known[check].failures
        if name not in record.ratios[check]
    ]
    if untried:
        yield f"NOT COMPARED, because this run lacks these known failures: {listed(sorted(untried))}."
    if still:
        yield f"Known failures, which the table has in brackets: {listed(still)}."
    if fixed:
        yield f"FIXED since the baseline: {listed(sorted(fixed))}. Save a new baseline to guard that."
    yield f"New {GENERATED} were not tried, because the baseline has known failures."


def _read_baseline(plan: _Plan) -> dict[str, Saved] | None:
    if plan.baseline is None:
        return None
    loss, old = baselines.read(plan.baseline)
    if loss != plan.subject.scope.loss:
        raise InputError(
            f"{plan.baseline} was saved with the {loss} loss; save a new one with report.save(path)."
        )
    ours = [saved for name, saved in old.items() if name in plan.formulas]
    if not any((s.errors and s.errors.problems) or (plan.allow_known and s.itemised) for s in ours):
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
    supports: Any,
    loss: Any,
    problems: Any,
    allow_known: Any,
    out: Any,
) -> _Plan:
    solve, scope, remarks = _solver(solve, supports, loss)
    if not (isinstance(tolerance, Real) and 0 < float(tolerance) < 1):
        raise ValueError(f"tolerance must lie strictly between 0 and 1, not {tolerance!r}.")
    for name, value in (("examples", examples), ("seed", seed)):
        if not isinstance(value, Integral) or int(value) < 0:
            raise ValueError(f"{name} must be a non-negative integer, not {value!r}.")
    formulas = _choose({"debias": debias, "update": update}, checks, scope.loss)
    if replay is not None:
        if baseline is not None:
            raise ValueError("A baseline is compared on the fixed problems, so not with replay=.")
        replay = (
            case_files.read(Path(replay))
            if isinstance(replay, str | os.PathLike)
            else as_case(replay)
        )
        formulas = {name: f for name, f in formulas.items() if needed_keys(name) <= set(replay)}
        if not formulas:
            raise ValueError("replay must be the case of a finding, from one of these checks.")
    if allow_known and baseline is None:
        raise InputError(
            "allow_known needs a baseline, which says what is known; save one with report.save(path)."
        )
    path = None if baseline is None else require_file_name("baseline", baseline)
    subject = Subject(
        solve, float(tolerance), scope, users_own(problems, scope.supports, scope.loss)
    )
    folder = None if out is None else Path(out)
    return _Plan(
        subject,
        formulas,
        int(examples),
        int(seed),
        replay,
        path,
        bool(allow_known),
        folder,
        remarks,
    )


def _solver(solve: Any, supports: Any, loss: Any) -> tuple[Callable[..., Any], Scope, list[str]]:
    """The function to call, the problems that it is meant for, and remarks on how an estimator was read."""
    if loss not in (None, *LOSSES):
        raise InputError(f"loss must be one of {', '.join(LOSSES)}, not {loss!r}.")
    is_list = isinstance(supports, Iterable) and not isinstance(supports, str)
    names = None if supports is None else list(supports) if is_list else [supports]
    if unknown := [name for name in names or () if name not in OPTIONS]:
        raise InputError(f"supports must be some of {', '.join(OPTIONS)}, not {unknown[0]!r}.")
    chosen = tuple(name for name in OPTIONS if name in (names or ()))
    if hasattr(solve, "fit") and (isinstance(solve, type) or not callable(solve)):
        adapter = Adapter(solve)
        if loss not in (None, adapter.scope.loss):
            raise InputError(
                f"{adapter.name} has the {adapter.scope.loss} loss, not the {loss} one."
            )
        if lacking := [
            name
            for name in chosen
            if name not in (*adapter.scope.supports, "sparse", "zero_penalty")
        ]:
            raise InputError(
                f"{adapter.name} does not support {lacking[0]}. {' '.join(adapter.remarks)}"
            )
        return (
            (adapter, adapter.scope, adapter.remarks)
            if names is None
            else (adapter, replace(adapter.scope, supports=chosen), [])
        )
    if not callable(solve):
        raise ValueError(
            f"solve must be a function of (X, y, alpha), or an estimator, not {solve!r}."
        )
    return solve, Scope(chosen, loss or "squared"), []


def _choose(formulas: dict[str, Any], checks: Any, loss: str) -> dict[str, Formula | None]:
    known = [*CHECKS, *ARGUMENTS]
    given = {name: function for name, function in formulas.items() if function is not None}
    if not (checks or given) or not set(checks) <= set(known):
        raise ValueError(f"checks must be a list of some of {', '.join(known)}, not {checks!r}.")
    for name, function in formulas.items():
        if (name in given or name in checks) and not callable(function):
            arguments = ", ".join(ARGUMENTS[name])
            raise ValueError(f"{name} must be a function of ({arguments}), not {function!r:.60}.")
    names = checks if set(checks) & set(ARGUMENTS) else [*checks, *given]
    # These two need an exact solution, which only the squared loss has.
    if not (
        names := [
            name for name in names if loss == "squared" or name not in ("support", "stability")
        ]
    ):
        raise InputError("The checks support and stability are only for the squared loss.")
    return {name: given.get(name) for name in names}
