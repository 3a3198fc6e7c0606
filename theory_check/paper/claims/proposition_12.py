"""Proposition 12: when the oracle threshold reaches full power."""

from collections.abc import Iterator

import numpy as np

from theory_check.common.designs.ensembles import Rng
from theory_check.engine.claim import Claim, Sides
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.run import Run
from theory_check.paper.claims import _power
from theory_check.paper.claims._power import Diagonal

_STRICT_FDR = 0.002


def oracle(diagonal: Diagonal, p: int, fdr: float, rng: Rng) -> list[float]:
    """The oracle's power in each run. Its threshold is set on other replicates."""
    signal, variances = _power.signal(p), diagonal.of(p)

    def size_of_estimates() -> np.ndarray:
        return np.abs(signal + _power.errors(variances, 4 * p, rng))

    pilot = np.array([size_of_estimates() for _ in range(200)])
    # The FDR need not fall as the threshold rises. The least one that meets the budget is taken.
    levels = np.geomspace(1e-4, 10, 1000)

    def above(sizes: np.ndarray) -> np.ndarray:
        return np.array(
            [len(row) - np.searchsorted(row, levels, "right") for row in np.sort(sizes)]
        )

    rates = np.mean(above(pilot[:, ~signal]) / above(pilot).clip(1), axis=0)
    threshold = levels[rates <= fdr].min(initial=np.inf)
    found = (size_of_estimates()[signal] > threshold for _ in range(_power.replicates(p)))
    return [float(selected.mean()) for selected in found]


def powers(run: Run, diagonal: Diagonal, p: int, fdr: float) -> list[float]:
    name = f"proposition-12: {diagonal}, {p}, {fdr}"
    return list(run.map(name, oracle, [(diagonal, p, fdr)])[0])


def as_printed(run: Run) -> Iterator[Sides]:
    """Test “only if” where only signals are noisy, so the power is full however small the FDR is."""
    for fdr in (_power.FDR, _STRICT_FDR):
        yield from _power.necessity(powers, Diagonal(0.04, 0), fdr, run)


def corrected(run: Run) -> Iterator[Sides]:
    noisy = [Diagonal(0.04, 0.04), Diagonal(1, 1)]
    return _power.both_directions(powers, noisy, _STRICT_FDR, run)


CLAIMS = [
    Claim(
        "proposition-12",
        section="5.1",
        assumptions=r"Least squares with $p < n$, and the standard distributional limit. The "
        r"oracle's threshold makes the FDR exactly $q$; where several do, we take the least.",
        statement="The oracle is asymptotically consistent, which we read as a power that tends "
        r"to 1, if and only if the empirical distribution of the diagonal of $\Theta$ tends to a "
        "point mass at 0.",
        method="We take a diagonal that is 1 on 4% of the signals, and $1/p$ on the other "
        r"columns. At $q = 0.1$ and $q = 0.002$, we compare the power with $1 - 1/\sqrt{p}$ as $p$ "
        "grows.",
        argued="Every null's estimate tends to 0, so at any fixed threshold the FDR tends to 0. "
        "The threshold that meets the target FDR therefore tends to 0, for every $q$, and then "
        "every signal is found.",
        note="Its “only if” fails when all the columns with a large diagonal entry are signals. "
        "We found no violation if signals are placed without regard to the diagonal, and "
        "consistency means that the FDR vanishes too.",
        expected="refuted",
        error_kind="reading",
        asymptotic=True,
        evidence=Experiment(as_printed),
    ),
    Claim(
        "proposition-12-corrected",
        section="5.1",
        assumptions="The assumptions of Proposition 12, with a fixed share of signals whose sizes "
        "are bounded on both sides, placed without regard to the diagonal.",
        statement="The oracle's power tends to 1 for every $q$ if and only if the diagonal of "
        r"$\Theta$ tends to 0 in distribution.",
        method="We take $q = 0.002$ and a growing $p$. With a diagonal of $1/p$, the power must "
        r"be above $1 - 1/\sqrt{p}$. With ones on 4% of the diagonal, or on all of it, the power "
        "must be below 0.95 from $p = 600$ on.",
        note="Full power at a single $q$ is not enough. With ones on 4% of the diagonal, two "
        "thresholds give an FDR of 0.1: the smaller has a power of 0.999, and one near 1 has a "
        "power of 0.28.",
        asymptotic=True,
        evidence=Experiment(corrected),
        must_fail=_power.faults("Proposition 12", 0.03),
    ),
]
