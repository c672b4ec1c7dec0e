"""Bounds on proportions, rates, means and quantiles, against published values and their own promise."""

import math

import numpy as np
import pytest
from scipy import stats

from tmrbench_models import InputError
from tmrbench_models.statistics import (
    Bounds,
    at_least,
    at_most,
    difference,
    drift,
    failure_rate,
    mean_bounds,
    proportion,
    quantile_bounds,
)
from tmrbench_models.statistics.counts import trials_to_settle
from tmrbench_models.statistics.samples import TimeSummary, erlang_fit, time_summary


def shares_wrong(bounds, truth):
    """How often the lower bound lies above the truth, and how often the upper lies below it."""
    return (
        np.mean([each.lower is not None and each.lower > truth for each in bounds]),
        np.mean([each.upper is not None and each.upper < truth for each in bounds]),
    )


def test_four_of_twenty_has_the_textbook_interval():
    bounds = proportion(4, 20, 0.95)
    assert (bounds.estimate, bounds.lower, bounds.upper) == pytest.approx((0.2, 0.071354, 0.401028), abs=1e-6)


@pytest.mark.parametrize("trials", [1, 22, 10**9])
def test_no_failures_and_no_successes_have_exact_bounds(trials):
    root = 0.1 ** (1 / trials)
    assert proportion(trials, trials, 0.9) == Bounds(1.0, pytest.approx(root, rel=1e-14), 1.0)
    assert proportion(0, trials, 0.9) == Bounds(0.0, 0.0, pytest.approx(1 - root, rel=1e-6))


def test_no_trials_say_nothing():
    assert proportion(0, 0, 0.9) == Bounds(None, 0.0, 1.0)


@pytest.mark.parametrize("truth", [0.02, 0.5, 0.93, 0.99])
def test_each_bound_on_a_proportion_is_wrong_no_more_often_than_its_risk(truth):
    chances = stats.binom.pmf(range(61), 60, truth)
    bounds = [proportion(successes, 60, 0.9) for successes in range(61)]
    assert chances @ [each.lower > truth for each in bounds] <= 0.1
    assert chances @ [each.upper < truth for each in bounds] <= 0.1


@pytest.mark.parametrize(
    ("limit", "least", "most"),
    [(1, "pass", "fail"), (2, "pass", "inconclusive"), (4, "inconclusive", "pass"), (5, "fail", "pass")],
)
def test_a_verdict_needs_everything_between_the_bounds_to_agree(limit, least, most):
    assert (at_least(Bounds(3, 2, 4), limit), at_most(Bounds(3, 2, 4), limit)) == (least, most)


def test_missing_bounds_never_pass_or_fail():
    assert at_least(Bounds(3, None, None), 1) == at_most(Bounds(3, None, None), 1) == "inconclusive"


@pytest.mark.parametrize(
    ("required", "confidence", "needed"), [(0.9, 0.9, 22), (0.95, 0.95, 59), (0.99, 0.95, 299)]
)
def test_a_clean_run_settles_at_the_zero_failure_count(required, confidence, needed):
    assert trials_to_settle(10, 10, required, confidence) == needed
    assert trials_to_settle(0, 0, required, confidence) == needed


@pytest.mark.parametrize(("successes", "verdict"), [(199, "pass"), (197, "fail")])
def test_the_trials_to_settle_do_settle_and_fewer_do_not(successes, verdict):
    batches = math.ceil(trials_to_settle(successes, 200, 0.99, 0.9) / 200)
    for count, expected in ((batches, verdict), (batches - 1, "inconclusive")):
        assert at_least(proportion(successes * count, 200 * count, 0.9), 0.99) == expected


def test_a_share_exactly_at_the_requirement_never_settles():
    assert trials_to_settle(99, 100, 0.99, 0.9) is None
    assert trials_to_settle(100, 100, 1.0, 0.9) is None


def test_failure_rate_has_the_chi_square_bounds():
    bounds = failure_rate(3, 1000, 0.95)  # tabulated chi-square: 1.635 at 6 degrees, 15.507 at 8
    assert (bounds.lower, bounds.upper) == pytest.approx((1.635 / 2000, 15.507 / 2000), rel=1e-3)
    assert failure_rate(0, 1000, 0.9) == Bounds(0.0, 0.0, pytest.approx(math.log(10) / 1000))
    assert failure_rate(0, 0, 0.9) == Bounds(None, 0.0, None)


def test_time_summary():
    assert time_summary(range(101)) == TimeSummary(50, 50, 99, 100)
    assert time_summary([]) == TimeSummary(None, None, None, None)
    assert time_summary([0.1] * 3) == TimeSummary(0.1, 0.1, 0.1, 0.1)


def test_the_mean_of_a_large_symmetric_sample_has_students_bounds():
    values = [8, 9, 10, 11, 12] * 200
    bounds = mean_bounds(values, 0.95)
    margin = stats.t.ppf(0.95, 999) * stats.sem(values)
    assert (10 - bounds.lower, bounds.upper - 10) == pytest.approx((margin, margin), rel=0.01)


@pytest.mark.parametrize("size", [5, 20, 200])
def test_bounds_on_the_mean_of_exponential_times_hold_their_risk(size):
    samples = np.random.default_rng(1).standard_exponential((2000, size))
    assert max(shares_wrong([mean_bounds(row, 0.9) for row in samples], 1.0)) < 0.125


def test_equal_times_never_give_an_interval_of_no_width():
    unseen = 1 - 0.1 ** (1 / 50)
    assert mean_bounds([2.0] * 50, 0.9) == Bounds(2.0, pytest.approx(2 - 2 * unseen), None)
    assert mean_bounds([2.0] * 50, 0.9, ceiling=10).upper == pytest.approx(2 + 8 * unseen)
    assert quantile_bounds([2.0] * 50, 0.5, 0.9) == Bounds(2.0, None, 2.0)
    assert erlang_fit([2.0] * 50) is None
    assert drift(range(50), [2.0] * 50, 0.9) == Bounds(0.0, None, None)


def test_the_largest_of_59_bounds_the_95th_percentile_and_the_largest_of_58_does_not():
    assert quantile_bounds(range(1, 60), 0.95, 0.95).upper == 59
    assert quantile_bounds(range(1, 59), 0.95, 0.95).upper is None


def test_the_median_of_100_lies_between_the_tabulated_ranks():
    assert quantile_bounds(range(1, 101), 0.5, 0.975) == Bounds(50.5, 40, 61)


def test_erlang_fit_finds_the_most_likely_number_of_stages():
    times = np.random.default_rng(2).gamma(6, 0.002, 3000)
    fit = erlang_fit(times)
    likeliest = max(range(1, 30), key=lambda k: stats.gamma.logpdf(times, k, scale=times.mean() / k).sum())
    assert fit.stages == likeliest == 6
    assert fit.distance == pytest.approx(stats.kstest(times, "gamma", (6, 0, times.mean() / 6)).statistic)


def test_erlang_fit_takes_a_time_of_zero():
    assert erlang_fit([0, 1, 1, 1, 2]).stages == round(1 / 0.4)


def test_bounds_on_drift_hold_their_risk_when_the_scatter_grows():
    random, cycles = np.random.default_rng(3), np.arange(60.0)
    bounds = [drift(cycles, 5 + 0.1 * cycles + random.normal(0, 1 + cycles), 0.9) for _ in range(1500)]
    assert all(0.07 < share < 0.12 for share in shares_wrong(bounds, 0.1))


def test_difference_of_proportions_holds_its_risk():
    pairs = np.random.default_rng(4).binomial(200, [0.99, 0.95], (1500, 2))
    bounds = [difference(proportion(a, 200, 0.9), proportion(b, 200, 0.9)) for a, b in pairs]
    assert all(0.02 < share < 0.1 for share in shares_wrong(bounds, 0.04))


def test_difference_of_mean_times_holds_its_risk():
    random = np.random.default_rng(5)
    bounds = [
        difference(mean_bounds(random.gamma(3, 2, 40), 0.9), mean_bounds(random.gamma(3, 1, 25), 0.9))
        for _ in range(1500)
    ]
    assert all(0.04 < share < 0.115 for share in shares_wrong(bounds, 3.0))


def test_difference_from_nothing_is_unknown():
    assert difference(proportion(0, 0, 0.9), proportion(1, 2, 0.9)) == Bounds(None, None, None)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: proportion(3, 2, 0.9), "successes is 3"),
        (lambda: proportion(1, 2, 90), "confidence is 90"),
        (lambda: failure_rate(-1, 2, 0.9), "failures is -1"),
        (lambda: time_summary([1, math.nan]), "not a finite number"),
        (lambda: quantile_bounds([1], 1, 0.9), "quantile is 1"),
        (lambda: drift([1, 2], [1], 0.9), "2 positions and 1 values"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
