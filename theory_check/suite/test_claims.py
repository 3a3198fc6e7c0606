"""The certification itself: one item per claim, one per planted fault, and the accuracy baseline."""

import pytest

from theory_check.common.results.ledger import Baseline, FaultTrial, Row
from theory_check.engine.claim import Claim, Experiment, Fault
from theory_check.engine.run import Run
from theory_check.engine.verdict import evaluate
from theory_check.paper import baseline, claims, ledger
from theory_check.paper.faults.catalogue import FAULTS
from theory_check.paper.faults.planting import BASELINE, trial
from theory_check.suite import failures
from theory_check.suite.session import CERTIFICATION, is_worker

_CLAIMS = claims.all_claims()
_SAMPLED = {
    claim.id
    for claim in _CLAIMS
    if any(isinstance(part, Experiment) and part.monte_carlo for part in claim.evidence)
}
_ACCEPT = "If this is intended, save a new baseline: theory-check certify --save-baseline FILE"


def _item(value: Claim | Fault, name: str, claim: str) -> object:
    return pytest.param(value, id=name, marks=pytest.mark.monte_carlo if claim in _SAMPLED else ())


@pytest.fixture(scope="module")
def saved_baseline(pytestconfig: pytest.Config) -> Baseline | None:
    """The baseline that was given with --baseline, if any."""
    return pytestconfig.stash[CERTIFICATION].baseline


@pytest.mark.parametrize("claim", [_item(claim, claim.id, claim.id) for claim in _CLAIMS])
def test_claim(
    claim: Claim, saved_baseline: Baseline | None, request: pytest.FixtureRequest
) -> None:
    """The claim gets its expected verdict, and is no worse than in the baseline if one is given."""
    found = request.config.stash[CERTIFICATION]
    if ledger.lacks_data(claim, found.run):
        pytest.skip(ledger.NO_DATA)
    found.rows[claim.id] = row = evaluate(claim, found.run)
    # The fixture `record_property` would warn under pytest's default kind of JUnit file.
    request.node.user_properties += failures.properties(row)
    problems = _surprises(claim, row)
    if saved_baseline and not problems and (worse := baseline.row_regressions(saved_baseline, row)):
        problems = [*worse, _ACCEPT]
    replay = ""
    if found.report or problems:
        latest = request.config.invocation_params.dir / "reports" / "latest"
        replay = failures.save_case(row, found.report or latest)
    if problems:
        commands = replay, failures.command(found.run, claim.id)
        pytest.fail(failures.explain(row, problems, commands), pytrace=False)


def _surprises(claim: Claim, row: Row) -> list[str]:
    if row["verdict"] != claim.expected:
        return [ledger.unexpected(row)]
    if (row.get("error_kind"), row["proved"]) != (claim.error_kind, claim.proof is not None):
        return [f"The result for {claim.id} misstates whether it is proved, or its kind of error."]
    if row["proved"] and not row["worst_ratio"] > 0.99:
        return [f"The search no longer shows that the bound of {claim.id} is tight."]
    return []


def _try(run: Run, faults: list[Fault]) -> dict[str, FaultTrial]:
    label = f"planted faults: {[fault.name for fault in faults]}"
    trials = run.map(label, trial, [(fault, run.seed) for fault in faults])
    return {found["fault"]: found for found in trials}


@pytest.fixture(scope="module")
def fault_trials(request: pytest.FixtureRequest) -> dict[str, FaultTrial]:
    """Try every selected fault at once, so that they share the cores. Under xdist, try none here."""
    if is_worker(request.config):
        return {}
    calls = (getattr(item, "callspec", None) for item in request.session.items)
    values = (call.params.get("fault") for call in calls if call)
    run = request.config.stash[CERTIFICATION].run
    return _try(run, [value for value in values if isinstance(value, Fault)])


@pytest.mark.parametrize("fault", [_item(fault, fault.name, fault.detector) for fault in FAULTS])
def test_planted_fault_is_caught(
    fault: Fault, fault_trials: dict[str, FaultTrial], pytestconfig: pytest.Config
) -> None:
    """A bug or a false statement that is planted on purpose makes its claim's check fail."""
    found = pytestconfig.stash[CERTIFICATION]
    found.faults[fault.name] = outcome = (fault_trials or _try(found.run, [fault]))[fault.name]
    if not outcome["caught"]:
        named = () if fault.detector == BASELINE else (fault.detector,)
        pytest.fail(
            f"{fault.detector} did not notice this fault: {fault.name}. {outcome['evidence']}\n"
            f"To replay it:\n  {failures.command(found.run, *named)}",
            pytrace=False,
        )


def test_accuracy_is_no_worse_than_the_baseline(
    saved_baseline: Baseline | None, request: pytest.FixtureRequest
) -> None:
    """No fast quantity has lost accuracy since the baseline, and no claim has gone missing."""
    if saved_baseline is None:
        pytest.skip("it needs a baseline (--baseline=FILE)")
    errors = baseline.accuracy_figures()
    request.node.user_properties += [(f"error: {name}", error) for name, error in errors.items()]
    lines = baseline.lost_accuracy(saved_baseline["accuracy"], errors)
    gone = saved_baseline["verdicts"].keys() - {claim.id for claim in _CLAIMS}
    lines += [f"{name}: the claim is missing" for name in sorted(gone)]
    if lines:
        pytest.fail("\n".join([*lines, _ACCEPT]), pytrace=False)
