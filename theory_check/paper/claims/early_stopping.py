"""The CRT's early stopping: its p-values stay valid, and it finds as much as the full test."""

from collections.abc import Iterator

import numpy as np

import estimators as est
from estimators.selection.inference import sequential
from theory_check.common.arrays import Floats
from theory_check.common.designs.ensembles import Autoregressive, Rng
from theory_check.common.quiet import undefined_allowed
from theory_check.engine.claim import Claim, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.engine.statistics.comparisons import mean_at_most
from theory_check.engine.statistics.curves import Curve
from theory_check.engine.statistics.intervals import LEVEL, SHOWN

_RESAMPLES, _NULLS = 999, 25_000
# Stopping begins above 0.05. The rule attains each of these levels, so a small error shows.
_LEVELS = (0.01, 0.05, 0.1, 0.5)
_LAW = Autoregressive(0.5)
# The share of the full test's true discoveries that must be kept.
_KEPT = 0.98


def null_pvalues(rng: Rng) -> Floats:
    """A null column is exchangeable with its draws, whatever the statistic, so uniforms stand for all."""
    budget = sequential.Budget(_RESAMPLES, stops_early=True)
    return sequential.pvalues(
        rng.random(_NULLS), lambda rows, size: rng.random((len(rows), size)), budget, 128
    )


@undefined_allowed()
def true_discoveries(rng: Rng) -> list[int]:
    """With and without stopping. So many are found that the cut-off lies among stopped p-values."""
    X, is_true = _LAW.draw(300, 60, rng), np.arange(60) % 3 > 0
    y = X @ (is_true * rng.choice([-0.25, 0.25], 60)) + rng.standard_normal(len(X))
    law, seed = est.GaussianFeatures(_LAW.covariance(60)), int(rng.integers(2**32))
    fits = (
        est.CRT(0.2, "debiased", False, count, alpha=0.02, features=law, random_state=seed).fit(
            X, y
        )
        for count in (None, _RESAMPLES)
    )
    return [int(np.count_nonzero(fit.support_ & is_true)) for fit in fits]


def measure(run: Run) -> Iterator[Sides]:
    pvalues = np.concatenate(run.map("early stopping: nulls", null_pvalues, [()] * 8))
    for level in _LEVELS:
        label = f"the chance that a null p-value is at most {level}"
        yield mean_at_most(label, (pvalues <= level).tolist(), level, slack=0.2 * level)
    runs = [()] * run.by_profile(120, 600)
    early, full = np.transpose(run.map("early stopping: power", true_discoveries, runs, batch=30))
    log_ratio = Curve.of({1: early / full}).log_level
    lowest, highest = np.exp([log_ratio.limits(SHOWN)[0], log_ratio.limits(LEVEL)[1]])
    yield Sides(
        "true discoveries, as a share of the full test's",
        _KEPT,
        np.exp(log_ratio.value),
        lowest > _KEPT,
        f"{early.mean():.2f} against {full.mean():.2f} of 40, over {len(runs)} runs",
        at_limit=(_KEPT, highest),
        false_alarm=LEVEL,
    )


_RULE = sequential.pvalues

CLAIMS = [
    Claim(
        "crt-early-stopping",
        statement="When the CRT stops a column early, a null p-value is still at most $t$ with a chance "
        "of at most $t$. In our simulation the test also keeps at least 98% of its true discoveries.",
        method="The stopping rule is run on 200,000 statistics that are exchangeable with their draws. "
        "Then the CRT is fitted with and without stopping, to data with so many signals that stopped "
        "p-values decide the selection.",
        note="Validity follows from exchangeability, as Besag and Clifford (1991) showed. This checks "
        "our code for it.",
        evidence=Experiment(measure),
        must_fail=(
            fault(
                "a stopped p-value leaves out its last extreme draw",
                (_RULE, "np.divide(ENOUGH,", "np.divide(ENOUGH - 1,"),
            ),
            fault(
                "a stopped p-value counts the rest of its batch",
                (_RULE, "1 + np.argmax(running >= ENOUGH, axis=1)", "size"),
            ),
            fault(
                "a stopped column gets p = 1", (_RULE, "np.divide(ENOUGH,", "np.divide(stopped_at,")
            ),
        ),
    )
]
