"""Ours against other libraries: in one run, on the same data and threads, warm, as medians."""

import importlib
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

import numpy as np
from sklearn.linear_model import Lasso, LassoCV

import estimators as est
from estimators.features.knockoff_sampler import forget_constructions
from theory_check.benchmarks import adelie_races
from theory_check.benchmarks.race import race_row
from theory_check.benchmarks.timing import median, once
from theory_check.benchmarks.workloads import Workload
from theory_check.common.arrays import Figures, Floats, largest_penalty
from theory_check.common.designs import datasets
from theory_check.common.designs.ensembles import Autoregressive, linear_model
from theory_check.common.results.bench import Peers, Race
from theory_check.engine.run import Run
from theory_check.paper.accuracy import KKT_LIMIT, float_kkt_violation

PEERS = ("adelie", "celer", "skglm", "hidimstat", "knockpy")
# A peer that has taken this long, and this many times ours, is not pushed on to the KKT limit.
_PATIENCE_SECONDS, _PATIENCE_RATIO = 1.5, 20
# As shares of the largest penalty.
_PENALTIES = {"sparse": 0.2, "dense": 0.01}


def installed() -> dict[str, str]:
    return {name: version(name) for name in PEERS if find_spec(name)}


def lasso_solvers() -> dict[str, Callable[..., Any]]:
    """Estimator classes, given enough iterations to reach any tolerance."""
    found: dict[str, Callable[..., Any]] = {"scikit-learn": partial(Lasso, max_iter=10**5)}
    for name in {"celer", "skglm"} & set(installed()):
        found[name] = partial(importlib.import_module(name).Lasso, max_iter=100, max_epochs=10**4)
    return dict(sorted(found.items()))


def _at_equal_accuracy(
    make: Callable[..., Any], X: Floats, y: Floats, alpha: float, ours: float
) -> Figures:
    """Time the peer at the loosest tolerance, by decades, at which the scorer accepts its answer."""
    make(alpha=alpha, fit_intercept=False).fit(X, y)  # compiles whatever it needs
    before = np.inf
    for tolerance in 10.0 ** -np.arange(4, 16):
        model = make(alpha=alpha, fit_intercept=False, tol=tolerance)
        seconds = once(partial(model.fit, X, y))
        violation = float_kkt_violation(X, y, alpha, model.coef_)
        if seconds > max(_PATIENCE_SECONDS, _PATIENCE_RATIO * ours):
            return {"seconds": seconds, "kkt": violation}
        # skglm's running residual drifts, so its true violation can stall just above the limit.
        if violation <= KKT_LIMIT or 0.8 * before < violation < 100 * KKT_LIMIT:
            break
        before = violation
    return {"seconds": median(partial(model.fit, X, y), budget=1.0), "kkt": violation}


def one_lasso(job: str, X: Floats, y: Floats, share: float, must: float) -> Race:
    # Column-major is what every peer wants, so none of them pays for a copy.
    X, alpha, solvers = np.asfortranarray(X), share * largest_penalty(X, y), lasso_solvers()
    solvers["scikit-learn"] = partial(solvers["scikit-learn"], copy_X=False)
    if len(X) > X.shape[1]:
        solvers["scikit-learn, Gram"] = partial(solvers["scikit-learn"], precompute=True)
    coef, ours = est.lasso(X, y, alpha).coef, median(lambda: est.lasso(X, y, alpha), budget=1.0)
    results = {name: _at_equal_accuracy(make, X, y, alpha, ours) for name, make in solvers.items()}
    fastest = min(results, key=lambda name: results[name]["seconds"])
    detail = "; ".join(f"{k} {v['seconds']:.3g} s at {v['kkt']:.0e}" for k, v in results.items())
    our_detail = (
        f"{np.count_nonzero(coef)} active; ours at KKT {float_kkt_violation(X, y, alpha, coef):.0e}"
    )
    return race_row(
        job, ours, fastest, results[fastest]["seconds"], must, f"{our_detail}; {detail}"
    )


def _headline(size: int, seed: int) -> Iterator[Race]:
    for design_seed in range(seed, seed + 3):
        work = Workload(size, design_seed)
        yield one_lasso(f"One Lasso to KKT 1e-9, seed {design_seed}", work.X, work.y, 0.01, 7)
    work = Workload(size, seed)
    X, y, law = work.X, work.y, work.law
    if "adelie" in installed():
        yield from adelie_races.races("Headline design", X, y, _PENALTIES)
    debiased = est.DebiasedLasso(features=law)
    grid = est.lasso_cv(X, y).alphas
    # n_jobs=-1 gives it every core, as ours has.
    lasso_cv = median(partial(LassoCV(alphas=grid, cv=10, n_jobs=-1).fit, X, y), most=3)
    yield race_row(
        "DebiasedLasso with 10-fold CV",
        median(partial(debiased.fit, X, y)),
        "LassoCV",
        lasso_cv,
        20,
    )
    crt = median(partial(work.crt, 1000, "cv"))
    yield race_row("Approximate debiased CRT, K = 1,000, with CV", crt, "LassoCV", lasso_cv, 10)
    product = median(lambda: X @ law.precision)
    yield race_row(
        "debias for all p, after the Lasso",
        median(work.debias),
        "4 matrix products",
        4 * product,
        1,
    )
    exact, approximate = (
        median(partial(est.CRT(exact=way, alpha=work.alpha).set_params(**work.literal).fit, X, y))
        for way in (True, False)
    )
    yield race_row("All exact distilled CRT p-values", exact, "exact=False", approximate, 1 / 2.5)
    if "hidimstat" in installed():
        yield _distilled(work)
    if "knockpy" in installed():
        yield from _knockoffs(work)


def _distilled(work: Workload) -> Race:
    from hidimstat import D0CRT

    ours = est.CRT(alpha=work.alpha).set_params(**work.literal)
    seconds = median(partial(ours.fit, work.X, work.y))
    theirs = D0CRT(
        Lasso(alpha=work.alpha, fit_intercept=False),
        sigma_X=work.law.covariance,
        screening_threshold=None,
        centered=False,
        n_jobs=-1,
    )
    taken = once(partial(theirs.fit_importance, work.X, work.y))
    agreement = np.corrcoef(np.abs(ours.statistics_), np.abs(theirs.importances_))[0, 1]
    detail = f"one run of the peer; the statistics have correlation {agreement:.4f}"
    return race_row("All exact distilled CRT p-values", seconds, "hidimstat", taken, 400, detail)


def _knockoffs(work: Workload) -> Iterator[Race]:
    from knockpy import KnockoffFilter

    X, y, covariance = work.X, work.y, work.law.covariance

    law = est.GaussianFeatures(covariance)

    def ours() -> Any:
        # The peer builds its construction each time, so ours may not remember one.
        forget_constructions()
        return est.Knockoffs(features=law, random_state=0).fit(X, y)

    def theirs(**options: Any) -> None:
        method = KnockoffFilter(fstat="lasso", knockoff_kwargs={"method": "equicorrelated"})
        method.forward(X=X, y=y, Sigma=covariance, fdr=0.1, fstat_kwargs=options)

    seconds, job = median(ours), "Knockoffs, equicorrelated, with CV"
    detail = "the peer's defaults: 5 folds, 20 penalties, tolerance 1e-3; ours: 10, 100 and 1e-9"
    yield race_row(job, seconds, "knockpy", median(theirs, 3), 2, detail)
    grid = largest_penalty(X, y) * np.geomspace(1, 0.01, 100)
    same_task = median(partial(theirs, cv=10, alphas=grid, n_jobs=-1), 3)
    detail = "the peer given our 10 folds, 100 penalties and threads, still at tolerance 1e-3"
    yield race_row("Knockoffs, the same cross-validation", seconds, "knockpy", same_task, 2, detail)


def _other_shapes(run: Run) -> Iterator[tuple[str, Floats, Floats]]:
    rng, shrink = np.random.default_rng(run.seed), run.by_profile(20, 1)
    for n, p, rho, signals in (
        (800, 1000, 0.95, 400),
        (100_000, 200, 0.5, 80),
        (1000, 20_000, 0.5, 100),
    ):
        X = Autoregressive(rho).draw(n // shrink, p // shrink, rng)
        yield (
            f"AR({rho}), {len(X):,} × {X.shape[1]:,}",
            X,
            linear_model(X, signals // shrink, rng)[1],
        )
    for name in datasets.available(run.data)[1:]:
        data = datasets.load(name, run.data)
        yield name, data.X, data.y


def _on_shape(name: str, X: Floats, y: Floats) -> Iterator[Race]:
    for kind, share in _PENALTIES.items():
        yield one_lasso(f"{name}, {kind} penalty", X, y, share, 1)
    if "adelie" in installed():
        yield from adelie_races.races(name, X, y, _PENALTIES)


def measure(run: Run) -> Peers:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the peers' own, on convergence; the scorer judges that
        headline = list(_headline(run.by_profile(60, 1000), run.seed))
        shapes = [row for design in _other_shapes(run) for row in _on_shape(*design)]
    missing = [name for name in PEERS if name not in installed()]
    return {"headline": headline, "shapes": shapes, "versions": installed(), "missing": missing}
