"""The reference's quantities, against their definitions written out again or worked by hand.

A bound that is too generous still holds, so no claim can notice that it is wrong.
"""

from itertools import combinations

import numpy as np
import pytest
from scipy import linalg

from theory_check.common.precision import precise
from theory_check.reference import rational as q
from theory_check.reference.selection import local_selection
from theory_check.reference.swap import ExactSwap


def test_gamma_is_taken_over_sets_no_larger_than_the_number_of_sign_changes():
    def projection(columns):
        return A[:, sorted(columns)] @ np.linalg.pinv(A[:, sorted(columns)])

    def spread(size):
        active = pair.old.others
        sets = (set(delta) for k in range(size + 1) for delta in combinations(range(1, 7), k))
        bands = (projection(active | delta) - projection(active - delta) for delta in sets)
        return max(np.linalg.norm(band @ column) for band in bands) / np.sqrt(12)

    sizes = set()
    for seed in range(12):
        rng = np.random.default_rng(seed)
        A, column, noise = rng.standard_normal((12, 7)), *rng.standard_normal((2, 12))
        pair = ExactSwap.of(A, column, A[:, :2].sum(axis=1) + noise, 0.3, np.zeros(12), 0)
        changes = len(pair.changed)
        with precise():
            found = float(pair.maximal_spread(pair.new.residualised).value)
        assert found == pytest.approx(spread(changes), abs=1e-12)
        if spread(changes + 1) > found + 1e-3:
            sizes.add(changes)
    assert len(sizes) >= 3, "too few cases would tell a larger set from the right one"


def test_the_tightest_direction_attains_the_largest_generalised_eigenvalue():
    rng = np.random.default_rng(0)
    lower, upper = (root @ root.T for root in rng.standard_normal((2, 4, 6)))
    x = q.floats(q.tightest_direction(lower, upper)).ravel()
    assert x @ lower @ x / (x @ upper @ x) == pytest.approx(linalg.eigvalsh(lower, upper)[-1])


def test_the_local_filter_tries_a_threshold_of_zero():
    """With every threshold from the data, the weakest feature could never be selected."""
    observed, knockoff = np.array([0.1, 0.2, 0.3]), np.full(3, 0.5)
    assert local_selection(observed, knockoff, 1.0, 0, 0.0).all()
    assert not local_selection(observed, knockoff, 0.9, 0, 0.0).any()
