"""Evidence from any computation that yields comparisons, and two ways to wrap a simulation."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from theory_check.common.precision import precise
from theory_check.engine.claim import Evidence, Findings, Outcome, Sides
from theory_check.engine.judge import judge
from theory_check.engine.run import Run


@dataclass(eq=False)
class Experiment(Evidence):
    """Evidence from a computation on the run's own replicates, which several claims may share."""

    measure: Callable[[Run], Iterable[Sides]]
    monte_carlo: bool = True

    def gather(self, run: Run, name: str) -> Iterator[Outcome]:
        """The precision is raised for each comparison, and restored in between."""
        with precise():
            comparisons = iter(self.measure(run))
        while True:
            with precise():
                if (sides := next(comparisons, None)) is None:
                    return
                record = judge(sides)
            yield Outcome(records=[record])


@dataclass(eq=False)
class ByProfile(Evidence):
    """A simulation that takes other sizes, or more runs, in the full profile."""

    quick: Evidence
    full: Evidence
    monte_carlo = True

    def gather(self, run: Run, name: str) -> Iterator[Outcome]:
        return run.by_profile(self.quick, self.full).gather(run, name)

    def findings(self, outcomes: Sequence[Outcome]) -> Findings:
        return self.quick.findings(outcomes)


@dataclass(eq=False)
class Supporting(Evidence):
    """A simulation of a step or a sharper form. It must hold, but cannot refute the statement."""

    inner: Evidence
    monte_carlo = True

    def gather(self, run: Run, name: str) -> Iterator[Outcome]:
        for outcome in self.inner.gather(run, name):
            for record in outcome["records"]:
                record["beneath"] = True
            yield outcome
