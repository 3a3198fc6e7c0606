"""The Lasso, its generalized debiasing, and variable selection at about the cost of one fit.

The methods are those of Jingbo Liu, "Stability of a Generalized Debiased Lasso with Applications
to Resampling-Based Variable Selection", each with an exact counterpart. Only these names are public,
and those in `estimators.exceptions`.
"""

from estimators.features.custom import CustomFeatures
from estimators.features.gaussian import GaussianFeatures
from estimators.selection.crt import CRT
from estimators.selection.debiased_lasso import DebiasedLasso
from estimators.selection.knockoffs import Knockoffs
from estimators.selection.local_knockoffs import LocalKnockoffs
from estimators.selection.resample import resample
from estimators.solvers.cross_validation import lasso_cv
from estimators.solvers.fit import LassoFit
from estimators.solvers.lasso import lasso, lasso_path
from estimators.solvers.smooth import SmoothPenalty, smooth
from estimators.stability.api import debias, debias_classical, leave_one_out, swap
from estimators.stability.formulas import Swap

# The one place that holds the version: pyproject.toml and theory_check read it from here.
__version__ = "0.2.0"

__all__ = [
    "CRT",
    "CustomFeatures",
    "DebiasedLasso",
    "GaussianFeatures",
    "Knockoffs",
    "LassoFit",
    "LocalKnockoffs",
    "SmoothPenalty",
    "Swap",
    "debias",
    "debias_classical",
    "lasso",
    "lasso_cv",
    "lasso_path",
    "leave_one_out",
    "resample",
    "smooth",
    "swap",
]
