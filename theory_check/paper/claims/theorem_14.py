"""Theorem 14: the FDR of the local knockoff filter with the threshold T(ε).

The columns are independent and Gaussian, and λ is so large that every fit is zero. Then the update
is exact, and each statistic is a regression of Y on one column, which needs no matrix to simulate.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import optimize
from scipy.stats import norm

import estimators as est
from estimators.selection.inference.thresholds import local_threshold
from theory_check.common.arrays import Bools, Figures, Floats
from theory_check.common.designs.ensembles import Autoregressive, Rng
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.engine.statistics.comparisons import mean_at_least, mean_at_most, same_mean
from theory_check.paper.claims._sides import beneath

_FDR, _EPSILON, _SIZE = 0.1, 0.02, 4.0


@dataclass(frozen=True)
class World:
    """A scenario with n = 4p and Var Y = n, so a column of sd s has a statistic of sd about 1/s."""

    signals: float  # the share of columns with a coefficient of 4
    narrow: float  # the share that are null, with sd 0.1
    outlier: bool = False  # one more null column has sd 1/p

    def columns(self, p: int) -> tuple[Floats, Floats]:
        """The coefficients and the standard deviations of the p columns."""
        coef, sd = np.where(np.arange(p) < round(self.signals * p), _SIZE, 0.0), np.ones(p)
        sd[p - 1 - round(self.narrow * p) : p - 1] = 0.1
        sd[-1] = 1 / p if self.outlier else 1.0
        return coef, sd


@cache
def knife_edge() -> World:
    """The scenario whose share of narrow columns makes the least limiting ratio in T(ε) exactly q."""
    t, signals = np.linspace(1, 8, 7001), 0.2

    def least_ratio(narrow: float) -> float:
        rivals = (1 - narrow) * norm.sf(t - _EPSILON) + narrow * norm.sf((t - _EPSILON) / 10)
        nulls = (1 - signals - narrow) * norm.sf(t) + narrow * norm.sf(t / 10)
        true = signals * (norm.sf(t - _SIZE) + norm.sf(t + _SIZE))
        return float(np.min(2 * rivals / (2 * nulls + true)))

    return World(signals, optimize.brentq(lambda w: least_ratio(w) - _FDR, 0, 0.1), outlier=True)


def outcome(selected: Bools, coef: Floats) -> Figures:
    false, count = np.sum(selected & (coef == 0)), selected.sum()
    return {
        "fdp": false / max(count, 1),
        "modified": false / (count + 1 / _FDR),
        "share": selected.mean(),
    }


def simulated(world: World, p: int, rng: Rng) -> Figures:
    """Simulate one run of the filter without a design matrix.

    It is exact but for the correlation, of order 1/p², between the signal columns' lengths.
    """
    (coef, sd), n = world.columns(p), 4 * p
    length = np.sqrt(n * rng.chisquare(n))

    def slopes(loadings: Floats) -> Floats:
        # Given Y, the columns' coordinates along it have covariance I − loadings loadingsᵀ.
        noise, weight = rng.standard_normal(p), 1 / (1 + np.sqrt(1 - loadings @ loadings))
        along = loadings * (length / np.sqrt(n) - weight * (loadings @ noise)) + noise
        across = (1 - loadings**2) * rng.chisquare(n - 1, p)
        return np.asarray(length * along / (sd * (along**2 + across)))

    observed, rivals = slopes(coef * sd / np.sqrt(n)), slopes(np.zeros(p))
    return outcome(np.abs(observed) > local_threshold(observed, rivals, _FDR, 0, _EPSILON), coef)


def fitted(world: World, p: int, rho: float, alpha: float, rng: Rng) -> Figures:
    """Simulate one run with a design matrix and `LocalKnockoffs`, at any correlation and penalty."""
    (coef, sd), n, law = world.columns(p), 4 * p, Autoregressive(rho)
    X = law.draw(n, p, rng) * sd
    y = X @ coef + np.sqrt(n - coef @ coef) * rng.standard_normal(n)
    features = est.GaussianFeatures(law.covariance(p) * np.outer(sd, sd))
    method = est.LocalKnockoffs(_FDR, offset=0, epsilon=_EPSILON, alpha=alpha, features=features)
    method.set_params(fit_intercept=False, standardize=False, random_state=rng)
    return outcome(method.fit(X, y).support_, coef)


def runs(run: Run, world: World, p: int, count: int) -> dict[str, list[float]]:
    return by_key(run.map(f"theorem-14: {world}, {p}", simulated, [(world, p)] * count, 100))


def by_key(rows: list[Figures]) -> dict[str, list[float]]:
    return {key: [row[key] for row in rows] for key in rows[0]}


def as_printed(run: Run) -> Iterator[Sides]:
    for p in run.by_profile((1000, 3000, 10_000), (1000, 10_000, 100_000)):
        found = runs(run, knife_edge(), p, 800)
        yield mean_at_most(f"FDR at p = {p:,}", found["fdp"], _FDR)
        yield beneath(mean_at_least(f"mean share selected, p = {p:,}", found["share"], 0.05))
    real = by_key(run.map("theorem-14: real", fitted, [(knife_edge(), 50, 0.0, 1e3)] * 400, 100))
    small = runs(run, knife_edge(), 50, 2000)
    for key, name in (("fdp", "FDR"), ("share", "share selected")):
        label = f"the simulation has the {name} of LocalKnockoffs, p = 50"
        yield beneath(same_mean(label, real[key], small[key]))


def corrected(run: Run) -> Iterator[Sides]:
    """Check the FDR with few signals, where most knockoffs stand for nulls and the bound is tight."""
    p = run.by_profile(10_000, 40_000)
    worlds = {"5% signals": World(0.05, 0), "5% signals, unequal variances": World(0.05, 0.002)}
    for name, world in worlds.items():
        found = runs(run, world, p, 600)
        yield mean_at_most(f"FDR at p = {p:,} ({name})", found["fdp"], _FDR, _FDR / 5)
        enough = [share > 0.01 for share in found["share"]]
        yield beneath(mean_at_least(f"chance that 1% are selected ({name})", enough, 0.95))
    # At a small p the missing offset costs about one false discovery, which this allows for.
    settings = [(World(0.1, 0.02), 100, 0.5, 1.0)] * run.by_profile(300, 2000)
    real = by_key(run.map("theorem-14: correlated", fitted, settings, 50))
    label = "false over (selected + 1/q), with correlation 0.5 and a nonzero fit, p = 100"
    yield beneath(mean_at_most(label, real["modified"], _FDR, _FDR / 5))


_CONCENTRATION = (
    "The empirical distributions of the statistics and of their knockoffs concentrate, and the "
    "update is accurate in Lévy–Prokhorov distance."
)

CLAIMS = [
    Claim(
        "theorem-14",
        section="5.2",
        assumptions=r"$Y = A\alpha + w$, and $\epsilon > 0$. The expected share of columns selected "
        rf"stays above 0. {_CONCENTRATION}",
        statement=r"Algorithm 1 with the threshold $T(\epsilon)$ has a limiting FDR of at most $q$.",
        method="We measure the FDR and the share of columns selected as $p$ grows, at $q = 0.1$ "
        r"and $\epsilon = 0.02$. A fifth of the columns are signals. About 2% are null columns of "
        r"small variance, a share chosen to make the least limiting ratio in $T(\epsilon)$ exactly "
        "$q$. One more null column has a standard deviation of $1/p$.",
        argued="The fits are zero, so the update is exact. The statistics are nearly independent, "
        "so their empirical distributions concentrate. By the central limit theorem the ratio "
        "dips below $q$ in half of the runs, which meets the first assumption. In half of the "
        "other runs, the null column with the tiny variance beats every knockoff, and only null "
        "columns are selected. So the FDR tends to $1/4$ or more.",
        note="The proof needs the share of columns selected to stay above 0 with high probability, not "
        "just on average. Our counterexample is a finely tuned design.",
        expected="refuted",
        error_kind="missing assumption",
        asymptotic=True,
        evidence=Experiment(as_printed),
    ),
    Claim(
        "theorem-14-corrected",
        section="5.2",
        assumptions="The assumptions of Theorem 14, but the share of columns selected stays above "
        "a constant with probability tending to 1, and the nonzero coefficients are bounded away "
        "from 0.",
        statement=r"Algorithm 1 with the threshold $T(\epsilon)$ has a limiting FDR of at most $q$.",
        method="We measure the FDR at a large $p$ with 5% signals, where the bound is nearly "
        "tight, with equal and with unequal variances. It must be significantly below $1.2q$. "
        "These fits are zero, so we simulate the statistics without a design matrix. We also "
        "check a small problem whose fit is not zero.",
        note="The errata derive this version. Bounding the nonzero coefficients away from 0 keeps "
        "small signals from being taken for null columns in the Lévy–Prokhorov distance.",
        asymptotic=True,
        evidence=Experiment(corrected),
        must_fail=(
            fault(
                "the local filter counts only positive knockoffs",
                (local_threshold, "np.abs(knockoff)", "knockoff"),
            ),
            fault(
                "the resamples ignore the columns' unequal variances",
                (simulated, "slopes(np.zeros(p))", "sd * slopes(np.zeros(p))"),
            ),
        ),
    ),
]
