"""The selection, and what this very design says about trusting it."""

import warnings

import numpy as np
import pandas as pd

from theory_check.audit import stability, trials
from theory_check.audit.dataset import AuditTable
from theory_check.audit.gaps import LEAST_SAMPLES
from theory_check.audit.notes import Caution, Note
from theory_check.audit.planting import Noise
from theory_check.audit.reading import Reading, some
from theory_check.audit.result import Audit, Feature
from theory_check.audit.selection import Selection, select
from theory_check.common.errors import InputError
from theory_check.engine.run import Run


def gather(table: AuditTable, how: Reading, fdr: float, runs: int, run: Run, note: Note) -> Audit:
    """Select features, and try the methods on this table. Notes and warnings go to `note` alone."""
    if len(table.y) < LEAST_SAMPLES:
        raise InputError(
            f"The table has {len(table.y)} usable samples; an audit needs at least {LEAST_SAMPLES}."
        )
    if np.ptp(table.y) == 0:
        raise InputError(f"The target {table.target!r} is constant in the samples that are left.")
    try:
        return _evidence(select(table, how, fdr, note), how, fdr, runs, run, note)
    except (ValueError, MemoryError) as error:  # an estimator's refusal
        raise InputError(str(error)) from error


def _evidence(found: Selection, how: Reading, fdr: float, runs: int, run: Run, note: Note) -> Audit:
    table, setup = found.table, trials.TrialSetup.of(found, fdr)
    _warn_of_stand_ins(found, note)
    with warnings.catch_warnings(action="ignore"):
        pvalues = found.features["pvalue"].to_numpy()
        update = stability.measure(setup.numeric, table, found.alpha, pvalues, run.seed)
    noise = Noise(table.y, update.residual, found.family, table.rows)
    features = found.features.reset_index().join(update.by_column)
    return {
        "target": table.target,
        "classes": table.classes,
        "samples": len(table.y),
        "seed": run.seed,
        "fdr": fdr,
        "alpha": update.alpha,
        "explanation": found.explanation,
        "features": _in_released_order(features[: len(features) - len(table.markers)]),
        "levels": found.levels,
        "left_out": table.left_out,
        "update_error": update.error,
        "resampled_share": update.resampled_share,
        "planted": trials.planted(setup, noise, how.family, runs, run),
        "null": {"CRT": trials.shuffled(setup, table.y, how.family, runs, run)},
        "notes": [],
        "family": found.family,
        "estimates_family": found.estimates_family,
        "cluster": table.rows.cluster,
        "time": table.rows.time,
        "twins": found.twins,
        "warnings": [],
    }


def _warn_of_stand_ins(found: Selection, note: Note) -> None:
    """Warn of a selected category with unpredicted gaps, where other columns may stand in for it."""
    selected = found.features["selected"]
    gappy = [name for name in found.table.unpredicted if selected.get(name, False)]
    if gappy and selected.sum() > 1:
        note(
            Caution(
                f"{some(gappy)} was selected, but is missing in some rows. There, a column that goes "
                "with it may stand in for it; see if the others are selected with --missing drop-rows."
            )
        )


def _in_released_order(features: pd.DataFrame) -> list[Feature]:
    """The features with the columns that were added later last, as programs may read by position."""
    later = ["group", "role", "sd"]
    return list(features[[*features.columns.drop(later), *later]].to_dict("records"))
