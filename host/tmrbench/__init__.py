"""Fault injection for redundant systems, compared with their reliability models.

The names in ``__all__`` are the public API, described in docs/python.md. Every module here is private.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tmrbench.runs.results import read_result
    from tmrbench.runs.running import Options, resume_run, run_campaign
    from tmrbench.runs.stored import StoredRun
    from tmrbench.scripting.bench import Bench, Demand, Pins, open_bench
    from tmrbench_drivers.errors import BenchFault
    from tmrbench_models.errors import InputError

__all__ = [
    "Bench",
    "BenchFault",
    "Demand",
    "InputError",
    "Options",
    "Pins",
    "StoredRun",
    "open_bench",
    "read_result",
    "resume_run",
    "run_campaign",
]

# Each is imported when first used, so that `tmrbench --help` and pytest start quickly.
_HOMES = {
    "Bench": "tmrbench.scripting.bench",
    "BenchFault": "tmrbench_drivers.errors",
    "Demand": "tmrbench.scripting.bench",
    "InputError": "tmrbench_models.errors",
    "Options": "tmrbench.runs.running",
    "Pins": "tmrbench.scripting.bench",
    "StoredRun": "tmrbench.runs.stored",
    "open_bench": "tmrbench.scripting.bench",
    "read_result": "tmrbench.runs.results",
    "resume_run": "tmrbench.runs.running",
    "run_campaign": "tmrbench.runs.running",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_HOMES[name]), name)
