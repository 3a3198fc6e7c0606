import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import estimators as est
from theory_check.common.designs.ensembles import Autoregressive

LAW = Autoregressive(0.8)
X = LAW.draw(4000, 6, np.random.default_rng(0))


def test_it_recovers_a_known_law_in_the_units_of_x():
    units = 10.0 ** np.arange(-2, 4)
    columns, means = ((values - 7) / units for values in est.resample(7 + X * units, 0))
    sd = LAW.conditional_sd(6)
    # Six coefficients from 4,000 rows err by √(6/4000) = 0.04 sd, and an sd by 0.011 of itself.
    assert (np.std(means - LAW.means(X), axis=0) < 0.12 * sd).all()
    assert_allclose(np.std(columns - means, axis=0), sd, rtol=0.06)
    fresh = np.corrcoef((columns - means).T, (X - means).T)[:6, 6:]
    assert np.abs(fresh).max() < 5 / np.sqrt(4000)


def test_one_seed_gives_one_draw_and_x_is_left_alone():
    before = X.copy()
    first, again, other = (est.resample(X, seed).columns for seed in (1, 1, 2))
    assert np.array_equal(first, again) and (first != other).all() and np.array_equal(X, before)


def test_constants_and_later_copies_come_back_unchanged():
    awkward = np.column_stack([X[:50, :3], np.ones(50), 2 * X[:50, 0]])
    for found in est.resample(awkward, 0):
        assert (found == awkward).all(axis=0).tolist() == [False] * 3 + [True] * 2


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (X[:4], "5 rows"),
        (X[:, 0], "2-dimensional"),
        (X * np.nan, "NaN"),
        (pd.DataFrame(X).astype({2: "category"}), "not numbers: 2"),
    ],
)
def test_bad_input(bad, cause):
    with pytest.raises(ValueError, match=cause):
        est.resample(bad)
