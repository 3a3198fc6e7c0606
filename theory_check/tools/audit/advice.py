"""The estimators' warnings, put in terms of the audit's options."""

from collections.abc import Sequence
from warnings import WarningMessage

from theory_check.tools.audit.dataset import Dataset
from theory_check.tools.audit.notes import Caution

_OF_THE_ESTIMATES = (
    "These columns are duplicates",
    "These columns are collinear",
    "These columns are spanned",
)


def from_warnings(
    of_the_test: Sequence[WarningMessage],
    of_the_estimates: Sequence[WarningMessage],
    table: Dataset,
) -> list[str]:
    """A note for each distinct warning; a `Caution` if it bears on trusting the selection."""
    said = dict.fromkeys(str(w.message) for w in [*of_the_test, *of_the_estimates])
    return [
        m if "they get p = 1" in m or "are pooled" in m else Caution(m)
        for m in said
        if not m.startswith(_OF_THE_ESTIMATES)
    ]
