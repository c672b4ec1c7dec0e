"""Fault injection for redundant systems, compared with their reliability models.

The names in ``__all__`` are public: see docs/python.md. Every module here is private. Each name is
imported when first used, so that ``tmrbench --help`` and pytest start quickly.
"""

from typing import TYPE_CHECKING

__all__ = [
    "Bench",
    "BenchFault",
    "Demand",
    "Event",
    "InputError",
    "Options",
    "Pins",
    "Progress",
    "Sitting",
    "StoredRun",
    "Trial",
    "Void",
    "compare_runs",
    "export_run",
    "open_bench",
    "read_result",
    "resume_run",
    "run_campaign",
    "write_report",
]

_HOMES = {
    "tmrbench.analysis.comparison": ["compare_runs"],
    "tmrbench.exports.exporting": ["export_run"],
    "tmrbench.report.page": ["write_report"],
    "tmrbench.runs.recording": ["Progress"],
    "tmrbench.runs.results": ["read_result"],
    "tmrbench.runs.running": ["Options", "resume_run", "run_campaign"],
    "tmrbench.runs.stored": ["Event", "Sitting", "StoredRun", "Trial", "Void"],
    "tmrbench.scripting.bench": ["Bench", "Demand", "Pins", "open_bench"],
    "tmrbench_drivers.errors": ["BenchFault"],
    "tmrbench_models.errors": ["InputError"],
}

if TYPE_CHECKING:
    from tmrbench.analysis.comparison import compare_runs
    from tmrbench.exports.exporting import export_run
    from tmrbench.report.page import write_report
    from tmrbench.runs.recording import Progress
    from tmrbench.runs.results import read_result
    from tmrbench.runs.running import Options, resume_run, run_campaign
    from tmrbench.runs.stored import Event, Sitting, StoredRun, Trial, Void
    from tmrbench.scripting.bench import Bench, Demand, Pins, open_bench
    from tmrbench_drivers.errors import BenchFault
    from tmrbench_models.errors import InputError
else:

    def __getattr__(name: str) -> object:
        from tmrbench_models.lazy import imported

        return imported(__name__, _HOMES, name)
