"""The estimators' warnings, put in terms of the audit's options."""

from collections.abc import Sequence
from warnings import WarningMessage

from estimators.exceptions import (
    DependentRowsWarning,
    PooledLevelsWarning,
    RepeatedRowsWarning,
    UntestableWarning,
)
from theory_check.audit.notes import Caution
from theory_check.audit.reading import some


def from_warnings(
    of_the_test: Sequence[WarningMessage],
    of_the_estimates: Sequence[WarningMessage],
    markers: Sequence[str],
) -> list[str]:
    """A note for each distinct warning; a `Caution` if it bears on trusting the result.

    The `markers` are covariates that the audit added, of which the user knows nothing.
    """
    # The estimates' fit knows no groups, so it cannot test columns that the test has dealt with.
    further = [
        found for found in of_the_estimates if not issubclass(found.category, UntestableWarning)
    ]
    notes: dict[str, str] = {}
    for found in [*of_the_test, *further]:
        columns = list(getattr(found.message, "columns", []))
        if not columns or not set(columns) <= set(markers):
            # Both fits look at the rows, and may name different columns.
            topic = (
                "rows" if issubclass(found.category, DependentRowsWarning) else str(found.message)
            )
            notes.setdefault(topic, _note(found, columns))
    return list(notes.values())


def _note(found: WarningMessage, columns: list[str]) -> str:
    if issubclass(found.category, RepeatedRowsWarning):
        return Caution(
            "Many rows are exact copies of others, as after oversampling or a join, so expect too many "
            "false discoveries. Remove the copies, or name with --cluster a column that labels them."
        )
    if issubclass(found.category, DependentRowsWarning):
        sign = (
            f"Neighbouring rows are alike in the target and in {some(columns)}"
            if columns
            else "The rows come in sets that are alike in the features and in the target"
        )
        return Caution(
            f"{sign}. If they are clustered or a time series, expect too many false discoveries: "
            "name the subject's column with --cluster, or the time's with --time."
        )
    is_routine = issubclass(found.category, UntestableWarning | PooledLevelsWarning)
    return str(found.message) if is_routine else Caution(found.message)
