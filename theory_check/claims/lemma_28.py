"""Lemma 28: for large n, all p denominators of the update stay above a constant."""

from collections.abc import Iterator

from scipy import stats

from theory_check.designs.ensembles import ENSEMBLES
from theory_check.engine.claim import Claim, Experiment, Sides
from theory_check.engine.run import Run
from theory_check.studies import rates
from theory_check.studies.intervals import LEVEL, mean_and_error

# c₁ is unspecified. This one, relative to E B̌², is the same for every ensemble and every n.
_FLOOR = 0.25


def measure(run: Run) -> Iterator[Sides]:
    for ensemble in ENSEMBLES:
        samples = rates.replicates(run, ensemble)
        values = [row["least denominator"] for row in samples[max(samples)]]
        mean, error = mean_and_error(values)
        margin = stats.t.isf(LEVEL, len(values) - 1) * error
        detail = f"mean {mean:.2f} ± {margin:.2f} at n = {max(samples)}"
        yield Sides(
            f"least denominator ({ensemble})", _FLOOR, mean + margin, mean > margin, detail, LEVEL
        )


CLAIMS = [
    Claim(
        "lemma-28",
        "For large n, with high probability, B̌ⱼᵀ(I − Pⱼ)Bⱼ/n > c₁ for every j.",
        "The least of the p denominators at the largest n, against a quarter of E B̌², on six "
        "ensembles.",
        "consistent",
        (Experiment(measure, least_informative=2),),
        note="c₁ is unspecified, and must depend on κ₂ as well as 𝒫. At correlation 0.95 and "
        "n ≤ 100, some denominators are negative.",
    )
]
