"""`check_solver`, and the same checks as pytest items."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from theory_check.common.designs.strategies import Case
from theory_check.common.errors import InputError
from theory_check.engine.comparing import Changes, FileName, Standing, compare
from theory_check.engine.drift import Errors
from theory_check.tools.pytest_items import items
from theory_check.tools.solvers import baseline as baselines
from theory_check.tools.solvers.baseline import GENERATED, Saved
from theory_check.tools.solvers.checks import CHECKS
from theory_check.tools.solvers.findings import Checked
from theory_check.tools.solvers.formulas import Formula
from theory_check.tools.solvers.plan import Plan, plan_of
from theory_check.tools.solvers.report import Finding, Record, SolverReport
from theory_check.tools.solvers.trials import GUARDED, SolverCheck, try_check

# Pickles look for the two classes here.
__all__ = ["Finding", "SolverReport", "check_solver", "solver_tests"]


_MOST_NAMED = 5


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
    plan = plan_of(**locals())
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
    plan = plan_of(**arguments.arguments)
    return items("check", list(plan.formulas), lambda check: _check(plan, [check]))


def _check(plan: Plan, names: Sequence[str]) -> SolverReport:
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
    order = [problem for name in names for problem in plan.subject.problems_for(name)]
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


def _compared(plan: Plan, old: dict[str, Saved], guarded: dict[str, Checked]) -> Changes:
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
    saved = {
        (check, name)
        for check in record.ratios.keys() & known.keys()
        for name in known[check].failures
    }
    untried = {(check, name) for check, name in saved if name not in record.ratios[check]}
    fixed = {(check, name) for check, name in saved - untried if name not in record.failing[check]}
    if untried:
        yield f"NOT COMPARED, because this run lacks these known failures: {listed(sorted(untried))}."
    if still:
        yield f"Known failures, which the table has in brackets: {listed(still)}."
    if fixed:
        yield f"FIXED since the baseline: {listed(sorted(fixed))}. Save a new baseline to guard that."
    yield f"New {GENERATED} were not tried, because the baseline has known failures."


def _read_baseline(plan: Plan) -> dict[str, Saved] | None:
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
