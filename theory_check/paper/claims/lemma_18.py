"""Lemma 18: a subgradient is seldom just short of ±1.

With k = p, read as "at most k columns", Ω₁ is everything, κ is the mean square of column m off all
the others, and δ₀ = P[Ω₂ᶜ] is a normal tail. The proof loses a 1/σ², so σ is small here.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.stats import norm

import estimators as est
from theory_check.common.arrays import Floats
from theory_check.common.designs.ensembles import Rng
from theory_check.engine.claim import Claim, Evidence
from theory_check.engine.evidence.experiment import Supporting
from theory_check.engine.evidence.probability import Probability
from theory_check.engine.statistics.intervals import LEVEL

# Column m is the first, and its mean square is 1.
_DESIGNS = {
    "orthogonal": np.array([[1.0, 1, 1], [1, -1, 1], [1, 1, -1], [1, -1, -1]]),
    "correlated": np.array([[1.0, 1, 0], [1, 0, 1], [1, 1, 1], [1, -1, 0], [1, 1, -1], [-1, 1, 1]]),
}
_EPSILON = 0.9

Event = Callable[[Rng], bool]


def kappa(A: Floats) -> float:
    return float(np.linalg.lstsq(A[:, 1:], A[:, 0])[1][0] / len(A))


def near_edge(
    A: Floats, mean: Floats, sigma: float, alpha: float, epsilon: float, rng: Rng
) -> bool:
    fit = est.lasso(A, mean + np.sqrt(len(A)) * sigma * rng.standard_normal(len(A)), alpha)
    return bool(fit.signs[0] == 0 and 1 - abs(fit.subgradient[0]) <= epsilon)


def occurs_within(event: Event, bound: float, label: str) -> Probability:
    """The event must be shown to occur, and less often than the bound says."""
    return Probability(event, at_most=bound, at_least=0, margin=0, false_alarm=LEVEL, label=label)


def with_every_column(name: str, sigma: float, long_column: bool = False) -> list[Evidence]:
    """The bound with k = p, and a sharper one of ours. A `long_column` breaks the lemma's assumption."""
    A, where = _DESIGNS[name], f"({name}, σ = {sigma:g})"
    # The least Γ that the assumption on ‖A_m‖ allows, or enough to make δ₀ small.
    gamma = max(0 if long_column else 1 / (sigma * np.sqrt(2 * (np.log(3) - 1))), 4 * sigma)
    alpha = 0.9 * kappa(A) / (12 * _EPSILON * gamma)
    # This mean puts ψ_m in the middle of the event.
    event = partial(near_edge, A, A[:, 0] * alpha * (1 - _EPSILON / 2), sigma, alpha, _EPSILON)
    bound = 12 * _EPSILON * alpha * gamma / kappa(A) + 6 * norm.sf(gamma / sigma)
    # Along A_m the event spans at most ελ/κ at each edge, and Y has a normal density there.
    sharp = min(2 * _EPSILON * alpha / (kappa(A) * sigma * np.sqrt(2 * np.pi)), 1.0)
    label = f"our sharper bound {where}"
    sharper = Probability(event, at_most=sharp, margin=1.5, false_alarm=LEVEL, label=label)
    return [occurs_within(event, bound, f"the bound {where}"), Supporting(sharper)]


def with_one_column(weight_of_delta: float = 6) -> Probability:
    """The bound with k = 1 and σ = 1, where the event is due to δ₀ alone.

    Column m is just short of the mean of two orthogonal ones, so ψ_m is near the edge whenever both
    are active, which is when Y is outside Ω₁.
    """
    pair, alpha, centre, epsilon, gamma = _DESIGNS["orthogonal"][:, :2], 3.0, 2.6, 1e-4, 3.0
    A = np.column_stack([(1 - epsilon / 2) * pair.mean(axis=1), pair])
    least = kappa(A[:, :2])
    margin = alpha - epsilon * alpha / least  # the largest shift of Y moves each score by less
    delta = (norm.sf(margin - centre) + norm.sf(margin + centre)) ** 2
    event = partial(near_edge, A, centre * pair.sum(axis=1), 1.0, alpha, epsilon)
    bound = 12 * epsilon * alpha * gamma / least + weight_of_delta * delta
    return occurs_within(event, bound, "the bound (k = 1)")


CLAIMS = [
    Claim(
        "lemma-18",
        section="B",
        assumptions=r"$A$ is fixed and $Y \sim N(\mu, n\sigma^2 I)$. Column $m$ has a mean square of "
        r"at least $\kappa$ off any $k$ others, and $\lVert A_m\rVert^2/n \le 2(\ln 3 - 1)\Gamma^2"
        r"\sigma^2$. Each with chance at most $\delta_0$, $\langle Y - \mu, A_m\rangle/n < -\Gamma$, "
        r"or a small shift of $Y$ along $A_m$ makes more than $k$ columns active.",
        statement=r"The chance that $0 < 1 - \lvert\psi_m\rvert \le \epsilon$ is at most "
        r"$12\epsilon\lambda\Gamma/\kappa + 6\delta_0$.",
        method="We simulate how often the event occurs, and require that it does occur. With "
        r"$k = p$, the least $\Gamma$ and $\delta_0$ near 0, the frequency reaches a sharper bound "
        "of ours, which is 0.03 of the printed one. We also try $k = 1$, where the event is due "
        r"to $\delta_0$ alone.",
        note=r"The proof loses a factor $1/\sigma^2$, but the statement stands: the errata give "
        "another argument.",
        evidence=[
            *with_every_column("orthogonal", 0.01),
            *with_every_column("correlated", 0.1),
            *with_every_column("orthogonal", 0.5),
            with_one_column(),
        ],
        must_fail={
            "without its assumption on the column's length": with_every_column(
                "orthogonal", 0.01, long_column=True
            )[0],
            "without its second term": with_one_column(weight_of_delta=0),
        },
    )
]
