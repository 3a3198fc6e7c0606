"""The results that one folder can hold, each in a file of its name."""

from typing import Any, NamedTuple, TypedDict

from theory_check.common.results.bench import Bench
from theory_check.common.results.ledger import Ledger
from theory_check.common.results.rates import Rates
from theory_check.common.results.reproduction import Reproduction
from theory_check.common.results.stress import Stress


class Folder(TypedDict, total=False):
    ledger: Ledger
    rates: Rates
    reproduction: Reproduction
    stress: Stress
    bench: Bench


class Freshness(NamedTuple):
    """By kind of result, the parts that other code made, and those whose code could not be looked at."""

    outdated: dict[str, list[str]]
    unchecked: dict[str, list[str]]

    def lines(self) -> list[str]:
        """One sentence for each file that has such parts."""
        wordings = (
            (self.outdated, "Out of date in {}.json, since other code than today's made them: {}."),
            (self.unchecked, "Not checked in {}.json, since their code is in a file of yours: {}."),
        )
        return [
            text.format(kind, "; ".join(parts[kind])) for parts, text in wordings for kind in parts
        ]


def recorded(saved: Any) -> dict[str, str]:
    """Each part of a saved result with its fingerprint, which is empty if none was recorded."""
    # The parts that are no entries of a list.
    wholes = (
        "accuracy",
        "tightness",
        "studies",
        "map",
        "figures",
        "calibration",
        *Bench.__optional_keys__,
    )
    names = [
        *(method["name"] for method in saved.get("methods", ())),
        *saved.get("tables", ()),
        *(name for name in saved if name in wholes and name != "fingerprints" and saved[name]),
    ]
    rows = {row["id"]: row["fingerprint"] for row in saved.get("claims", ())}
    return rows | dict.fromkeys(names, "") | dict(saved.get("fingerprints", {}))
