import numpy as np
import pytest
from sklearn.linear_model import lars_path

from theory_check.common.arrays import largest_penalty
from theory_check.common.designs import datasets, ensembles, strategies
from theory_check.common.errors import InputError
from theory_check.engine.search.generation import drive


@pytest.fixture(scope="module")
def generated():
    cases = []
    drive(strategies.swaps(), cases.append, 1500, np.random.default_rng(0))
    return cases


def values(case):
    return set(np.unique(case["A"] / (np.abs(case["A"]).max() or 1)))


def cosines(case):
    A = case["A"][:, case["A"].any(axis=0)]
    unit = A / np.linalg.norm(A, axis=0)
    return (
        np.abs(unit.T @ unit)[np.triu_indices(A.shape[1], 1)]
        if len(A) > 7 and A.shape[1] > 3
        else np.array([0.5])
    )


def share(case):
    return case["alpha"] / (largest_penalty(case["A"], case["y"]) or np.inf)


def on_inner_knot(case):
    if not 1e-3 < share(case) < 0.99 or len(values(case)) < 20:
        return False
    knots = lars_path(
        case["A"] / np.abs(case["A"]).max(), case["y"] / np.abs(case["y"]).max(), method="lasso"
    )[0]
    return np.isclose(knots / knots[0], share(case), rtol=1e-9).any()


# Judged from the arrays, not from the recipe's own labels.
KINDS = {
    "wide": lambda c: len(c["A"]) < c["A"].shape[1],
    "tall": lambda c: len(c["A"]) > c["A"].shape[1],
    "square": lambda c: len(c["A"]) == c["A"].shape[1] > 2,
    "Gaussian": lambda c: len(values(c)) == c["A"].size > 20,
    "Rademacher": lambda c: values(c) == {-1, 1},
    "three-point": lambda c: values(c) == {-1, 0, 1},
    "0/1": lambda c: values(c) == {0, 1},
    "all strongly correlated": lambda c: cosines(c).min() > 0.9,
    "weakly correlated": lambda c: 0 < np.median(cosines(c)) < 0.3,
    "duplicate columns": lambda c: len(values(c)) > 20 and cosines(c).max() > 1 - 1e-12,
    "zero column": lambda c: len(values(c)) > 20 and not c["A"].any(axis=0).all(),
    "orthogonal columns": lambda c: cosines(c).max() == 0,
    "tiny": lambda c: 0 < np.abs(c["A"]).max() < 1e-5,
    "huge": lambda c: np.abs(c["A"]).max() > 1e5,
    "penalty near zero": lambda c: 0 < share(c) < 1e-4,
    "penalty above its largest": lambda c: share(c) > 1,
    "penalty on a knot": on_inner_knot,
}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_the_strategy_produces(kind, generated):
    assert sum(map(KINDS[kind], generated)) >= 3


@pytest.mark.parametrize(
    ("correlation", "second"), [("independent", 0), ("ar1", 0.64), ("equicorrelated", 0.8)]
)
def test_recipes_have_the_correlation_they_name(correlation, second):
    A = strategies.Recipe(
        n=4000, p=3, entries="gaussian", correlation=correlation, rho=0.8, defect="none", x_scale=1,
        y_scale=1, uneven=False, penalty="moderate", position=0.5, mean="zero", column=0, seed=0,
    ).build()["A"]  # fmt: skip
    assert np.corrcoef(A.T)[0, 2] == pytest.approx(second, abs=5 / np.sqrt(4000))


@pytest.mark.parametrize("name", ensembles.ENSEMBLES)
def test_conditional_means_and_resamples_are_right(name):
    law, rng, n = ensembles.ENSEMBLES[name], np.random.default_rng(0), 100_000
    X = law.draw(n, 4, rng)
    for columns in (X, law.resample(X, rng)):
        for j in range(4):
            others, residual = np.delete(X, j, 1), (columns - law.means(X))[:, j]
            for products in (
                residual,
                *(residual * others.T),
                residual * others[:, 0] * others[:, 1],
                columns[:, j] ** 2 - 1,
            ):
                assert abs(products.mean()) <= 5 * products.std() / np.sqrt(n) + 1e-12


def test_the_markov_chains_conditional_mean_is_not_linear():
    law = ensembles.MarkovChain()
    X = law.draw(5000, 3, np.random.default_rng(0))
    linear = np.column_stack([np.ones(5000), X[:, 0], X[:, 2]])
    assert np.linalg.lstsq(linear, law.means(X)[:, 1])[1][0] / 5000 > 1e-3


def test_the_headline_design_has_its_stated_precision():
    design = ensembles.NearlyEquicorrelated(50_000, 20, 2)
    X = design.draw(0.1, np.random.default_rng(0))[0]
    np.testing.assert_allclose(X.T @ X / 50_000 @ design.precision, np.eye(20), atol=0.03)


def test_the_public_data_have_their_known_shapes(data):
    riboflavin = datasets.load("riboflavin", data).X
    assert (riboflavin.shape, datasets.load("hiv", data).X.shape) == ((71, 4088), (1907, 217))
    kept = riboflavin[:, datasets.weakly_correlated(riboflavin, 0.5)]
    assert kept.shape[1] == 96 and np.abs(np.triu(np.corrcoef(kept.T), 1)).max() <= 0.5


@pytest.mark.parametrize("name", datasets.FILES)
def test_a_wrong_data_file_is_named(name, tmp_path):
    (tmp_path / datasets.FILES[name]).write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match=f"not the published {name} file"):
        datasets.load(name, tmp_path)
