"""`Search`: the one schedule by which cases are tried, and the one shrinker.

Its effort is counted in cases, never in seconds, so a seed gives one result on any machine.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from theory_check.common.errors import InputError, OutsideAssumptions
from theory_check.common.precision import precise
from theory_check.common.results.ledger import Record, Status
from theory_check.engine.claim import Evidence, Findings, Outcome, Saved, Sides
from theory_check.engine.judge import broken, is_informative, is_stated, judge
from theory_check.engine.run import Run
from theory_check.engine.search.climbing import UNINFORMATIVE, Ascent, score
from theory_check.engine.search.generation import Failed, drive
from theory_check.engine.search.space import Space

# Independent searches that share the generated cases: fixed, so that workers do not change results.
_SHARDS = 2
# How many times as much the full profile generates and climbs.
_FULL_EXAMPLES, _FULL_CLIMBS = 5, 3
# Hypothesis can dwell on an uninformative corner. The search then goes on, but not for ever.
_MOST_ROUNDS = 4
# Hypothesis would shrink for minutes, for little more.
_SHRINK_CALLS = 300
# Of every so many climbs, the best goes on for so many times as long.
_CLIMBS_PER_FINALIST, _FINAL_LENGTH = 8, 3
_KEPT_STARTS = 6


class Broken(Exception):
    """The function under test gave no usable answer on a case. The message says why."""


@dataclass(eq=False)
class Search(Evidence):
    """Evidence from a search for a case on which `check` yields a false inequality.

    The `stored` points come first, with the space's known ones and any that are `listed` for the run.
    Then come generated `examples`, and then `climbs` of `steps` cases each. The first failure is shrunk,
    unless the search is `exhaustive` and goes on to count them all. A case outside the assumptions
    yields nothing.
    """

    check: Callable[[Any], Iterable[Sides]]
    space: Space
    stored: Sequence[Any] = ()
    examples: int = 200
    climbs: int = 0
    steps: int = 400
    least_informative: int = 40
    listed: Callable[[Run], list[Saved]] | None = None
    exhaustive: bool = False
    counts_steps: bool = False  # whether the cases that a climb passes through count as evidence

    def gather(self, run: Run, name: str) -> Iterator[Outcome]:
        seen: dict[str, Outcome] = {}
        for outcomes in self.stages(run, name, seen):
            failures = [] if self.exhaustive else [o for o in outcomes if "case" in o]
            if failures and not run.is_trial:
                calls = [(self, min(failures, key=self.preference))]
                yield (smallest := run.map(f"{name}/shrinking", Search._shrunk, calls)[0])
                seen[smallest["key"]] = smallest
            for outcome in outcomes:
                if seen.setdefault(outcome["key"], outcome) is outcome:
                    yield outcome
                elif "tried" in outcome:
                    # A climb that found nothing better than its start has still tried its cases.
                    yield Outcome(records=[], tried=outcome["tried"], visited=outcome["visited"])
            if failures:
                return

    def stages(self, run: Run, name: str, seen: dict[str, Outcome]) -> Iterator[list[Outcome]]:
        """Yield the outcomes of each stage. The caller adds them to `seen`."""
        yield (fixed := self._fixed(run, name))
        generated = self.generate(run, name) if self.examples else []
        yield generated
        if climbs := self.climbs * run.by_profile(1, _FULL_CLIMBS):
            ends = self._climbs(
                run, f"{name}/climbs", _starts(fixed, generated, climbs), self.steps
            )
            yield ends
            finalists = _best(ends)[: climbs // _CLIMBS_PER_FINALIST]
            yield self._climbs(run, f"{name}/finals", finalists, _FINAL_LENGTH * self.steps)
        for again in range(1, _MOST_ROUNDS):
            is_enough = self._informative(list(seen.values())) >= self.least_informative
            if is_enough or not any(map(is_informative, generated)):
                return
            yield (generated := self.generate(run, name + "+" * again))

    def _fixed(self, run: Run, name: str) -> list[Outcome]:
        outcomes = [self.examine(point) for point in self.stored]
        for group in self.space.known():
            tried = (self.examine(point) for point in group)
            outcomes += filter(None, [next((o for o in tried if o["records"]), None)])
        if self.listed is not None:
            calls = [(self, saved) for saved in self.listed(run)]
            outcomes += run.map(f"{name}/listed", Search._examine_saved, calls)
        return outcomes

    def generate(self, run: Run, name: str) -> list[Outcome]:
        """One round of generated cases."""
        shards = _SHARDS * run.by_profile(1, _FULL_EXAMPLES)
        calls = [(self, -(-self.examples // _SHARDS), not run.is_trial)] * shards
        return [outcome for shard in run.map(name, Search.explore, calls) for outcome in shard]

    def _climbs(
        self, run: Run, name: str, starts: Sequence[tuple[Saved, str] | None], steps: int
    ) -> list[Outcome]:
        """Climb from each start, a few at a time, so that the first violation ends the work."""
        ends: list[Outcome] = []
        for first in range(0, len(starts), 4):
            calls = [(self, starts[k], k, steps) for k in range(first, min(first + 4, len(starts)))]
            for found in run.map(f"{name} from {first}", Search._climb, calls, title=name):
                ends += found
            if not self.exhaustive and any("case" in end for end in ends):
                break
        return ends

    def sides(self, point: Any) -> list[Sides]:
        """The inequalities on one point."""
        return list(self.check(self.space.case(point)))

    def outcome(self, found: list[Sides]) -> Outcome:
        return Outcome(records=[judge(sides) for sides in found])

    def judged(self, point: Any) -> Outcome:
        """Judge one point. An exception is an undefined result, so that it too gets shrunk and saved."""
        try:
            with precise():
                return self.outcome(self.sides(point))
        except OutsideAssumptions:
            return Outcome(records=[])
        except InputError:
            raise
        except Exception as error:
            detail = str(error) if isinstance(error, Broken) else f"{type(error).__name__}: {error}"
            return Outcome(records=[broken(detail)])

    def examine(self, point: Any, keeps: bool = True) -> Outcome:
        """Judge one point, and attach its key and, if it failed or `keeps` says so, the case itself."""
        outcome = self.judged(point)
        outcome["key"] = self.space.key(point)
        if _faults(outcome):
            outcome["case"] = self.space.save(point)
        elif keeps:
            outcome["passed"] = self.space.save(point)
        return outcome

    def _examine_saved(self, saved: Saved, _: object = None) -> Outcome:
        return self.examine(self.space.load(saved))

    def replay(self, saved: Saved) -> Outcome:
        return self._examine_saved(saved)

    def opened(self, saved: Saved) -> Any:
        return self.space.whole_case(self.space.load(saved))

    def snippet(self, saved: Saved) -> str:
        return self.space.source(self.space.load(saved))

    def explore(self, count: int, shrinks: bool, rng: np.random.Generator) -> list[Outcome]:
        """Judge up to `count` generated cases. Of those tried while shrinking, only the last is kept."""
        known: dict[str, tuple[Outcome, Any]] = {}
        passed: dict[str, Outcome] = {}
        failures: list[Outcome] = []

        def attempt(point: Any) -> float | None:
            if (key := self.space.key(point)) not in known:
                if failures and len(known) > len(passed) + _SHRINK_CALLS:
                    return None
                known[key] = self.examine(point, keeps=False), point
            outcome = known[key][0]
            # A simpler case that fails in another way is no simpler counterexample.
            is_failure = "case" in outcome and _faults(outcome) == _faults([*failures, outcome][0])
            if is_failure and not self.exhaustive:
                failures.append(outcome)
                raise Failed
            if not failures:
                passed[key] = outcome
            return max(map(_target, outcome["records"]), default=0.0)

        drive(self.space.points, attempt, count, rng, shrink=shrinks and not self.exhaustive)
        for outcome in _worth_keeping(list(passed.values())):
            outcome["passed"] = self.space.save(known[outcome["key"]][1])
        return [*passed.values(), *failures[-1:]]

    def _climb(
        self, start: tuple[Saved, str] | None, turn: int, steps: int, rng: np.random.Generator
    ) -> list[Outcome]:
        """The end of one climb, and a case for each reason that an excess was set aside on the way."""
        if start is None:
            candidates = _best([self.examine(point) for point in self.space.fresh(rng)])
            labels = list(dict.fromkeys(label for _, label in candidates))
            if not labels:
                return []
            start = next(pair for pair in candidates if pair[1] == labels[turn // 2 % len(labels)])
        plain = self.without_proof()
        asides: dict[str, Any] = {}
        visited: dict[str, None] = {}
        tried = 0

        def examine(point: Any) -> Outcome:
            nonlocal tried
            tried += 1
            outcome = plain.judged(point)
            if self.counts_steps and is_informative(outcome):
                visited[self.space.key(point)] = None
            for record in outcome["records"]:
                if "aside" in record:
                    asides.setdefault(record["aside"]["cause"], point)
            return outcome

        origin = self.space.load(start[0])
        # Every other climb of each kind takes a count as it is.
        ascent = Ascent(self.space, examine, start[1], smoothed=turn // 4 % 2 == 0)
        end = self.examine(ascent.run(origin, steps / self.space.cost(origin), rng))
        end.update({"tried": tried, "visited": list(visited)})
        return [end, *map(self.examine, asides.values())]

    def _shrunk(self, failure: Outcome, rng: np.random.Generator) -> Outcome:
        """A simpler case that fails in the same way.

        A clear violation lets more digits be rounded away than a narrow one, so a climb comes between.
        """
        smaller = self._simplified(failure)
        violated = [r for r in smaller["records"] if r["status"] == "violated" and is_stated(r)]
        if self.climbs and violated and _faults(smaller) == {("violated", False)}:
            ends = self._climb((smaller["case"], violated[0]["label"]), 4, self.steps, rng)
            if _faults(ends[0]) == _faults(smaller):
                smaller = min(smaller, self._simplified(ends[0]), key=self.preference)
        shrunk = Outcome(key=smaller["key"], records=smaller["records"], case=smaller["case"])
        # It stands in for the failure itself if nothing simpler fails.
        if "figures" in smaller:
            shrunk["figures"] = smaller["figures"]
        return shrunk

    def _simplified(self, failure: Outcome) -> Outcome:
        """Take any simpler case that fails in the same way, until there is none."""
        while True:
            points = self.space.simpler(self.space.load(failure["case"]))
            tried = (self.examine(point, keeps=False) for point in points)
            smaller = next((other for other in tried if _faults(other) == _faults(failure)), None)
            if smaller is None:
                return failure
            failure = smaller

    def preference(self, failure: Outcome) -> tuple[int, ...]:
        """The failure to show is the shortest of those that decide the verdict."""
        faults = _faults(failure)
        return (
            ("undefined", False) not in faults,
            ("violated", False) not in faults,
            len(self.snippet(failure["case"])),
        )

    def _informative(self, outcomes: Sequence[Outcome]) -> int:
        keys = {outcome["key"] for outcome in outcomes if is_informative(outcome)}
        return len(keys.union(*(outcome.get("visited", ()) for outcome in outcomes)))

    def findings(self, outcomes: Sequence[Outcome]) -> Findings:
        count, needed = self._informative(outcomes), self.least_informative
        return Findings(
            [f"only {count} informative cases of {needed} needed"] if count < needed else []
        )


def _target(record: Record) -> float:
    """What hypothesis is to seek: any informative case, and above all a tight one."""
    if not record["informative"]:
        return 0.0
    if record["right"] < 0 or record["left"] < 0:
        return 2 + score(record) / 2
    if "smoothed" in record and record["right"] > 0:
        return 1 + min(record["smoothed"] / record["right"], 2.0)
    return 1 + min(record["ratio"], 2.0)


def _faults(outcome: Outcome) -> set[tuple[Status, bool]]:
    return {(r["status"], "beneath" in r) for r in outcome["records"] if r["status"] != "ok"}


def _ranked(outcomes: Sequence[Outcome]) -> list[tuple[Outcome, str]]:
    """Pairs of a case that passed and a label: the tightest of each label, then the second, and so on."""
    by_label: dict[str, list[tuple[float, Outcome]]] = {}
    for outcome in outcomes:
        for record in () if "case" in outcome else outcome["records"]:
            if "beneath" not in record and score(record, smoothed=True) > UNINFORMATIVE:
                by_label.setdefault(record["label"], []).append((score(record), outcome))
    places = [
        (place, label, outcome)
        for label, pairs in by_label.items()
        for place, (_, outcome) in enumerate(sorted(pairs, key=lambda pair: -pair[0]))
    ]
    return [(outcome, label) for _, label, outcome in sorted(places, key=lambda row: row[:2])]


def _best(outcomes: Sequence[Outcome]) -> list[tuple[Saved, str]]:
    ranked = _ranked([outcome for outcome in outcomes if "passed" in outcome])
    return list({(o["key"], label): (o["passed"], label) for o, label in ranked}.values())


def _worth_keeping(outcomes: list[Outcome]) -> list[Outcome]:
    """The cases that a climb may start from, and one for each reason that an excess was set aside."""
    ranked = _ranked(outcomes)
    tightest = ranked[: max(_KEPT_STARTS, len({label for _, label in ranked}))]
    asides = {r["aside"]["cause"]: o for o in outcomes[::-1] for r in o["records"] if "aside" in r}
    return [outcome for outcome, _ in tightest] + [o for o in asides.values() if "case" not in o]


def _starts(
    fixed: list[Outcome], generated: list[Outcome], count: int
) -> list[tuple[Saved, str] | None]:
    """In turn, one of the best fixed cases, a fresh one, one of the best generated, and a fresh one."""
    pools = [iter(_best(fixed)), iter(()), iter(_best(generated)), iter(())]
    return [next(pools[turn % 4], None) for turn in range(count)]
