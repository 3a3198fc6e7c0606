"""One Lasso and a path against adelie: at equal accuracy, and at adelie's default tolerance."""

import importlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import joblib
import numpy as np

import estimators as est
from theory_check.benchmarks.race import race_row
from theory_check.benchmarks.timing import median, once
from theory_check.common.arrays import Floats, largest_penalty
from theory_check.common.results.bench import Race
from theory_check.paper.accuracy import KKT_LIMIT

# Its tolerance bounds a squared step, so each of these gains about one digit of the KKT violation.
_TOLERANCES = 10.0 ** -np.arange(9, 32, 2)
# Once it has taken this long, and this many times ours, it is not pushed on to the KKT limit.
_PATIENCE_SECONDS, _PATIENCE_RATIO = 1.0, 3
_BUDGET_SECONDS = 0.5


class _Adelie:
    """adelie on one problem. It keeps its last answer, so that scoring is off the clock."""

    def __init__(self, X: Floats, y: Floats, alphas: Floats) -> None:
        self.X, self.y, self.alphas = X, y, alphas
        self.library = importlib.import_module("adelie")

    def solve(self, **options: Any) -> None:
        self.state = self.library.grpnet(
            self.X,
            self.library.glm.gaussian(self.y),
            lmda_path=self.alphas,
            intercept=False,
            early_exit=False,
            max_iters=10**7,
            progress_bar=False,
            **options,
        )

    def violation(self) -> float:
        return worst_violation(self.X, self.y, self.alphas, self.state.betas.toarray())


def worst_violation(X: Floats, y: Floats, alphas: Floats, coefs: Floats) -> float:
    """The largest KKT violation along a path, in two passes over X. Infinite if rows are missing."""
    if len(coefs) < len(alphas):
        return np.inf
    psi = (y - coefs @ X.T) @ X / (len(y) * alphas[:, None])
    return float(np.where(coefs, np.abs(psi - np.sign(coefs)), np.abs(psi) - 1).clip(0).max())


def races(design: str, X: Floats, y: Floats, shares: dict[str, float]) -> Iterator[Race]:
    """Two rows for one Lasso at each of the named `shares` of the largest penalty, and two for a path."""
    # Column-major is what adelie wants, so it pays for no copy.
    X, y = np.asfortranarray(X), np.array(y)
    for kind, share in shares.items():
        solve = partial(est.lasso, X, y, share * largest_penalty(X, y))
        ours = median(solve, budget=_BUDGET_SECONDS)
        yield from _both_rows(f"{design}, {kind} penalty", X, y, [solve()], ours)
    path = partial(est.lasso_path, X, y, 100)
    ours = median(path, budget=_BUDGET_SECONDS)
    yield from _both_rows(f"{design}, path of 100 penalties", X, y, path(), ours)


def _both_rows(
    job: str, X: Floats, y: Floats, fits: list[est.LassoFit], ours: float
) -> Iterator[Race]:
    alphas = np.array([fit.alpha for fit in fits])
    violation = worst_violation(X, y, alphas, np.array([fit.coef for fit in fits]))
    peer = _Adelie(X, y, alphas)
    # On a small problem its threads cost more than they save.
    by_threads = {
        count: median(partial(peer.solve, n_threads=count), budget=_BUDGET_SECONDS)
        for count in {1, joblib.cpu_count()}
    }
    threads = min(by_threads, key=by_threads.__getitem__)
    setting = f"ours at KKT {violation:.0e}; adelie, with n_threads={threads},"
    at_default = f"{setting} at {peer.violation():.0e}"
    seconds, reached = _at_equal_accuracy(peer, threads, ours)
    detail = f"{setting} {'at' if reached <= KKT_LIMIT else 'stopped short at'} {reached:.0e}"
    yield race_row(f"{job}, to KKT 1e-9", ours, "adelie", seconds, 1, detail)
    label = f"{job}, adelie's default tolerance"
    yield race_row(label, ours, "adelie", by_threads[threads], 0, at_default)


def _at_equal_accuracy(peer: _Adelie, threads: int, ours: float) -> tuple[float, float]:
    """Seconds and KKT violation, at the loosest tolerance at which the scorer accepts the answer."""
    for tolerance in _TOLERANCES:
        solve = partial(peer.solve, tol=tolerance, n_threads=threads)
        seconds, violation = once(solve), peer.violation()
        if seconds > max(_PATIENCE_SECONDS, _PATIENCE_RATIO * ours):
            return seconds, violation
        if violation <= KKT_LIMIT:
            break
    return median(solve, budget=_BUDGET_SECONDS), violation
