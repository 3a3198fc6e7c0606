"""The parts of bench.json, each with the function that measures it."""

from collections.abc import Callable
from typing import Any

from theory_check.benchmarks import complexity, limits, peers, releases, sizes, solvers
from theory_check.engine.run import Run

PARTS: dict[str, Callable[[Run], Any]] = {
    "peers": peers.measure,
    "limits": limits.measure,
    "sizes": sizes.measure,
    "releases": releases.measure,
    "complexity": complexity.measure,
    "solvers": solvers.measure,
}
