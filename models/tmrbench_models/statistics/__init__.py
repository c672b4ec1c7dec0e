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

__all__ = [
    "Bounds",
    "ErlangFit",
    "TimeSummary",
    "Verdict",
    "at_least",
    "at_most",
    "difference",
    "drift",
    "erlang_fit",
    "failure_rate",
    "mean_bounds",
    "proportion",
    "quantile_bounds",
    "time_summary",
    "trials_to_settle",
]
