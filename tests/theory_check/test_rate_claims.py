"""What counts as catching a fault, and the active counts that Theorem 7 compares with."""

import numpy as np
import pytest

import estimators as est
from theory_check.common.designs.ensembles import ENSEMBLES, proportional
from theory_check.engine.claim import Fault, Sides
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.faults import trial
from theory_check.paper.claims import _classical
from theory_check.tools.rates.measure import Sample, Swapped

UNSHOWN, FALSE = Sides("vague", 1.0, 2.0, informative=False), Sides("false", 2.0, 1.0)


@pytest.mark.parametrize(("found", "caught"), [([UNSHOWN], False), ([UNSHOWN, FALSE], True)])
def test_only_a_violation_catches_a_fault(found, caught):
    tried = trial(Fault("x"), [Experiment(lambda run: found)], 0)
    assert (tried["caught"], tried["evidence"]) == (caught, "false: 2 > 1" if caught else "")


@pytest.mark.parametrize("tableau", [True, False])
def test_each_refit_has_its_own_active_count(tableau):
    law, rng = ENSEMBLES["Gaussian, ρ = 0.5"], np.random.default_rng(0)
    X, _, y = proportional(law, 60, rng)
    columns = law.resample(X, rng)
    swapped = Swapped.of(Sample(X, y, columns, law.means(X)), 0.3)
    refits = (
        est.lasso(np.where(swapped, columns, X), y, 0.3) for swapped in np.eye(75, dtype=bool)
    )
    counts = [np.count_nonzero(refit.coef) for refit in refits]
    shared = _classical.SharedTableau.at(swapped.fit) if tableau else None
    assert len(set(counts)) > 3
    assert _classical.active_counts(swapped, shared).tolist() == counts
