"""Each ingredient of the defaults is taken out in turn, and the test that guards it must fail.

An ingredient is taken out by replacing a function or a constant, so the code around it may change.
"""

import inspect
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

import estimators as est
from estimators.features import (
    constructions,
    fitted_knockoffs,
    fitted_law,
    joint,
    neighbours,
    ridges,
    row_scales,
    shapes,
)
from estimators.selection import base, local_knockoffs
from estimators.selection.inference import distilled, linear_effects, resampling, tails
from estimators.selection.response import model, noise, nuisance, penalty, rows
from tests.estimators import (
    test_default_law,
    test_dependent_rows,
    test_intervals,
    test_knockoffs,
    test_response,
    test_tails,
)
from theory_check.engine.claim import fault
from theory_check.paper.faults.planting import planted


@contextmanager
def replaced(function, substitute):
    """Put `substitute` in the place of a method, or of a function in each module that imports it."""
    *classes, name = function.__qualname__.split(".")
    if classes:
        owners = [getattr(inspect.getmodule(function), classes[0])]
    else:
        modules = [found for key, found in sys.modules.items() if key.startswith("estimators.")]
        owners = [module for module in modules if vars(module).get(name) is function]
    assert owners
    with ExitStack() as stack:
        for owner in owners:
            stack.enter_context(mock.patch.object(owner, name, substitute))
        yield


def with_result(function, change):
    """Pass the function's result through `change`."""
    return replaced(function, lambda *args, **kwargs: change(function(*args, **kwargs)))


def with_argument(function, name, change):
    """Pass the function's argument of this name through `change`."""

    def substitute(*args, **kwargs):
        call = inspect.signature(function).bind(*args, **kwargs)
        call.apply_defaults()
        call.arguments[name] = change(call.arguments[name])
        return function(*call.args, **call.kwargs)

    return replaced(function, substitute)


def no_neighbours(chosen):
    return replace(chosen, counts=0 * chosen.counts)


def gaussian_draws(groups, values, size, rng):
    return np.sqrt(np.mean(values**2)) * rng.standard_normal((size, len(values)))


def steady_in_length_only(draws, law, gaussian, steady=local_knockoffs._steady):
    draws -= law.means
    steady(draws, SimpleNamespace(means=0 * law.means, scales=law.scales), gaussian)
    draws += law.means


def add_as_gaussian(sequence, j, irregular, levels, add=fitted_knockoffs._Sequence.add):
    add(sequence, j, False, None)


def without_covariates(steps):
    return SimpleNamespace(basis=None, centre=steps.centre)


# Tails that leave the other test's z-score and p-value as they are.
NO_OBJECTION = tails.Tails(np.inf, 0.0, 0.0, 0.0)
patched = mock.patch.object
under_a_strong_ridge = (
    test_knockoffs.test_local_knockoffs_vary_as_null_statistics_do_under_a_strong_ridge
)

# fmt: off
REMOVALS = {
    "neighbours": (
        test_intervals.test_a_zero_beside_a_close_neighbour_is_covered,
        with_result(neighbours.choose, no_neighbours)),
    "the ridge": (
        test_default_law.test_a_sum_of_many_columns_is_found,
        patched(ridges, "_COST", 1e9)),
    "the ridge on factors": (
        test_default_law.test_factors_are_removed_without_fitting_noise,
        replaced(ridges._count_factors, lambda *_: 0)),
    "the price of a column's own share in the factors": (
        partial(test_default_law.test_no_residual_is_shorter_than_that_of_least_squares, 100, 8),
        with_result(ridges.all_ridges, lambda found: found._replace(leaks=0 * found.leaks))),
    "row scales": (
        test_tails.test_rows_of_unequal_scale_keep_the_level,
        patched(fitted_law, "row_scales", lambda *_: None)),
    "a lone wide row": (
        test_default_law.test_one_wide_row_among_many_is_found,
        patched(row_scales, "_MATERIAL_EXCESS", np.inf)),
    "weights for quiet rows": (
        test_tails.test_quiet_rows_count_for_more,
        with_result(noise._noise_levels, np.ones_like)),
    "the saddlepoint": (
        test_tails.test_rare_columns_and_rare_cases_have_the_right_tail,
        patched(tails, "_CENTRE", np.inf)),
    "strata by prediction": (
        test_tails.test_a_count_that_varies_with_its_neighbour_keeps_the_level,
        with_argument(shapes.strata, "prediction", np.zeros_like)),
    "strata by scale": (
        test_tails.test_a_column_that_widens_faster_than_its_row_keeps_the_level,
        with_argument(shapes.strata, "rows", lambda _: None)),
    "shuffled resamples": (
        test_tails.test_resampled_statistics_have_the_right_tail_on_rare_columns,
        replaced(shapes.shuffle_within, gaussian_draws)),
    "the in-sample factors": (
        partial(under_a_strong_ridge, "t"),
        with_result(resampling.in_sample_factors, np.ones_like)),
    "draws orthogonal to their means": (
        partial(under_a_strong_ridge, "debiased"),
        replaced(local_knockoffs._steady, steady_in_length_only)),
    "clipping": (
        test_tails.test_heavy_tailed_noise_leaves_power,
        replaced(noise._clip_heavy_tails, lambda *_: None)),
    "sparing a rare outcome": (
        partial(test_tails.test_a_rare_outcome_is_not_clipped, "grades"),
        patched(noise, "_FEW_VALUES", 0)),
    "sparing an outcome that is mostly zero": (
        partial(test_tails.test_a_rare_outcome_is_not_clipped, "amounts"),
        patched(noise, "_MOSTLY_ONE", 1)),
    "curves": (
        partial(test_response.test_a_column_that_follows_a_square_does_not_take_its_effect, est.CRT()),
        with_argument(model.Response.__init__, "curves", lambda _: False)),
    "curves that a column follows": (
        test_response.test_a_curve_too_weak_for_the_model_is_not_credited_to_a_column_that_follows_it,
        replaced(nuisance.Nuisance.followed, lambda self, columns, noise, residual: noise[:, :0])),
    "free rows for the folds": (
        test_response.test_irrelevant_covariates_leave_the_penalty_and_the_level_alone,
        with_argument(penalty.cross_validated, "steps", without_covariates)),
    "the rows' filter": (
        test_dependent_rows.test_the_filter_gives_a_trending_series_its_power,
        replaced(rows.Rows._autoregression, lambda *_: None)),
    "sums within clusters": (
        partial(test_dependent_rows.test_the_level_is_kept_and_effects_are_found, "panel, own slopes"),
        replaced(tails.sign_tails, lambda *_: NO_OBJECTION)),
    "Student's t": (
        test_intervals.test_twenty_rows_give_honest_pvalues,
        with_result(linear_effects.estimates, lambda found: found._replace(freedom=found.freedom + np.inf))),
    "the price of a coincidence": (
        test_default_law.test_one_shared_row_makes_no_neighbour,
        patched(neighbours, "_COINCIDENCE", 0)),
    "the joint law's flat directions": (
        test_knockoffs.test_the_joint_law_keeps_a_total_of_many_parts,
        # This step is not a function of its own, so it is edited out of the source.
        planted(fault("flat directions", (joint.covariance, "n > 2 * p", "False")))),
    "sparing the others from twins": (
        test_knockoffs.test_all_levels_of_a_category_leave_the_other_columns_their_power,
        patched(constructions, "_TWIN", 1e-99)),
    "sparing a rare column": (
        test_tails.test_a_huge_effect_in_three_rows_survives_clipping,
        patched(noise, "_REACH", 0)),
    "the neighbours' hint": (
        test_tails.test_the_neighbours_point_to_the_side_of_an_effect,
        patched(distilled, "_PER_HINT", 0)),
    "the skewed side": (
        test_tails.test_a_skewed_score_spends_its_level_on_the_long_side,
        patched(distilled, "_PER_SKEW", 0)),
    "smaller penalties": (
        test_tails.test_with_nearly_no_noise_the_penalty_goes_down_to_it,
        with_argument(penalty.cross_validated, "go_on", lambda _: False)),
    "the sandwich": (
        test_intervals.test_a_column_that_drives_the_noise_is_covered,
        # This factor is not a function of its own, so it is edited out of the source.
        planted(fault("sandwich", (linear_effects._score_sd, " * np.sqrt(excess)", "")))),
    "the perfect fit": (
        partial(test_intervals.test_a_perfect_fit_gets_a_warning_and_no_false_discovery, est.CRT, (60, 15)),
        with_result(base.LassoMethod._diagnose, lambda _: None)),
    "the joint law's graph": (
        test_knockoffs.test_the_joint_law_keeps_close_neighbours,
        with_argument(joint._complete, "chosen", no_neighbours)),
    "the joint law's factors": (
        test_knockoffs.test_the_joint_law_keeps_factors,
        patched(joint, "_EDGE_MARGIN", np.inf)),
    "the joint law's share of the sample": (
        test_knockoffs.test_the_joint_law_keeps_diffuse_correlation,
        replaced(joint._sample_share, lambda *_: 0.0)),
    "knockoffs that are not Gaussian": (
        partial(test_knockoffs.test_knockoffs_of_mixed_columns_keep_their_values_and_moments, "equi"),
        replaced(fitted_knockoffs._Sequence.add, add_as_gaussian)),
    "the knockoffs' row scales": (
        test_knockoffs.test_knockoffs_widen_with_their_rows,
        patched(fitted_knockoffs, "row_scales", lambda *_: None)),
    "fair ties": (
        test_knockoffs.test_a_column_does_not_win_ties_with_its_knockoff,
        with_result(est.Knockoffs._draw, lambda drawn: replace(drawn, irregular=drawn.irregular & False))),
}
# fmt: on


@pytest.mark.parametrize("name", REMOVALS)
@pytest.mark.filterwarnings("ignore")
def test_the_removal_is_noticed(name):
    guard, removal = REMOVALS[name]
    with removal, pytest.raises(AssertionError) as failure:
        guard()
    # An assertion inside the library would show only that the substitute does not fit.
    assert not failure.traceback[-1].frame.f_globals["__name__"].startswith("estimators")
