"""Turn a plain Lasso problem into one with another loss and with options, and take options out again."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import expit

from theory_check.common.arrays import Floats, largest_penalty
from theory_check.common.designs import simplifying
from theory_check.common.designs.ensembles import Rng
from theory_check.common.designs.strategies import Case
from theory_check.reference.objective import LOSSES
from theory_check.tools.solvers.problems import OPTIONS, has_minimum, options_in, with_columns


@dataclass(frozen=True)
class Scope:
    """The problems that a solver is meant for. It takes no two options that are `apart` together."""

    supports: tuple[str, ...] = ()
    loss: str = "squared"
    apart: tuple[frozenset[str], ...] = ()
    zero_penalty_weights: bool = True

    def allows(self, names: Collection[str]) -> bool:
        return set(names) <= set(self.supports) and not any(
            pair <= set(names) for pair in self.apart
        )

    def combinations(self) -> list[tuple[str, ...]]:
        """Each option alone, each pair, and then all that go together. A zero penalty would hide most."""
        found = [names for size in (1, 2) for names in combinations(self.supports, size)]
        most: list[str] = []
        for name in self.supports:
            most += [name] if name != "zero_penalty" and self.allows([*most, name]) else []
        return [
            names for names in dict.fromkeys([*found, tuple(most)]) if names and self.allows(names)
        ]


def varied(plain: Case, names: Collection[str], scope: Scope, rng: Rng) -> Case | None:
    """The problem with the scope's loss and these options, at the same share of its largest penalty.

    It is None if that problem might have no minimiser.
    """
    X, y = plain["X"], plain["y"]
    share = plain["alpha"] / (largest_penalty(X, y) or plain["alpha"])
    n, p = X.shape
    if "sparse" in names:
        X = X * (rng.random(X.shape) < 0.7)
    if "intercept" in names:
        # Means away from zero, which a wrong centring needs in order to show.
        X = X + np.abs(X).mean(axis=0) * rng.uniform(0.3, 1, p) * (
            (X != 0) if "sparse" in names else 1
        )
        y = y + np.abs(y).mean()
    case: Case = {"X": X, "y": _response(y, scope.loss, rng)}
    case |= {name: True for name in ("intercept", "positive", "float32") if name in names}
    case |= {"by_columns": True} if "by_columns" in plain else {}
    if "sparse" in names:
        case["sparse"] = str(rng.choice(["csc", "csr"]))
    if "sample_weight" in names:
        case["sample_weight"] = _weights(n, True, rng)
    if "l1_ratio" in names:
        case["l1_ratio"] = float(rng.choice([0.1, 0.3, 0.7, 0.9]))
    if "groups" in names:
        # Of unequal sizes, and in every other problem not side by side.
        labels = np.cumsum(rng.random(p) < 0.4) if p > 1 else np.zeros(1)
        case["groups"] = np.unique(
            rng.permutation(labels) if rng.random() < 0.5 else labels, return_inverse=True
        )[1]
    if "penalty_weight" in names:
        case["penalty_weight"] = _weights(
            max(case.get("groups", [p - 1])) + 1, scope.zero_penalty_weights, rng
        )
    if "start" in names:
        unit = (np.abs(y).mean() if scope.loss == "squared" else 0.5) / (
            np.abs(X).sum(axis=1).mean() or 1.0
        )
        start = 3 * unit * rng.standard_normal(p) * (rng.random(p) < 0.8)
        case["start"] = np.abs(start) if "positive" in names else start
    is_unpenalised = "zero_penalty" in names or not np.all(case.get("penalty_weight", 1.0))
    case = _in_precision(_with_a_minimum(case, scope.loss) if is_unpenalised else case)
    at_zero = case["y"].mean() if "intercept" in names else LOSSES[scope.loss].mean(np.zeros(1))
    largest = largest_penalty(case["X"], case["y"] - at_zero)
    case["alpha"] = 0.0 if "zero_penalty" in names else share * largest or plain["alpha"]
    return case if has_minimum(case, scope.loss) else None


def _response(y: Floats, loss: str, rng: Rng) -> Floats:
    if loss == "squared":
        return y
    index = y / (np.sqrt(np.mean(y**2)) or 1.0)
    if loss == "poisson":
        return rng.poisson(np.exp(index)).astype(float)
    return np.asarray(rng.random(len(y)) < expit(2 * index), float)


def _weights(count: int, with_zeros: bool, rng: Rng) -> Floats:
    """Their mean is not 1, so that a solver which forgets to normalise them, or does so twice, shows."""
    weights = rng.choice([0.5, 1.0, 2.0, 5.0], count)
    if with_zeros and count > 1:
        weights[rng.permutation(count)[: 1 + count // 8]] = 0.0
    return np.asarray(weights)


def _with_a_minimum(case: Case, loss: str) -> Case:
    """Without a penalty, no count may be zero, and every row must occur in both classes."""
    if loss == "logistic":
        repeated = {
            name: np.concatenate([case[name]] * 3)
            for name in ("X", "sample_weight")
            if name in case
        }
        return case | repeated | {"y": np.concatenate([case["y"], case["y"], 1 - case["y"]])}
    return case | {"y": case["y"] + (loss == "poisson")}


def _in_precision(case: Case) -> Case:
    """Round the data as the solver will receive them, so that the reference solves the same problem."""
    rounded = ("X", "y") if "float32" in case else ()
    return case | {name: case[name].astype(np.float32).astype(float) for name in rounded}


def without(case: Case, name: str) -> Case:
    """The problem less one option. The weights of groups go with the groups."""
    gone = {name, "name", *(["penalty_weight"] if name == "groups" else [])}
    return {key: value for key, value in case.items() if key not in gone}


def simpler(case: Case, loss: str, keeps_size: bool) -> Iterator[Case]:
    """Yield the problem with fewer options or, unless it `keeps_size`, with fewer entries or digits."""
    smaller = () if keeps_size else _smaller(case)
    for others in ((without(case, name) for name in OPTIONS if name in case), smaller):
        yield from (other for other in others if has_minimum(other, loss))


def _smaller(case: Case) -> Iterator[Case]:
    if not options_in(case):
        yield from simplifying.simpler(case)
        return
    case, (n, p) = without(case, "name"), case["X"].shape
    for gone in simplifying.blocks(list(range(p))):
        yield from (
            [with_columns(case, np.delete(np.arange(p), gone).tolist())] if len(gone) < p else ()
        )
    by_row = [name for name in ("X", "y", "sample_weight") if name in case]
    for gone in simplifying.blocks(list(range(n))):
        yield from (
            [case | {name: np.delete(case[name], gone, 0) for name in by_row}]
            if len(gone) < n
            else ()
        )
    for name in sorted(case.keys() & {"X", "y", "alpha", "start"}):
        other = _in_precision(case | {name: simplifying.rounded(case[name], 2)})
        yield from [other] if np.any(other[name] != case[name]) else ()
