"""A category's one p-value, from those of its levels."""

import numpy as np
import pandas as pd
import pytest

import estimators as est


@pytest.mark.parametrize("levels", [2, 3, 6])
def test_a_category_s_pvalue_is_bonferroni_s_over_its_contrasts(levels):
    rng = np.random.default_rng(0)
    site = rng.integers(levels, size=200)
    X = pd.DataFrame({"site": pd.Categorical(site), "dose": rng.standard_normal(200)})
    fit = est.DebiasedLasso(alpha=0.05).fit(X, 1.2 * (site == 1) + rng.standard_normal(200))
    contrasts = fit.summary(by_level=True)["pvalue"].drop("dose")
    assert len(contrasts) == levels - 1 and 0 < contrasts.min() < 0.1
    assert fit.pvalues_[0] == pytest.approx((levels - 1) * contrasts.min(), rel=1e-9, abs=0)
