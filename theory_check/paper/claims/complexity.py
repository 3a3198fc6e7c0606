"""Sections 5.2 and 5.3: the orders of cost, judged on counts of the work that our code does."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from theory_check.engine.claim import Claim, Fault, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.paper.work import jobs
from theory_check.paper.work.counting import Work, count
from theory_check.paper.work.jobs import Job, Problem

# The share of active columns differs a little between sizes, which moves an exponent by up to about
# 0.1. A wrong order moves it by 1.
_ALLOWANCE = 0.25
# The projections and the diagnostics take five at most. One per column would take 50 or more.
_FEW_FACTORISATIONS = 10
_K = 4


def _counted(job: Job, p: int, resamples: int, seed: int, _: object) -> dict[str, object]:
    return asdict(count(partial(job, Problem(p, seed), resamples)))


def _work(run: Run, job: Job, p: int, resamples: int = _K) -> Work:
    name = f"work: {job.__name__}, {p}, {resamples}"
    found: dict[str, Any] = run.map(name, _counted, [(job, p, resamples, run.seed)])[0]
    return Work(**found)


def _sizes(run: Run) -> tuple[int, ...]:
    return run.by_profile((100, 200, 400), (100, 200, 400, 800))


def _growth(label: str, variable: str, counts: dict[int, float], order: int) -> Sides:
    """The sides are the factors by which the count grew, and may grow, from first to last."""
    first, last = min(counts), max(counts)
    factor = counts[last] / counts[first]
    listed = ", ".join(f"{value:.3g} at {variable} = {size}" for size, value in counts.items())
    detail = f"exponent {math.log(factor, last / first):.2f}, against {order}; {listed}"
    return Sides(label, factor, (last / first) ** (order + _ALLOWANCE), True, detail)


def one_lasso_and_a_cube(job: Job, run: Run) -> Iterator[Sides]:
    """O(L + p³), at a fixed number of resamples."""
    counts: dict[int, float] = {}
    for p in _sizes(run):
        work = _work(run, job, p)
        yield Sides("Lasso solves", work.solves, 1, detail=f"at p = {p}")
        orders = f"at p = {p}, of matrices of order {', '.join(map(str, work.factorisations[:10]))}"
        yield Sides("factorisations", len(work.factorisations), _FEW_FACTORISATIONS, detail=orders)
        counts[p] = work.multiply_adds
    yield _growth("growth in p of the multiply-adds after the Lasso", "p", counts, 3)


def _per_resample(run: Run, job: Job, p: int, resamples: int = _K) -> float:
    """What one more resample of every column adds. Work that is done once cancels."""
    fewer, more = (_work(run, job, p, size) for size in (resamples, 2 * resamples))
    return (more.multiply_adds - fewer.multiply_adds) / resamples


def _per_resample_in_p(job: Job, order: int, run: Run) -> Sides:
    counts = {p: _per_resample(run, job, p) for p in _sizes(run)}
    return _growth("growth in p of the multiply-adds per resample", "p", counts, order)


def crt_order(job: Job, order: int, run: Run) -> Iterator[Sides]:
    """O(L + p³ + p^order K)."""
    yield from one_lasso_and_a_cube(job, run)
    p = _sizes(run)[0]
    counts = {resamples: _per_resample(run, job, p, resamples) for resamples in (_K, 4 * _K)}
    yield _growth("growth in K of the multiply-adds per resample", "K", dict(counts), 0)
    yield _per_resample_in_p(job, order, run)


def as_printed(run: Run) -> Iterator[Sides]:
    yield _per_resample_in_p(jobs.crt_as_printed, 2, run)
    for sides in one_lasso_and_a_cube(jobs.crt_as_printed, run):
        yield replace(sides, beneath=True)


_SELECTION, _STABILITY = "estimators.selection.", "estimators.stability."
_PLAN = _SELECTION + "inference.resampling:plan"
_PROJECT = _STABILITY + "projections:project"


def _wasteful(name: str, target: str, line: str, waste: str) -> Fault:
    """Extra work before a line. The results stay right, so only a count can notice."""
    return fault(name, (target, line, f"{waste}; {line}"))


def _per_column(what: str) -> tuple[Fault, ...]:
    line = "squares = column_dots(duals, duals)"
    solve = "[sys.modules['estimators.solvers.lasso'].solve_lasso(fit.X, fit.y, fit.alpha)"
    return (
        _wasteful(f"{what} solves a Lasso per column", _PROJECT, line,
                  f"import sys; {solve} for j in indices]"),
        _wasteful(f"{what} makes a factorisation per column", _PROJECT, line,
                  "[_by_cholesky(columns[:, 1:]) for j in indices]"),
        _wasteful(f"{what} forms each P_j as a matrix", _PROJECT, line,
                  "[basis @ basis.T for j in indices]"),
    )  # fmt: skip


_UPDATED = _SELECTION + "inference.literal_resamples:updated"
_UPDATE_LINE = "statistic = target -"
_CRT_FAULTS = (
    _wasteful("the CRT forms the projection again for every draw", _UPDATED, _UPDATE_LINE,
              "[projection.basis @ projection.basis.T for draw in B.T]"),
    _wasteful("the CRT factorises again for every draw", _UPDATED, _UPDATE_LINE,
              "[project(fit, projection.indices) for draw in B.T]"),
    _wasteful("the CRT compares every draw with every other", _UPDATED, _UPDATE_LINE,
              "[projection.basis.T @ B for draw in B.T]"),
)  # fmt: skip

_ASSUMPTIONS = (
    r"$n$ grows in proportion to $p$, and one Lasso costs $L$. The penalty is given, and so is the "
    "distribution of each column given the others."
)
_METHOD = (
    "We run the estimator's own source with a counter on every operation, at $n = 0.6p$ with about "
    r"$p/2$ active columns, for $p$ from 100 to 400 (800 in the full profile). It may solve one Lasso "
    "and make ten factorisations. An exponent may exceed its stated value by 0.25."
)
_BY_RESAMPLE = " The cost of a resample is the difference between the counts at $K$ and $2K$."
_OUTSIDE = "Counts at a few sizes can contradict an order of growth, but they do not prove it."


def _claim(name: str, section: str, statement: str, measure: Any, **rest: Any) -> Claim:
    return Claim(
        f"complexity-{name}",
        statement=statement,
        method=_METHOD + _BY_RESAMPLE if section == "5.3" else _METHOD,
        evidence=Experiment(measure, monte_carlo=False),
        section=section,
        assumptions=_ASSUMPTIONS,
        outside=_OUTSIDE,
        asymptotic=True,
        **rest,
    )


CLAIMS = [
    _claim(
        "debias",
        "5.2",
        r"All $p$ generalized debiased coefficients take $O(L + p^3)$.",
        partial(one_lasso_and_a_cube, jobs.debiased_coefficients),
        must_fail=_per_column("debiasing"),
    ),
    _claim(
        "local-knockoffs",
        "5.2",
        r"The local knockoff filter, Algorithm 1, takes $O(L + p^3)$.",
        partial(one_lasso_and_a_cube, jobs.local_knockoffs),
        must_fail=(
            *_per_column("the local filter"),
            _wasteful(
                "the update projects every knockoff for every column",
                _STABILITY + "formulas:updated",
                "outside = projections.complement(columns)",
                "[projections.basis.T @ columns for j in projections.indices]",
            ),
        ),
    ),
    _claim(
        "crt",
        "5.3",
        r"The approximate CRT with the debiased statistic and $K$ resamples takes $O(L + p^2K)$.",
        as_printed,
        expected="refuted",
        error_kind="slip",
        argued=r"The denominator $\check{B}_j^\top(I - P_j)B_j$ takes a product of each draw with a basis "
        r"of the $k$ active columns, which is $nk$ multiply-adds. There are $pK$ draws, and $n$ and $k$ "
        r"grow in proportion to $p$. This is the cost of the formula as printed, and not a lower bound "
        "for every algorithm.",
        note=r"The paper counts only the numerator of the update. With the denominator the cost is "
        r"$O(L + p^3K)$. For the numerator $t$ alone, and for Gaussian columns, the stated order "
        r"holds apart from work of order $p^3$ that is done once.",
    ),
    _claim(
        "crt-corrected",
        "5.3",
        r"The approximate CRT with the debiased statistic and $K$ resamples takes $O(L + p^3K)$.",
        partial(crt_order, jobs.crt_as_printed, 3),
        must_fail=_CRT_FAULTS,
    ),
    _claim(
        "crt-numerator",
        "5.3",
        r"With the numerator $t$ as its statistic, the approximate CRT takes $O(L + p^3 + p^2K)$. That "
        r"is the paper's $O(L + p^2K)$ if $K \ge p$ or if $L$ is of order $p^3$.",
        partial(crt_order, jobs.crt_of_the_numerator, 2),
        must_fail=(
            fault(
                "the residual is formed again from X for every draw",
                (
                    _PLAN,
                    "partial(literal_resamples.scores, residuals[:, j])",
                    "lambda draws: ([fit.X @ fit.coef for draw in draws.scales], "
                    "literal_resamples.scores(residuals[:, j], draws))[1]",
                ),
            ),
        ),
    ),
    _claim(
        "crt-gaussian",
        "5.3",
        r"If each column is Gaussian given the others, the approximate CRT with the debiased statistic "
        r"takes $O(L + p^3 + pK)$ by our shortcut, which draws the formula's inner products directly.",
        partial(crt_order, jobs.crt_by_the_gaussian_shortcut, 1),
        must_fail=(
            fault(
                "the Gaussian shortcut is not taken",
                (_PLAN, "if law.sampler is not None or", "if law.sampler is None or"),
            ),
        ),
    ),
]
