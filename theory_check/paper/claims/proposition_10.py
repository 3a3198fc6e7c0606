"""Proposition 10, which the paper marks as informal: when knockoffs reach full power.

Independent columns have independent copies as knockoffs, so the joint diagonal is theirs twice over.
"""

from collections.abc import Iterator

import numpy as np

import estimators as est
from estimators.selection.inference.thresholds import knockoff_threshold
from theory_check.common.designs.ensembles import Rng
from theory_check.engine.claim import Claim, Sides
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.engine.statistics.comparisons import same_mean
from theory_check.paper.claims import _power
from theory_check.paper.claims._power import Diagonal
from theory_check.paper.claims._sides import beneath


def power(diagonal: Diagonal, p: int, fdr: float, rng: Rng) -> float:
    signal, errors = _power.signal(p), _power.errors(np.tile(diagonal.of(p), 2), 4 * p, rng)
    contrasts = np.abs(signal + errors[:p]) - np.abs(errors[p:])
    return float(np.mean(contrasts[signal] >= knockoff_threshold(contrasts, fdr, 0)))


def powers(run: Run, diagonal: Diagonal, p: int, fdr: float) -> list[float]:
    name = f"proposition-10: {diagonal}, {p}, {fdr}"
    return run.map(name, power, [(diagonal, p, fdr)] * _power.replicates(p), 500)


def power_of_our_filter(diagonal: Diagonal, p: int, rng: Rng) -> float:
    law = est.GaussianFeatures(precision=np.diag(diagonal.of(p)))
    method = est.Knockoffs(_power.FDR, offset=0, alpha=0.0, features=law, random_state=rng)
    method.set_params(fit_intercept=False, standardize=False)
    return float(method.fit(*_power.data(diagonal.of(p), rng)).support_[_power.signal(p)].mean())


def as_printed(run: Run) -> Iterator[Sides]:
    return _power.necessity(powers, Diagonal(0, 0.06), _power.FDR, run)


def corrected(run: Run) -> Iterator[Sides]:
    return _power.both_directions(powers, [Diagonal(0.3, 0.3), Diagonal(1, 1)], _power.FDR, run)


def shortcut(run: Run) -> Iterator[Sides]:
    diagonal, p = Diagonal(0.5, 0.1), 30
    real = run.map("proposition-10: real", power_of_our_filter, [(diagonal, p)] * 200, 100)
    label = "the law of least squares gives the power of Knockoffs"
    yield beneath(same_mean(label, real, powers(run, diagonal, p, _power.FDR)))


CLAIMS = [
    Claim(
        "proposition-10",
        section="5.1",
        assumptions=r"The paper marks it as informal. It assumes a target FDR $q \in (0,1)$, least "
        "squares with $2p < n$, and the standard distributional limit.",
        statement="The knockoff filter's power tends to 1 if and only if the empirical "
        "distribution of the diagonal of the joint precision, of features and knockoffs, tends to "
        "a point mass at 0.",
        method="We take $q = 0.1$, and a diagonal that is 1 on 4% of the columns, all null, and "
        "$1/p$ on the others. We compare the power of the filter, at offset 0, with "
        r"$1 - 1/\sqrt{p}$ as $p$ grows.",
        argued="The contrasts of the other columns tend to their coefficients, 0 or 1. At a "
        "threshold of $1/2$ the negative contrasts are then about 2% of $p$ at most, against "
        "$p/3$ selections. So the threshold ends up below $1/2$, and every signal is found.",
        note="The paper marks it as informal and cites a precise version. Read literally, its "
        "“only if” fails when all the columns with a large diagonal entry are null.",
        expected="refuted",
        error_kind="reading",
        asymptotic=True,
        evidence=Experiment(as_printed),
    ),
    Claim(
        "proposition-10-corrected",
        section="5.1",
        assumptions="The assumptions of Proposition 10, with a fixed share of signals whose sizes "
        "are bounded on both sides, placed without regard to the diagonal.",
        statement="The knockoff filter's power tends to 1 if and only if the diagonal of the "
        "joint precision tends to 0 in distribution.",
        method="We take $q = 0.1$ and a growing $p$, with independent columns and knockoffs. With "
        r"a diagonal of $1/p$, the power must be above $1 - 1/\sqrt{p}$. With ones on 30% of the "
        "diagonal, or on all of it, the power must be below 0.95 from $p = 600$ on.",
        note="It is not enough to ask for full power at every $q$: a null column whose knockoff "
        "is a near copy has a large diagonal entry, but a contrast near 0.",
        asymptotic=True,
        evidence=[Experiment(corrected), Experiment(shortcut)],
        must_fail=_power.faults("Proposition 10", 0.03),
    ),
]
