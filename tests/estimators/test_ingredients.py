"""Each ingredient of the defaults is taken out in turn, and the test that guards it must fail."""

import pytest

from tests.estimators import test_default_law as law
from tests.estimators import test_intervals as intervals
from tests.estimators import test_knockoffs as knockoffs
from tests.estimators import test_tables as tables
from tests.estimators import test_tails as tails
from theory_check.engine.claim import fault
from theory_check.paper.faults.planting import planted

F, S = "estimators.features.", "estimators.selection."
LAW, STRATA, DRAW = F + "fitted_law:FittedLaw.", F + "shapes:strata", F + "fitted_knockoffs:draw"

# fmt: off
REMOVALS = {
    "neighbours": (
        intervals.test_a_zero_beside_a_close_neighbour_is_covered,
        F + "neighbours:choose", "members, counts)", "members, 0 * counts)"),
    "the ridge": (
        law.test_a_sum_of_many_columns_is_found,
        F + "ridges:all_ridges", "_COST *", "1e9 *"),
    "the ridge on factors": (
        law.test_factors_are_removed_without_fitting_noise,
        F + "ridges:all_ridges", "_count_factors(values)", "0"),
    "the price of a column's own share in the factors": (
        lambda: law.test_no_residual_is_shorter_than_that_of_least_squares(100, 8),
        F + "ridges:all_ridges", "prices, leaks)", "prices, 0 * leaks)"),
    "row scales": (
        tails.test_rows_of_unequal_scale_keep_the_level,
        LAW + "__init__", "row_scales(spectrum)", "None"),
    "a lone wide row": (
        law.test_one_wide_row_among_many_is_found,
        F + "row_scales:row_scales", "capped.max()", "0"),
    "weights for quiet rows": (
        tails.test_quiet_rows_count_for_more,
        S + "response.noise:_noise_levels", "clip(0, 1)", "clip(0, 0)"),
    "the saddlepoint": (
        tails.test_rare_columns_and_rare_cases_have_the_right_tail,
        S + "inference.tails:permutation_tails", "abs(z) < _CENTRE", "True"),
    "strata by prediction": (
        tails.test_a_count_that_varies_with_its_neighbour_keeps_the_level,
        STRATA, "_cells(prediction", "_cells(0 * prediction"),
    "strata by scale": (
        tails.test_a_column_that_widens_faster_than_its_row_keeps_the_level,
        STRATA, "rows is not None", "False"),
    "shuffled resamples": (
        tails.test_resampled_statistics_have_the_right_tail_on_rare_columns,
        LAW + "draw", "self.whole.irregular[j]", "False"),
    "the in-sample factors": (
        lambda: knockoffs.test_local_knockoffs_vary_as_null_statistics_do_under_a_strong_ridge("t"),
        S + "inference.resampling:in_sample_factors", "factors > 0", "False"),
    "draws orthogonal to their means": (
        lambda: knockoffs.test_local_knockoffs_vary_as_null_statistics_do_under_a_strong_ridge("debiased"),
        S + "local_knockoffs:_steady", "means * (column_dots", "0 * (column_dots"),
    "clipping": (
        tails.test_heavy_tailed_noise_leaves_power,
        S + "response.noise:_clip_heavy_tails", "if heavy.size", "if False"),
    "sparing a rare outcome": (
        lambda: tails.test_a_rare_outcome_is_not_clipped("grades"),
        S + "response.noise:suits", "_FEW_VALUES", "0"),
    "sparing an outcome that is mostly zero": (
        lambda: tails.test_a_rare_outcome_is_not_clipped("amounts"),
        S + "response.noise:suits", "_MOSTLY_ONE", "1"),
    "straightening indicators": (
        lambda: tables.test_a_null_category_that_follows_a_curved_effect_keeps_the_level([65]),
        S + "response.model:Response.__init__", "curves=curves", "curves=False"),
    "Student's t": (
        intervals.test_twenty_rows_give_honest_pvalues,
        S + "inference.linear_effects:estimates", "if law.fitted else", "if False else"),
    "the price of a coincidence": (
        law.test_one_shared_row_makes_no_neighbour,
        F + "neighbours:choose", "3 + skew_and_kurtosis(spectrum.Z)[1]", "np.zeros(p)"),
    "the joint law's flat directions": (
        knockoffs.test_the_joint_law_keeps_a_total_of_many_parts,
        F + "joint:covariance", "n > 2 * p", "False"),
    "sparing the others from twins": (
        knockoffs.test_all_levels_of_a_category_leave_the_other_columns_their_power,
        F + "constructions:equicorrelated_but_for_twins", "_TWIN", "1e-99"),
    "sparing a rare column": (
        tails.test_a_huge_effect_in_three_rows_survives_clipping,
        S + "response.noise:_clip_heavy_tails", "_REACH", "0"),
    "the neighbours' hint": (
        tails.test_the_neighbours_point_to_the_side_of_an_effect,
        S + "inference.distilled:fitted_law", "_PER_HINT", "0"),
    "the skewed side": (
        tails.test_a_skewed_score_spends_its_level_on_the_long_side,
        S + "inference.distilled:fitted_law", "_PER_SKEW", "0"),
    "smaller penalties": (
        tails.test_with_nearly_no_noise_the_penalty_goes_down_to_it,
        S + "base:LassoMethod._lasso", "not self._law_is_known", "False"),
    "the sandwich": (
        intervals.test_a_column_that_drives_the_noise_is_covered,
        S + "inference.linear_effects:_score_sd", " * np.sqrt(excess)", ""),
    "the perfect fit": (
        lambda: intervals.test_a_perfect_fit_gets_a_warning_and_no_false_discovery(tails.est.CRT, (60, 15)),
        S + "base:LassoMethod._diagnose", "None if self._law_is_known else perfect", "None"),
    "the joint law's graph": (
        knockoffs.test_the_joint_law_keeps_close_neighbours,
        F + "joint:_complete", "graph + graph.T", "graph - graph"),
    "the joint law's factors": (
        knockoffs.test_the_joint_law_keeps_factors,
        F + "joint:_factors", "> edge", "> np.inf"),
    "the joint law's share of the sample": (
        knockoffs.test_the_joint_law_keeps_diffuse_correlation,
        F + "joint:_sample_share", "shares[np.argmax(evidence)]", "0"),
    "knockoffs that are not Gaussian": (
        lambda: knockoffs.test_knockoffs_of_mixed_columns_keep_their_values_and_moments("equi"),
        DRAW, "not irregular.any()", "True"),
    "the knockoffs' row scales": (
        knockoffs.test_knockoffs_widen_with_their_rows,
        DRAW, "row_scales(Spectrum(Z))", "None"),
    "fair ties": (
        knockoffs.test_a_column_does_not_win_ties_with_its_knockoff,
        S + "knockoffs:Knockoffs._fit", "< 0.5", "< 0"),
}
# fmt: on


@pytest.mark.parametrize("name", REMOVALS)
def test_the_removal_is_noticed(name):
    guard, *edit = REMOVALS[name]
    with planted(fault(name, tuple(edit))), pytest.raises(AssertionError):
        guard()
