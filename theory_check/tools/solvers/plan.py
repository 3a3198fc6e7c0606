"""Check the arguments of `check_solver`, and say what is to be run."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from theory_check.common.designs.strategies import Case, as_case
from theory_check.common.errors import InputError
from theory_check.engine.comparing import require_file_name
from theory_check.reference.objective import LOSSES
from theory_check.tools.solvers import case_files
from theory_check.tools.solvers.adapters import Adapter
from theory_check.tools.solvers.checks import CHECKS
from theory_check.tools.solvers.formulas import ARGUMENTS, Formula
from theory_check.tools.solvers.options import Scope
from theory_check.tools.solvers.problems import OPTIONS, users_own
from theory_check.tools.solvers.trials import Subject, needed_keys


@dataclass(frozen=True, eq=False)
class Plan:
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


def plan_of(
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
) -> Plan:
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
    return Plan(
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
