"""How the update formula's error, and the number of sign changes, move with n.

The setting is condition 𝒫 in the proportions of Table 1, at one penalty for every n. Every column
is resampled once, and refitted exactly.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

import estimators as est
from theory_check.arrays import Floats, Json
from theory_check.designs.ensembles import ENSEMBLES, Autoregressive, Rng, proportional
from theory_check.engine.run import Run
from theory_check.quiet import undefined_allowed
from theory_check.studies.distances import ky_fan, levy_prokhorov
from theory_check.studies.intervals import power_law

# From a tenth to a quarter of the columns are active at this penalty, whatever n is.
PENALTY = 0.5
GAUSSIAN = [name for name, law in ENSEMBLES.items() if isinstance(law, Autoregressive)]
CONTROL = "Gaussian, ρ = 0.95"

# Replicates at each n.
_QUICK = {50: 48, 100: 32, 200: 20, 400: 12, 800: 8}
_FULL = {100: 100, 200: 60, 400: 40, 800: 20, 1600: 10, 3200: 5}


def by_size(
    run: Run, name: str, function: Callable[..., Json], counts: Mapping[int, int], *fixed: Any
) -> dict[int, list[Json]]:
    """`counts[n]` replicates of `function(*fixed, n, rng)` at each n."""
    sizes = [n for n in sorted(counts, reverse=True) for _ in range(counts[n])]
    values = run.map(name, function, [(*fixed, n) for n in sizes], batch=2)
    return {n: [v for v, own in zip(values, sizes, strict=True) if own == n] for n in counts}


def fitted(samples: Mapping[int, list[Json]], metric: str) -> Json:
    return power_law({n: [row[metric] for row in rows] for n, rows in samples.items()})


def replicates(run: Run, ensemble: str) -> dict[int, list[Json]]:
    return by_size(run, f"rates: {ensemble}", replicate, run.by_profile(_QUICK, _FULL), ensemble)


def curve(run: Run, ensemble: str, metric: str) -> Json:
    """The power law of one of `replicate`'s metrics, with the share of active columns."""
    samples = replicates(run, ensemble)
    active = min(np.mean([row["active"] for row in rows]) for rows in samples.values())
    return fitted(samples, metric) | {"series": ensemble, "active": float(active)}


@undefined_allowed()
def replicate(ensemble: str, n: int, rng: Rng) -> Json:
    law = ENSEMBLES[ensemble]
    X, truth, y = proportional(law, n, rng)
    fit, means, columns = est.lasso(X, y, PENALTY), law.means(X), law.resample(X, rng)
    exact, update = est.swap(fit, columns, means, exact=True), est.swap(fit, columns, means)
    assert exact.sign_changes is not None

    def distance(first: Floats, second: Floats) -> float:
        return levy_prokhorov(np.column_stack([first, truth]), np.column_stack([second, truth]))

    metrics = {
        "active": np.mean(fit.signs != 0),
        "sign changes": exact.sign_changes.mean(),
        "t": ky_fan(exact.statistic - update.statistic),
        "t, second term dropped": ky_fan(exact.statistic - fit.residual @ (columns - means) / n),
        "debiased": ky_fan(exact.debiased - update.debiased),
        "law of t": distance(exact.statistic, update.statistic),
        "law of debiased": distance(exact.debiased, update.debiased),
        "least denominator": _least_denominator(update, columns - means),
    }
    if isinstance(law, Autoregressive):
        metrics |= _against_classical(fit, law, means, exact)
    if ensemble == CONTROL:
        wrong = [est.swap(fit, columns, 0 * means, exact=way).statistic for way in (True, False)]
        metrics["t, wrong μ"] = ky_fan(wrong[0] - wrong[1])
        metrics["plain Lasso"] = ky_fan(exact.coef - update.coef)
    return metrics


def _least_denominator(update: Any, residualised: Floats) -> float:
    """Over all columns, relative to the mean square of B̌. One that vanishes counts as 0."""
    return float(np.nan_to_num(update.statistic / update.debiased).min() / np.mean(residualised**2))


def _against_classical(fit: Any, law: Autoregressive, means: Floats, exact: Any) -> Json:
    n, p = fit.X.shape
    # The classical denominator. A swap changes k by O(√n), far below the rates in question.
    classical = law.conditional_sd(p) ** 2 * (1 - np.count_nonzero(fit.signs) / n)
    score = fit.residual @ (fit.X - means) / n
    debiased, denominator = est.debias(fit, means), exact.statistic / exact.debiased
    return {
        "α̂^U − α̂^u": ky_fan(debiased - fit.coef - score / classical),
        "β̂^U − β̂^u": ky_fan((exact.debiased - exact.coef) * (1 - denominator / classical)),
        "denominator for A": ky_fan(score / (debiased - fit.coef) - classical),
        "denominator for B": ky_fan(denominator - classical),
    }
