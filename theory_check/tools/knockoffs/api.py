"""`check_knockoffs`, and the same check as pytest items."""

from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

from theory_check.common.errors import InputError
from theory_check.engine.claim import Claim
from theory_check.engine.run import Run
from theory_check.engine.verdict import evaluate
from theory_check.tools.knockoffs.covariances import COVARIANCES
from theory_check.tools.knockoffs.exchangeable import Exchangeable, Sampler
from theory_check.tools.knockoffs.report import KnockoffReport, report_of
from theory_check.tools.pytest_items import items

# The chance that a valid sampler fails somewhere, over all covariances and moments.
FALSE_ALARM = 0.001
# A score is at most √n and its limit is about 6, so with fewer rows only gross errors could fail.
_LEAST_ROWS = 1000


def check_knockoffs(sample: Sampler, seed: int = 0, *, n: int = 20_000) -> KnockoffReport:
    """Test whether a sampler's knockoffs are exchangeable with Gaussian rows of known covariance.

    The sampler is called once for each of eight covariance matrices, of 2 to 60 columns. Swapping
    columns with their knockoffs must change no moment, up to the fourth, and the rows must stay
    independent. A valid sampler fails with a chance of at most 0.001.

    Parameters
    ----------
    sample : (X, covariance, rng) -> an array of the shape of X
        Draws knockoffs for the rows of X, which are Gaussian with mean 0 and this covariance. `rng` is
        a NumPy generator. An exception from it is a finding.
    seed : int
        Picks the data, and seeds both `rng` and NumPy's global generator.
    n : int
        The number of rows of X. Four times as many reveal an error half as large.

    Returns
    -------
    KnockoffReport
        A verdict for each covariance, with the columns and moments that are wrong. It is true only if
        the sampler passes under all of them.
    """
    _validate(sample, seed, n)
    return _check(sample, list(COVARIANCES), int(seed), int(n))


def knockoff_tests(sample: Sampler, seed: int = 0, *, n: int = 20_000) -> Callable[[str], None]:
    """Make a pytest test that runs `check_knockoffs`, with one item for each covariance matrix.

    Assign the result to a name that pytest collects, as in
    `test_my_knockoffs = theory_check.knockoff_tests(sample)`. The items together have the chance of a
    false alarm that one call of `check_knockoffs` has.

    Parameters
    ----------
    sample : (X, covariance, rng) -> an array of the shape of X
        The sampler to test.
    seed, n
        These are passed on, and `check_knockoffs` describes them.

    Returns
    -------
    function
        A parametrized test. An item that fails prints its report.
    """
    _validate(sample, seed, n)
    return items(
        "covariance", list(COVARIANCES), lambda name: _check(sample, [name], int(seed), int(n))
    )


def _check(sample: Sampler, names: Sequence[str], seed: int, n: int) -> KnockoffReport:
    share = FALSE_ALARM / len(COVARIANCES)
    run = Run(seed, jobs=1)
    claims = {
        name: Claim(f"knockoffs under {name}", Exchangeable(sample, COVARIANCES[name], n, share))
        for name in names
    }
    results = {name: evaluate(claim, run) for name, claim in claims.items()}
    return report_of(results, share * len(names), n, seed)


def _validate(sample: Any, seed: Any, n: Any) -> None:
    if not callable(sample):
        raise InputError(f"sample must be a function of (X, covariance, rng), not {sample!r:.60}.")
    for name, value, least in (("seed", seed, 0), ("n", n, _LEAST_ROWS)):
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{name} must be an integer of at least {least}, not {value!r}.")
