"""Mistakes in our own estimators, each with the claim that must notice it when it is planted."""

from collections.abc import Iterator

from theory_check.engine.baseline import lost_accuracy
from theory_check.engine.claim import Fault, Sides, fault
from theory_check.engine.evidence.experiment import Experiment
from theory_check.engine.faults import planted
from theory_check.engine.run import Run
from theory_check.paper.fixed_accuracy import accuracy_figures

_SOLVERS, _STABILITY = "estimators.solvers.", "estimators.stability."
_SELECTION = "estimators.selection."
_OBSERVED, _UPDATED = _STABILITY + "formulas:observed", _STABILITY + "formulas:updated"
_TABLEAU = _STABILITY + "shared_tableau:SharedTableau."


def _fault(name: str, detector: str, *edits: tuple[str, str, str]) -> Fault:
    return fault(name, *edits, detector=detector)


# fmt: off
IN_OUR_CODE = [
    _fault("the solver stops early", "accuracy-lasso",
           (_SOLVERS + "path:PathSolver._pivot_to", "kkt.ENTRY_SLACK * stops", "0.05 * stops"),
           (_SOLVERS + "path:PathSolver._accept", "<= kkt.KKT_AIM", "<= 0.1")),
    _fault("the penalty is off by one part in a million", "accuracy-lasso",
           (_SOLVERS + "lasso:solve_lasso", "np.array([alpha])", "np.array([alpha * 1.000001])")),
    _fault("χ is the sign of the coefficient, so ties are lost", "accuracy-lasso",
           (_SOLVERS + "kkt:essential_signs", "np.sign(subgradient) * tied", "0.0")),
    _fault("a refit misses a pivot, and is not checked", "accuracy-lasso",
           (_TABLEAU + "by_pivots", "(kkt.ENTRY_SLACK + 4 * EPS)", "0.3"),
           (_TABLEAU + "by_blocks", "kkt.ENTRY_SLACK", "0.3"),
           (_TABLEAU + "_check", "fit.alpha).max(axis=1)", "fit.alpha).min(axis=1)")),
    _fault("column j is left in the projection", "accuracy-lasso",
           (_STABILITY + "projections:Projections.complement", "self.leftovers * along", "0")),
    _fault("μ is ignored in debiasing", "algorithm-3", (_OBSERVED, "columns - means", "columns")),
    _fault("μ is ignored in the update", "accuracy-lasso", (_UPDATED, "columns - means", "columns")),
    _fault("debiasing divides by X̌ᵀX, with no projection", "algorithm-3",
           (_OBSERVED, "projections.leftovers)", "columns)")),
    _fault("the update drops its second term", "accuracy-lasso",
           (_STABILITY + "formulas:distilled_residuals", "+ projections.", "+ 0 * projections.")),
    _fault("the soft-threshold has the paper's sign", "accuracy-lasso",
           (_STABILITY + "formulas:soft_threshold", "np.sign(values) * ", "")),
    _fault("a vanishing denominator is divided by", "algorithm-3",
           (_STABILITY + "formulas:unless_within_rounding", "values, np.nan)", "values, 1e-300)")),
    _fault("an exact swap counts only columns that enter or leave", "accuracy-lasso",
           (_STABILITY + "refits:_swap", "(signs != fit.signs)", "(signs**2 != fit.signs**2)")),
    _fault("the exact leave-one-out returns the approximation", "accuracy-lasso",
           (_STABILITY + "left_out:LeftOut.__init__", "if exact and", "if False and")),
    _fault("the smoother lacks its factor n, as in the paper's introduction", "accuracy-smooth",
           (_STABILITY + "projections:_smoothers", "n * fit.alpha *", "fit.alpha *")),
    _fault("the smoother lacks λ, as in Section 3.3", "accuracy-smooth",
           (_STABILITY + "projections:_smoothers", "n * fit.alpha *", "n *")),
    _fault("Newton's method takes two steps", "accuracy-smooth",
           (_SOLVERS + "smooth:solve_smooth", "range(200)", "range(2)")),
    _fault("the closed-form score is scaled by the variance, not the sd", "algorithm-2",
           (_SELECTION + "inference.distilled:known_law", "/ law.conditional_sd[design.kept]",
            "/ law.conditional_sd[design.kept] ** 2")),
    _fault("conditional means use (diag Θ)⁻², as in Section 5.2", "algorithm-2",
           ("estimators.features.gaussian:GaussianFeatures.conditional_means",
            "np.diag(self.precision)", "np.diag(self.precision) ** 2")),
    _fault("the p-value lacks its +1", "algorithm-2",
           (_SELECTION + "inference.sequential:pvalues", "(1 + counts)", "counts")),
    _fault("the p-value counts with a strict inequality", "algorithm-2",
           (_SELECTION + "inference.thresholds:is_as_extreme", "1 - _TIE", "1 + _TIE")),
    _fault("the closed-form p-value is one-sided", "algorithm-2",
           (_SELECTION + "inference.distilled:known_law", "2 * ndtr", "ndtr")),
    _fault("resamples are not standardised like the column", "algorithm-1",
           (_SELECTION + "preparing.preprocessing:Preprocessing.apply",
            "return processed, self.carry(means, scales)",
            "return processed * scales, self.carry(means, 1 + 0 * scales)")),
    _fault("the local filter's offset has the wrong sense", "algorithm-1",
           (_SELECTION + "inference.thresholds:local_threshold", "offset + _count", "1 - offset + _count")),
    _fault("classical debiasing divides by n, not n − k", "accuracy-knockoffs",
           (_SELECTION + "knockoffs:Knockoffs._fit", " - np.count_nonzero(fit.signs)", "")),
    _fault("Benjamini–Yekutieli is replaced by Benjamini–Hochberg", "algorithm-2",
           (_SELECTION + "inference.thresholds:adjust", "method=method", "method='bh'")),
    _fault("the nodewise penalty is five times too large", "accuracy-nodewise",
           ("estimators.features.estimated:_nodewise_residual", "noise * np.sqrt", "5 * noise * np.sqrt")),
]
# fmt: on

SINGLE_PRECISION = _fault(
    "the projections are kept in single precision",
    "accuracy baseline",
    (_STABILITY + "projections:project", "leftovers.T,", "leftovers.T.astype('f').astype('d'),"),
)


def _against_sound_figures(_: Run) -> Iterator[Sides]:
    sound = accuracy_figures()
    with planted(SINGLE_PRECISION):
        faulty = accuracy_figures()
    lost = lost_accuracy(sound, faulty)
    yield Sides("figures that lost accuracy", len(lost), 0, detail="".join(lost[:1]))


# No claim's limit is tight enough to notice this one, but a baseline is.
LOST_PRECISION = Fault(
    SINGLE_PRECISION.name,
    detector=SINGLE_PRECISION.detector,
    variant=Experiment(_against_sound_figures, monte_carlo=False),
)
