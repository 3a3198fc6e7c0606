"""Confidence bounds, and the false-alarm budget that all Monte Carlo verdicts share."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import optimize, special, stats

from theory_check.arrays import Json

# The chance that a whole run fails by bad luck, split evenly among at most this many bounds.
BUDGET, MOST_BOUNDS = 1e-3, 100
LEVEL = BUDGET / MOST_BOUNDS

_RESAMPLES = 2000


def bounded_mean(values: Sequence[float], level: float = LEVEL) -> tuple[float, float]:
    """Bounds on the mean of independent values in [0, 1], each wrong with chance at most `level`.

    This is Hoeffding's inequality in its relative-entropy form, which holds for any law.
    """
    mean, limit = float(np.mean(values)), np.log(1 / level) / len(values)

    def excess(m: float) -> float:
        return float(special.rel_entr(mean, m) + special.rel_entr(1 - mean, 1 - m) - limit)

    edge = 1e-15
    low = optimize.brentq(excess, edge, mean) if mean > edge and excess(edge) > 0 else 0.0
    high = (
        optimize.brentq(excess, mean, 1 - edge) if mean < 1 - edge and excess(1 - edge) > 0 else 1.0
    )
    return float(low), float(high)


def mean_and_error(values: Sequence[float]) -> tuple[float, float]:
    return float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values)))


def power_law(samples: Mapping[int, Sequence[float]]) -> Json:
    """Fit mean ∝ size^exponent by least squares on logs, resampling the replicates of each size.

    `interval` is a 95% bootstrap interval. `bounds`, for verdicts, are each wrong with chance about
    LEVEL: so far out a bootstrap has no resolution, so they use its standard error and Student's t.
    """
    sizes = sorted(samples)
    groups = [np.asarray(samples[size], float) for size in sizes]
    centred = np.log(sizes) - np.log(sizes).mean()
    weights, rng = centred / (centred @ centred), np.random.default_rng(0)
    counts = np.array([len(group) for group in groups])
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log([group.mean() for group in groups])
        draws = np.log([rng.choice(g, (_RESAMPLES, len(g))).mean(axis=1) for g in groups])
        # A bootstrap understates the variance of a mean of m values by (m − 1)/m.
        terms = (weights * np.sqrt(counts / (counts - 1)))[:, None] * (draws - logs[:, None])
        exponent, variances = float(weights @ logs), terms.var(axis=1)
        total = variances.sum()
        freedom = total**2 / np.sum(variances**2 / (counts - 1)) if total > 0 else 1.0
        margin = stats.t.isf(LEVEL, freedom) * np.sqrt(total)
        interval = exponent + np.quantile(terms.sum(axis=0), [0.025, 0.975])
    return {
        "sizes": sizes,
        "means": np.exp(logs).tolist(),
        "errors": [mean_and_error(group.tolist())[1] for group in groups],
        "replicates": counts.tolist(),
        "exponent": exponent,
        "interval": interval.tolist(),
        "bounds": [float(exponent - margin), float(exponent + margin)],
    }
