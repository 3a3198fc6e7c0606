"""The certification itself: one item per claim, one per planted fault, and the accuracy baseline."""

import ctypes
import gc
import platform

import pytest

from theory_check.common.results.ledger import Baseline
from theory_check.engine import baseline
from theory_check.engine.certification import Certification
from theory_check.engine.claim import Claim, Fault
from theory_check.paper.fixed_accuracy import accuracy_figures
from theory_check.paper.whole import paper
from theory_check.suite import items
from theory_check.suite.session import SESSION, is_worker

_CLAIMS = {claim.id: claim for claim in paper().claims}


def _item(value: Claim | Fault, name: str, claim: str) -> object:
    is_sampled = claim in _CLAIMS and _CLAIMS[claim].monte_carlo
    return pytest.param(value, id=name, marks=pytest.mark.monte_carlo if is_sampled else ())


@pytest.fixture(scope="module")
def saved_baseline(pytestconfig: pytest.Config) -> Baseline | None:
    """The baseline that was given with --baseline, if any."""
    return pytestconfig.stash[SESSION].baseline


def _keep_freed_memory() -> None:
    """glibc hands each large array back to the system, and faulting it in again costs a tenth of the run."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        ctypes.CDLL(None).mallopt(mmap_threshold, 2**25)
        ctypes.CDLL(None).mallopt(trim_threshold, 2**28)


@pytest.fixture(scope="session")
def certification(pytestconfig: pytest.Config) -> Certification:
    """The run over the paper, which all the items share."""
    _keep_freed_memory()
    # With every library imported, each full garbage collection is slow, so make them rare.
    gc.set_threshold(20_000, 20, 20)
    session = pytestconfig.stash[SESSION]
    return session.joined(Certification(paper(), session.shared_run()))


@pytest.mark.parametrize("claim", [_item(claim, name, name) for name, claim in _CLAIMS.items()])
def test_claim(
    claim: Claim,
    certification: Certification,
    saved_baseline: Baseline | None,
    request: pytest.FixtureRequest,
) -> None:
    """The claim gets its expected verdict, and is no worse than in the baseline if one is given."""
    items.check_item(certification, claim, saved_baseline, request)


@pytest.fixture(scope="module")
def fault_trials(certification: Certification, request: pytest.FixtureRequest) -> None:
    """Try every selected fault at once, so that they share the cores. Under xdist, try none here."""
    if not is_worker(request.config):
        calls = (getattr(item, "callspec", None) for item in request.session.items)
        values = (call.params.get("fault") for call in calls if call)
        certification.try_faults([value for value in values if isinstance(value, Fault)])


@pytest.mark.usefixtures("fault_trials")
@pytest.mark.parametrize("fault", [_item(f, f.name, f.detector) for f in paper().faults])
def test_planted_fault_is_caught(fault: Fault, certification: Certification) -> None:
    """A bug or a false statement that is planted on purpose makes its claim's check fail."""
    if not (trials := certification.try_faults([fault])):
        pytest.skip(f"{fault.detector} fails already, so it would seem to catch anything")
    if not trials[0]["caught"]:
        named = [fault.detector] if fault.detector in _CLAIMS else []
        pytest.fail(
            f"{fault.detector} did not notice this fault: {fault.name}. {trials[0]['evidence']}\n"
            f"To replay it:\n  {items.command(certification, *named)}",
            pytrace=False,
        )


def test_accuracy_is_no_worse_than_the_baseline(
    saved_baseline: Baseline | None, request: pytest.FixtureRequest
) -> None:
    """No fast quantity has lost accuracy since the baseline, and no claim has gone missing."""
    if saved_baseline is None:
        pytest.skip("it needs a baseline (--baseline=FILE)")
    errors = accuracy_figures()
    request.node.user_properties += [(f"error: {name}", error) for name, error in errors.items()]
    lines = baseline.lost_accuracy(saved_baseline["accuracy"], errors)
    gone = saved_baseline["verdicts"].keys() - _CLAIMS.keys()
    lines += [f"{name}: the claim is missing" for name in sorted(gone)]
    if lines:
        pytest.fail("\n".join([*lines, baseline.ACCEPT]), pytrace=False)
