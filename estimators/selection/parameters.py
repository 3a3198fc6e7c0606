"""The descriptions of the parameters and attributes that the four estimators have in common."""

import inspect
from string import Template
from typing import TypeVar

Estimator = TypeVar("Estimator", bound=type)

_DESCRIPTIONS = {
    "fdr": """
        fdr : float
            The target false discovery rate: the expected share of the selected features that have no
            effect. It lies strictly between 0 and 1.""",
    "covariates": """
        covariates : names or positions of columns, optional
            Columns that are always adjusted for, never penalised, and never tested.""",
    "dependent_rows": """
        rows : "independent" or "series"
            "series" says that the rows are in time order, and may depend on earlier ones. For rows in
            clusters, see `fit`. With both, each cluster's rows are a series.""",
    "independent_rows": """
        rows : "independent"
            "series" is refused, as clusters are, because a knockoff filter cannot allow for dependent
            rows. `CRT` takes both.""",
    "alpha": """
        alpha : "cv" or float
            The Lasso penalty, on the standardised columns if `standardize`. "cv" minimises the 10-fold
            cross-validated error over 100 penalties, but stops once the error has clearly turned. If
            the distribution of X is estimated, it goes on to smaller ones while the error is falling.""",
    "features": """
        features : GaussianFeatures, CustomFeatures, str or covariance estimator, optional
            The distribution of the rows of X. Pass `GaussianFeatures` or `CustomFeatures` if it is
            known. Otherwise it is estimated, by "sparse_ridge" (the default), "shrinkage",
            "graphical_lasso", "nodewise", or a scikit-learn covariance estimator, which is fitted to
            the standardised columns. An estimated distribution allows for rows of unequal scale, and
            for columns that are not Gaussian.""",
    "preprocessing": """
        fit_intercept : bool
            Whether to fit an intercept, by centring y and the columns.
        standardize : bool
            Whether to scale the columns to a mean square of 1, so that their units do not matter.""",
    "random_state": """
        random_state : int or NumPy generator, optional
            The seed of the random draws. Pass an integer for a result that repeats.""",
    "running": """
        n_jobs : int, optional
            The number of threads, by default as many as BLAS would use. The result does not depend on it.
        verbose : bool
            Whether to show each stage's progress on standard error.""",
    "support_": """
        support_ : (p,) boolean array
            True for the selected features. Covariates are not among them.""",
    "alpha_": """
        alpha_ : float
            The Lasso penalty that was used.""",
    "levels_": """
        levels_ : dict
            The levels of each categorical column, by its label, with the reference level first. Each
            is a tuple, in which rare levels that were pooled stand together.""",
}


def with_shared_descriptions(estimator: Estimator) -> Estimator:
    """Replace each line `$name` in a class's docstring by the description of that name."""
    if estimator.__doc__:  # python -OO strips it
        descriptions = {name: inspect.cleandoc(text) for name, text in _DESCRIPTIONS.items()}
        estimator.__doc__ = Template(inspect.cleandoc(estimator.__doc__)).substitute(descriptions)
    return estimator
