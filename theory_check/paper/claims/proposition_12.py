"""Proposition 12: when the oracle threshold reaches full power."""

from collections.abc import Iterator

import numpy as np

from theory_check.common.designs.ensembles import Rng
from theory_check.engine.claim import Claim, Experiment, Sides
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
        statement="The oracle is asymptotically consistent, which we read as a power that tends to 1, "
        r"if and only if the empirical law of the diagonal of $\Theta$ tends to a point mass at 0.",
        method=r"The diagonal is 1 on 4% of the signals, and $1/p$ on the other columns. At $q = 0.1$ "
        r"and $q = 0.002$, the power is compared with $1 - 1/\sqrt{p}$ as $p$ grows.",
        argued=r"Every null's estimate tends to 0, so at any fixed threshold the FDR tends to 0. The "
        r"threshold that meets the budget therefore tends to 0, for every $q$, and then every signal "
        "is found.",
        note="Its “only if” fails when all the noisy columns are signals. We found no violation if "
        "signals are placed without regard to the noise, and consistency means that the FDR vanishes too.",
        expected="refuted",
        error_kind="reading",
        asymptotic=True,
        evidence=(Experiment(as_printed),),
    ),
    Claim(
        "proposition-12-corrected",
        section="5.1",
        assumptions="The same, with a fixed share of signals whose sizes are bounded on both sides, "
        "placed without regard to the diagonal.",
        statement=r"The power tends to 1 for every $q$ if and only if that diagonal tends to 0.",
        method=r"At $q = 0.002$ and growing $p$: the power is above $1 - 1/\sqrt{p}$ with a diagonal "
        r"of $1/p$, and below 0.95 with ones on 4% of the columns, or on all, from $p = 600$.",
        note=r"One $q$ is not enough. With ones on 4% of the columns, two thresholds give an FDR of 0.1: "
        "the least has a power of 0.999, and one near 1 has a power of 0.28.",
        expected="consistent",
        asymptotic=True,
        evidence=(Experiment(corrected),),
        faults=_power.faults("Proposition 12", 0.03),
    ),
]
