"""Planted faults that leave a tight bound nearly true, so that only a nearly worst case shows them."""

from collections.abc import Callable, Iterator
from typing import Any

from theory_check.engine.claim import Fault, fault

# Each is at most a + b, and equals it when one of them is zero.
_SUMS = {
    "the larger": "a.max(b)",
    "the Euclidean norm": "(a * a + b * b).sqrt()",
    "the larger plus half of the smaller": "a.max(b) + a.min(b) / 2",
    "the larger plus 0.9 of the smaller": "a.max(b) + a.min(b) * 9 / 10",
}
# An edited function sees only the names of its own module.
_BALL = "__import__('flint').arb"
# A smaller norm of a matrix, whose text goes in the braces.
LONGEST_COLUMN = "max(q.norm(q.columns({0}, [k])).upper() for k in range({0}.ncols()))"


def one_percent(what: str, target: Callable[..., Any], source: str) -> Fault:
    """A fault that makes a bound 1% too small. `source` is its text in the function `target`."""
    return fault(f"{what} is 1% too small", (target, source, f"(({source}) * 99 / 100)"))


def smaller_sums(what: str, target: Callable[..., Any], first: str, second: str) -> Iterator[Fault]:
    """Faults that replace the text `first + second` in the function `target`."""
    for name, formula in _SUMS.items():
        smaller = f"(lambda a, b: {formula})({_BALL}({first}), {_BALL}({second}))"
        yield fault(f"{what} replaces a sum by {name}", (target, f"{first} + {second}", smaller))
