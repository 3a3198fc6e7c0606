"""Lemmas 20 and 27: no small set of columns is nearly dependent, or nearly spans a resample.

The constant c is unspecified, so what is tested is that the quantities do not fall as n grows.
"""

from collections.abc import Iterator, Sequence
from functools import partial

from theory_check.claims._sides import not_below_power
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run
from theory_check.studies import geometry

# A greedy search does a little better as n grows. A lost √n would show as 1/2 or more.
_DRIFT, _SLACK = -0.1, 0.4


def stay_level(metrics: Sequence[str], run: Run) -> Iterator[Sides]:
    for ensemble in geometry.SERIES:
        for metric in metrics:
            yield not_below_power(metric, geometry.curve(run, ensemble, metric), _DRIFT, _SLACK)


CLAIMS = [
    Claim(
        "lemma-20",
        "With high probability, any cn columns have a least singular value above c√n, and so each "
        "column has a mean square of at least c² off the span of cn − 1 others.",
        "Uniformity in n of both quantities, for n/10 columns picked greedily to make them small.",
        "consistent",
        (Experiment(partial(stay_level, ["singular value", "distance of a column"]), 6),),
        note="The first display is printed without the √n. That is true but too weak to give the "
        "second; the proof has the √n, and that form is tested.",
    ),
    Claim(
        "lemma-27",
        "With high probability, B̌ⱼ has a mean square of at least c² off the span of any cn − 1 "
        "other columns.",
        "Uniformity in n, for n/10 columns picked greedily to make it small.",
        "consistent",
        (Experiment(partial(stay_level, ["distance of a resample"]), 3),),
    ),
]
