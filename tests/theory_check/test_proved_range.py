"""The stand-in for billions of rows, and the premises of the rate study that uses it."""

import numpy as np
import pytest
from scipy import stats

import estimators as est
from tests.helpers import LEVEL
from theory_check.engine.judge import judge
from theory_check.engine.run import Run
from theory_check.paper.claims import rates_in_proved_range as study


def test_the_stand_in_gives_the_lasso_that_real_rows_do():
    def summary(Z):
        fit = est.lasso(Z[:, :4], Z @ [1.0, 0.5, 0.3, 0.0, 1.0], 0.3)
        return [fit.coef.sum(), np.mean(fit.residual**2), np.mean(Z[:, -1] ** 2)]

    rng, n = np.random.default_rng(0), 9
    real = np.array([summary(rng.standard_normal((n, 5))) for _ in range(1500)])
    drawn = np.array([summary(study.stand_in(n, 5, rng)) for _ in range(1500)])
    assert stats.ks_2samp(real, drawn).pvalue.min() > LEVEL


def test_the_threshold_on_a_known_answer():
    # 2/(0.9 c³) = 17,778 and 4 M₂/(c² δ) = 800.
    assert study.threshold(0.05) == pytest.approx((17_777.8 * 800.0155) ** 0.5, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "value", "broken"),
    [("PENALTY", 3700.0, "threshold"), ("C", 0.25, "Lemma 20"), ("C", 0.48, "‖A‖")],
)
def test_each_premise_can_fail(monkeypatch, name, value, broken):
    def failures():
        records = map(judge, study.premises(Run(jobs=1)))
        return " ".join(record["label"] for record in records if record["status"] == "violated")

    assert not failures()
    monkeypatch.setattr(study, name, value)
    assert broken in failures()


def test_null_columns_are_not_excused_at_a_small_penalty(monkeypatch):
    monkeypatch.setattr(study, "PENALTY", 1.0)
    assert study.replicate(200, np.random.default_rng(0))["log chance of an entry"] > 0
