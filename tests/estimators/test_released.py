"""With a known law, the numbers of commit 0900b84 stand, even where the noise is heavy-tailed."""

import numpy as np
import pytest

import estimators as est


@pytest.mark.parametrize(
    ("method", "attribute", "released"),
    [
        (est.CRT(), "pvalues_", [0.08727303049, 0.9975471971, 0.2766430815]),
        # That release made all 999 draws by default, where today a plainly null column stops early.
        (est.CRT(0.1, "debiased", False, 999), "pvalues_", [0.032, 0.995, 0.279]),
        (est.DebiasedLasso(), "pvalues_", [0.08226535635, 0.9975471971, 0.2766430815]),
        (est.LocalKnockoffs(), "knockoff_statistics_", [-0.0877112074, 0.3997827347, 0.1087392821]),
        (
            est.Knockoffs(statistic="debiased"),
            "statistics_",
            [0.3888634757, -0.3233471255, 0.1002324493],
        ),
    ],
)
def test_a_known_law_keeps_its_numbers(method, attribute, released):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((60, 8))
    method.set_params(features=est.GaussianFeatures(np.eye(8)), random_state=0)
    found = getattr(method.fit(X, X[:, 0] + rng.standard_t(2, 60)), attribute)
    # Ten digits were kept, and the Lasso is solved to 1e-9.
    assert found[:3] == pytest.approx(released, rel=1e-7)
