"""One claim as a pytest item, whether it is of Liu's paper or of the user's own."""

import os
import shlex
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pytest

from theory_check.common.errors import InputError, UsersCodeError, require_count
from theory_check.common.results.ledger import Baseline, Row
from theory_check.engine import baseline as baselines
from theory_check.engine import ledger
from theory_check.engine.certification import NO_DATA, Certification, problems
from theory_check.engine.claim import Claim
from theory_check.engine.comparing import FileName, require_file_name
from theory_check.engine.paper import Paper
from theory_check.engine.run import Run
from theory_check.suite.session import SESSION, Session

_MOST_PARTS = 5


def claim_tests(
    claims: Sequence[Claim], *, seed: int | None = None, baseline: FileName | None = None
) -> Callable[..., None]:
    """Make a pytest test with one item for each claim, which fails unless it gets its expected verdict.

    Assign the result to a name that pytest collects, as in `test_paper = theory_check.claim_tests(CLAIMS)`.

    Parameters
    ----------
    claims : list of Claim
    seed : int, optional
        Picks the random cases. By default it is pytest's --seed, or else 0.
    baseline : path, optional
        A file from `certify --save-baseline`. A claim then also fails if it is worse than in that file.

    Returns
    -------
    function
        A parametrized test. An item that fails prints its claim, and commands that replay it.
    """
    caller = sys._getframe(1).f_globals
    paper = Paper.of(claims, caller.get("TITLE"), _nearby(caller.get("__file__", "")))
    path = None if baseline is None else require_file_name("baseline", baseline)
    chosen = {} if seed is None else {"seed": require_count("seed", seed, 0)}

    @pytest.mark.parametrize("claim", paper.claims, ids=[claim.id for claim in paper.claims])
    def test(claim: Claim, request: pytest.FixtureRequest) -> None:
        session = request.config.stash.setdefault(SESSION, Session(Run(), None, None))
        run = Run(chosen.get("seed", session.run.seed), session.run.profile, jobs=1)
        old = baselines.read(path) if path else session.baseline
        if old and claim.id not in old["verdicts"]:
            warnings.warn(f"NOT COMPARED: the baseline has no claim {claim.id!r}.", stacklevel=1)
        try:
            check_item(session.joined(Certification(paper, run)), claim, old, request, whole=True)
        except UsersCodeError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None

    return test


def _nearby(file: str) -> str:
    """The file's path from the working folder if it lies within it, as a command would name it."""
    path, here = Path(os.path.abspath(file)), Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path) if file else "FILE"


def check_item(
    found: Certification,
    claim: Claim,
    old: Baseline | None,
    request: pytest.FixtureRequest,
    whole: bool = False,
) -> None:
    """Check a claim and, if `whole`, its faults. A failure shows its sides and how to replay it."""
    if found.lacks_data(claim):
        pytest.skip(NO_DATA)
    result = found.check_whole(claim) if whole else found.check(claim)
    row, report = result.row, request.config.stash[SESSION].report
    # The fixture `record_property` would warn under pytest's default kind of JUnit file.
    request.node.user_properties += _properties(row)
    lines, replay = problems(row, old), ""
    if report or lines:
        latest = request.config.invocation_params.dir / "reports" / "latest"
        try:
            replay = ledger.save_counterexample(row, report or latest, found.paper.source)
        except InputError:  # the folder is read-only
            elsewhere = Path(tempfile.mkdtemp(prefix="theory-check-"))
            replay = ledger.save_counterexample(row, elsewhere, found.paper.source)
    if lines:
        shown = [*lines, *_sides(row), *filter(None, [found.paper.source and result.snippet])]
        commands = (f"  {line}" for line in (replay, command(found, claim.id)) if line)
        pytest.fail("\n".join([*shown, "To replay it:", *commands]), pytrace=False)


def command(found: Certification, *ids: str) -> str:
    """The `certify` command that repeats this run for some claims."""
    run = found.run
    data = ["--data", str(run.data)] if run.data else []
    settings = ["--profile", run.profile, "--seed", str(run.seed), *data]
    return shlex.join(["theory-check", *ledger.certify_words(found.paper.source), *ids, *settings])


def _properties(row: Row) -> list[tuple[str, object]]:
    """A claim's figures for a JUnit file: its verdict, its counts, and each inequality's worst ratio."""
    overall: dict[str, Any] = dict(row)
    names = "verdict", "proved", "cases", "informative", "worst_ratio"
    return [
        *((name, overall[name]) for name in names),
        *((f"ratio: {part['label']}", part["ratio"]) for part in row["parts"]),
    ]


def _sides(row: Row) -> list[str]:
    parts = sorted(row["parts"], key=lambda part: (not part["violations"], -part["ratio"]))
    return [
        *([f"The claim: {row['statement']}"] if row["statement"] else []),
        *(["The two sides of left ≤ right, in the worst case:"] if parts else []),
        *(
            f"  {part['label']}: left = {part['left']:.6g}, right = {part['right']:.6g}, "
            f"violated in {part['violations']} of {part['cases']}"
            for part in parts[:_MOST_PARTS]
        ),
    ]
