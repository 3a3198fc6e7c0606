"""An old file gains today's fields when it is opened, and loses nothing."""

import json
import pickle
from dataclasses import fields
from typing import get_args, get_origin, get_type_hints, is_typeddict

import numpy as np
import pytest

from tests.helpers import ROOT
from theory_check.audit.result import Audit
from theory_check.common.results.folder import Folder
from theory_check.common.results.ledger import Baseline
from theory_check.common.storage import document, read_document
from theory_check.engine.statistics.curves import Curve
from theory_check.paper import claims

RELEASED = ROOT / "tests" / "released"
SCHEMAS = get_type_hints(Folder) | {"audit": Audit, "baseline": Baseline}
OLD = sorted(path for path in RELEASED.rglob("*.json") if path.stem in SCHEMAS)


def stored(path):
    return json.loads(path.read_bytes())


def lacking(value, schema):
    """The required fields that are missing anywhere in a value of this type."""
    if is_typeddict(schema):
        yield from schema.__required_keys__ - value.keys()
        for name, kind in get_type_hints(schema).items():
            yield from lacking(value[name], kind) if name in value else ()
    elif get_origin(schema) in (list, dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from lacking(item, get_args(schema)[-1])


def holds(whole, part):
    if isinstance(part, dict):
        return all(name in whole and holds(whole[name], item) for name, item in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("path", OLD, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_an_old_file_has_every_field_and_all_that_it_stored(path, tmp_path):
    opened = read_document(path, path.stem)
    assert not set(lacking(opened, SCHEMAS[path.stem])) and holds(opened, stored(path))
    (tmp_path / "again.json").write_text(document(path.stem, opened), "utf-8")
    assert read_document(tmp_path / "again.json", path.stem) == opened


@pytest.mark.parametrize("kind", ["baseline", "bench"])
def test_a_file_of_today_is_not_changed(kind):
    path = ROOT / "reports" / f"{kind}.json"
    assert read_document(path, kind) == stored(path)


def test_old_claims_get_their_sections_and_old_curves_their_levels(tmp_path):
    saved = stored(RELEASED / "ledger.json")
    rows = [
        saved["claims"][2] | {"id": name} for name in stored(RELEASED / "baseline.json")["verdicts"]
    ]
    (tmp_path / "ledger.json").write_text(json.dumps(saved | {"claims": rows}))
    rows = read_document(tmp_path / "ledger.json", "ledger")["claims"]
    sections = {claim.id: claim.section for claim in claims.all_claims()}
    assert [row["section"] for row in rows] == [sections[row["id"]] for row in rows]
    rate = rows[0]["parts"][0]["rate"]
    assert rate["level"] == pytest.approx(np.exp(Curve.read(rate).log_level.value))


def test_an_old_audit_s_warnings_are_found_among_its_notes_once(tmp_path):
    path, notes = tmp_path / "audit.json", ["Read as text.", "Warning: -9 looks like a code."]
    audit = stored(RELEASED / "audit.json") | {"notes": notes}
    for _ in range(2):
        path.write_text(json.dumps(audit))
        audit = read_document(path, "audit")
        assert (audit["warnings"], audit["notes"]) == (["-9 looks like a code."], notes)


@pytest.mark.parametrize("folder", [RELEASED, RELEASED / "cfff783"], ids=["first", "second"])
def test_an_old_pickle_has_every_attribute(folder):
    report = pickle.loads((folder / "solver_report.pickle").read_bytes())
    assert vars(report).keys() == {field.name for field in fields(report)}
