"""Proposition 12: when the oracle threshold reaches full power."""

from collections.abc import Iterator

import numpy as np

from theory_check.common.designs.ensembles import Rng
from theory_check.engine.claim import Claim, Experiment, Sides, fault
from theory_check.engine.run import Run
from theory_check.paper.claims import _power
from theory_check.paper.claims._power import Diagonal


def oracle(diagonal: Diagonal, p: int, fdr: float, rng: Rng) -> list[float]:
    """The threshold is set on some replicates, and its power read on others."""
    signal, own = _power.signal(p), diagonal.of(p)

    def size_of_estimates() -> np.ndarray:
        return np.abs(signal + _power.errors(own, 4 * p, rng))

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
    return [float(own.mean()) for own in found]


def powers(run: Run, diagonal: Diagonal, p: int, fdr: float) -> list[float]:
    name = f"proposition-12: {diagonal}, {p}, {fdr}"
    return list(run.map(name, oracle, [(diagonal, p, fdr)])[0])


def as_printed(run: Run) -> Iterator[Sides]:
    return _power.necessity_at_fixed_fdr(powers, Diagonal(0.04, 0.04), run)


def corrected(run: Run) -> Iterator[Sides]:
    noisy = [Diagonal(0.04, 0.04), Diagonal(1, 1)]
    return _power.both_directions(powers, noisy, 0.002, run)


CLAIMS = [
    Claim(
        "proposition-12",
        section="5.1",
        assumptions=r"Least squares with $p < n$, and the standard distributional limit. The "
        r"oracle's threshold makes the FDR exactly $q$; where several do, we take the least.",
        statement="The oracle's power tends to 1 if and only if the empirical law of the diagonal "
        r"of $\Theta$ tends to a point mass at 0.",
        method=r"At $q = 0.1$, the diagonal is 1 on 4% of the signals and of the nulls, and $1/p$ "
        r"on the others. The power is compared with $1 - 1/\sqrt{p}$ as $p$ grows.",
        argued=r"At any fixed threshold below $1/2$, at most the noisy nulls are selected falsely, "
        r"so the FDR tends to less than 0.08. The least threshold that meets the "
        r"budget therefore tends to 0, and "
        "then every signal is found.",
        note=r"Its “only if” fails at a fixed $q$: a few noisy columns fit in the FDR budget.",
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
        note="If only signals are noisy, the threshold still tends to 0 and the power to 1.",
        expected="consistent",
        asymptotic=True,
        evidence=(Experiment(corrected),),
        faults=(
            fault(
                "Proposition 12 asks only that the diagonal be bounded",
                (Diagonal.of, "1 / p)", "0.25)"),
            ),
        ),
    ),
]
