"""Which saved parts were made by other code than today's. Saving a result says so, here and in the report."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from theory_check.common.results.folder import Freshness, recorded
from theory_check.common.results.setting import Setting
from theory_check.engine.fingerprint import fingerprint
from theory_check.engine.paper import Paper
from theory_check.engine.verdict import fingerprint_of
from theory_check.report import folder


def current(kind: str) -> dict[str, str]:
    """The fingerprint that each of our own parts of this kind would have if it were made now."""
    if kind == "ledger":
        from theory_check.paper import whole

        return whole.fingerprints()
    if kind == "stress":
        from theory_check.benchmarks import stress

        return {method.name: stress.fingerprint_of(method) for method in stress.METHODS}
    return {name: fingerprint(measure) for name, measure in _measures(kind).items()}


def _measures(kind: str) -> dict[str, Any]:
    if kind == "rates":
        from theory_check.tools.rates import draws, study, trust_map

        return {"studies": (study.studies, draws.BuiltIn), "map": trust_map.measure}
    if kind == "reproduction":
        from theory_check.paper.reproduction import everything

        return dict(everything.PARTS)
    from theory_check.benchmarks import parts

    return dict(parts.PARTS)


def of_folder(out: Path, paper: Paper | None = None) -> Freshness:
    """Compare every part in a folder with today's code. A user's ledger needs their `paper`."""
    found = Freshness({}, {})
    results: dict[str, Any] = dict(folder.read_all(out))
    for kind, saved in results.items():
        if "paper" not in saved:
            now = current(kind)
        elif paper and paper.source:
            now = {row["id"]: "gone" for row in saved["claims"]}
            now |= {claim.id: fingerprint_of(claim) for claim in paper.claims}
        else:
            now = {}
        for name, digest in recorded(saved).items():
            if not digest or now.get(name, digest) != digest:
                found.outdated.setdefault(kind, []).append(name)
            elif name not in now:
                found.unchecked.setdefault(kind, []).append(name)
    return found


def publish(
    out: Path, kind: str, content: Setting, note: Callable[[str], None], paper: Paper | None = None
) -> Path:
    """Save one result, and render its folder again with what is out of date in it."""
    folder.write(out, kind, content)
    found = of_folder(out, paper)
    found.unchecked.pop(kind, None)  # whatever is the user's own in it has just been made
    for line in found.lines():
        note(line)
    return folder.render_again(out, found)
