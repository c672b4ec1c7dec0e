"""Is a channel that shows errors dead? The rule that decides, the errors that it meets, and its risks.

Each name is imported when first used, since the processes need pydantic and ``odds`` needs numba.
"""

from typing import TYPE_CHECKING

from tmrbench_models.lazy import lazy_getattr

__all__ = [
    "Burst",
    "Finding",
    "Findings",
    "GilbertElliott",
    "Glitch",
    "Independent",
    "Observation",
    "Odds",
    "Periodic",
    "Rule",
    "Worsening",
    "identify",
    "judge",
    "odds",
]

if TYPE_CHECKING:
    from tmrbench_models.identification.chances import Odds, odds
    from tmrbench_models.identification.findings import Finding, Findings, identify
    from tmrbench_models.identification.processes import (
        Burst,
        GilbertElliott,
        Glitch,
        Independent,
        Periodic,
        Worsening,
    )
    from tmrbench_models.identification.rule import Observation, Rule, judge
else:
    __getattr__ = lazy_getattr(
        __name__,
        {
            "tmrbench_models.identification.chances": ["Odds", "odds"],
            "tmrbench_models.identification.findings": ["Finding", "Findings", "identify"],
            "tmrbench_models.identification.processes": [
                "Burst",
                "GilbertElliott",
                "Glitch",
                "Independent",
                "Periodic",
                "Worsening",
            ],
            "tmrbench_models.identification.rule": ["Observation", "Rule", "judge"],
        },
    )
