"""Estimates with bounds, and the tests that the experiments need. See docs/statistics.md."""

from tmrbench_models.statistics.bounds import Bounds, Verdict, at_least, at_most, difference
from tmrbench_models.statistics.counts import failure_rate, proportion, trials_to_settle
from tmrbench_models.statistics.samples import (
    ErlangFit,
    TimeSummary,
    drift,
    erlang_fit,
    mean_bounds,
    quantile_bounds,
    time_summary,
)
from tmrbench_models.statistics.significance import GoodnessOfFit, clustering_p_value, goodness_of_fit
from tmrbench_models.statistics.survival import MeanLife, SurvivalCurve, kaplan_meier, mean_life
from tmrbench_models.statistics.weibull import WeibullFit, weibull_fit

__all__ = [
    "Bounds",
    "ErlangFit",
    "GoodnessOfFit",
    "MeanLife",
    "SurvivalCurve",
    "TimeSummary",
    "Verdict",
    "WeibullFit",
    "at_least",
    "at_most",
    "clustering_p_value",
    "difference",
    "drift",
    "erlang_fit",
    "failure_rate",
    "goodness_of_fit",
    "kaplan_meier",
    "mean_bounds",
    "mean_life",
    "proportion",
    "quantile_bounds",
    "time_summary",
    "trials_to_settle",
    "weibull_fit",
]
