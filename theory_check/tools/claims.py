"""`check`: put one claim of the user's own on trial."""

from typing import Any

from theory_check.common.errors import InputError, require_count
from theory_check.common.results.ledger import Source
from theory_check.engine.certification import Certification
from theory_check.engine.claim import Claim, Evidence
from theory_check.engine.paper import Paper
from theory_check.engine.result import Result
from theory_check.engine.run import Run


def check(claim: Any, seed: int = 0, *, jobs: int = 1) -> Result:
    """Check one claim, or one piece of evidence, and then any false variants of it.

    Parameters
    ----------
    claim : Claim, Bound, Probability, Rate or Implication
    seed : int
        Picks the random cases.
    jobs : int
        Worker processes. They do not change the result.

    Returns
    -------
    Result
        Its `verdict` is "holds", "consistent", "refuted" or "inconclusive", and it is true if that is
        the verdict that the claim expects. It also has `proved`, `counterexample`, `estimate` and
        `interval`.
    """
    if isinstance(claim, Evidence):
        claim = Claim(type(claim).__name__.lower(), claim)
    if not isinstance(claim, Claim):
        raise InputError(
            f"check takes a Claim, or a Bound, Probability, Rate or Implication, not {claim!r:.60}."
        )
    run = Run(require_count("seed", seed, 0), jobs=require_count("jobs", jobs, 1), progress=True)
    alone = Paper([claim], Source(title=claim.id, file=""), is_whole=False)
    return Certification(alone, run).check_whole(claim)
