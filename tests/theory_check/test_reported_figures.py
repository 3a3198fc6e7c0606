"""Figures and labels that are only ever reported, so that no verdict would show them to be wrong."""

import platform
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from theory_check.common.designs.ensembles import ENSEMBLES
from theory_check.engine import provenance
from theory_check.engine.run import Run
from theory_check.tools.rates import study, trust_map
from theory_check.tools.rates.measure import Sample, Swapped


def test_the_trust_map_counts_changed_selections_and_takes_a_relative_error(monkeypatch):
    class Method:
        """Its update loses two selections, gains one, and is off by a tenth."""

        def __init__(self, fdr, exact, **_):
            self.support_ = np.array([1, 1, 1, 0, 0] if exact else [1, 0, 0, 1, 0], bool)
            self.knockoff_statistics_ = np.array([3.0, 4.0, np.nan]) * (1 if exact else 0.9)

        def set_params(self, **_):
            return self

        def fit(self, X, y):
            return self

    monkeypatch.setattr(trust_map, "_METHODS", (Method,))
    row = trust_map.replicate(16, 0.5, 0.0, np.random.default_rng(0))[0]
    assert (row["Method changed"], row["Method selected"]) == (3, 4)
    assert row["error"] == pytest.approx(0.1)


def test_the_error_with_no_sign_change_is_the_largest_among_those_swaps():
    values, X = np.ones(3), np.random.default_rng(0).standard_normal((6, 3))
    exact = SimpleNamespace(statistic=values, debiased=values, sign_changes=np.array([0, 0, 1]))
    update = SimpleNamespace(statistic=values + np.array([0.1, 0.0, 9]), debiased=values - 0.25)
    swapped = Swapped(
        Sample(X, X[:, 0], X[::-1], 0 * X), SimpleNamespace(signs=values), exact, update
    )
    assert swapped.figures()["error with no sign change"] == 0.25


@pytest.mark.parametrize("scale", [1.0, 1e-3])
def test_the_imbalance_ignores_a_column_s_product_with_itself(scale):
    """The old columns' product is 1, and each new one's product with the other column is 3."""
    X, columns = scale * np.array([[[1.0, 1.0], [0.0, 1.0]], [[7.0, 3.0], [-4.0, 5.0]]])
    assert study._imbalance(Sample(X, X[:, 0], columns, 0 * X)) == pytest.approx(-0.5)


@pytest.mark.parametrize("name", [name for name in ENSEMBLES if "ρ" in name])
def test_an_ensemble_has_the_correlation_in_its_name(name):
    assert ENSEMBLES[name].covariance(2)[0, 1] == float(name.partition("ρ = ")[2])


def test_two_results_share_a_setting_only_if_command_and_machine_agree():
    first = {"command": "a", "machine": "b"}
    others = first, first | {"command": "c"}, first | {"machine": "c"}
    assert [provenance.same_setting(first, other) for other in others] == [True, False, False]


def test_a_machine_with_no_name_for_its_processor_is_named_by_its_architecture(monkeypatch):
    monkeypatch.setattr(platform, "processor", lambda: "")
    monkeypatch.setattr(provenance, "Path", lambda _: SimpleNamespace(read_text=lambda: ""))
    assert provenance.machine().startswith(f"{platform.machine()}, ")


@pytest.mark.parametrize(("asked", "terminal"), [(True, True), (True, False), (False, True)])
def test_progress_is_shown_only_on_request_and_on_a_terminal(capsys, monkeypatch, asked, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    Run(jobs=1, progress=asked).map("the title", lambda _: 0, [()])
    assert ("the title" in capsys.readouterr().err) == (asked and terminal)
