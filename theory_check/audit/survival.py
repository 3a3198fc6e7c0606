"""Signs that the target is half of a survival outcome, which the audit cannot model."""

import shlex
from collections.abc import Mapping

import numpy as np

from theory_check.audit import names
from theory_check.audit.kind import Kind
from theory_check.audit.names import Hint
from theory_check.audit.notes import Caution, Note

ADVICE = (
    "The audit does not allow for censoring: it treats every time as an event, which biases the "
    "result. Use a survival model, or as target whether the event came by a time that all rows reached."
)
# The chance that any unrelated column is taken for the status because of its values.
_FALSE_ALARM = 1e-3


def warn_of_censoring(name: str, kind: Kind, others: Mapping[str, Kind | None], note: Note) -> None:
    """Warn if the target and another column look like a survival time and its status.

    A column that was dropped is None in `others`. Dropping the status does not undo the censoring.
    """

    def are_a_pair(time: str, times: Kind | None, status: str, states: Kind | None) -> bool:
        of_time, of_status = names.of_follow_up(time), names.of_status(status)
        if not (of_time and _could_be_times(times) and _could_be_status(states)):
            return False
        if of_status and Hint.CLEAR in (of_time, of_status):
            return True
        return _chance_of_the_ending(times, states) < _FALSE_ALARM / len(others)

    if names.of_follow_up(name) and _could_be_times(kind):
        if found := [n for n in others if are_a_pair(name, kind, n, others[n])]:
            status = max(found, key=names.of_status)
            note(
                Caution(
                    f"{name!r} and {status!r} look like a survival time and its status. {ADVICE}"
                )
            )
    elif found := [n for n in others if are_a_pair(n, others[n], name, kind)]:
        # Once the likeliest time is dropped, a lesser match is taken for a measurement.
        time = max(found, key=lambda n: (names.of_follow_up(n), others[n] is not None))
        if others[time] is not None:
            note(
                Caution(
                    f"{time!r} and {name!r} look like a survival time and its status. If so, the time "
                    f"is part of the outcome, and no feature: add --drop {shlex.quote(time)}. The audit "
                    "does not allow for unequal follow-up."
                )
            )


def _could_be_times(kind: Kind | None) -> bool:
    if kind is None:
        return True
    distinct = kind.distinct()
    return not kind.levels and len(distinct) > 3 and bool(distinct[0] >= 0)


def _could_be_status(kind: Kind | None) -> bool:
    return kind is None or 2 <= len(kind.distinct()) <= 3


def _chance_of_the_ending(times: Kind | None, states: Kind | None) -> float:
    """The chance that the rows with the longest time would all share a state, were the two unrelated.

    When a study ends at a fixed time, all the rows that reach it are censored.
    """
    if times is None or states is None:
        return 1.0
    last = states.values[times.values == np.nanmax(times.values)]
    if not (last == last[0]).all():
        return 1.0
    return float(np.mean(states.values == last[0]) ** (len(last) - 1))
