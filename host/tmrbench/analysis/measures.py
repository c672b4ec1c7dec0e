"""The figures of a run that come with bounds."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import median
from typing import Any

from tmrbench.bench.monitor import edge_uncertainty_s
from tmrbench_drivers.board.link import RESONATOR_TOLERANCE
from tmrbench_models.statistics import Bounds, mean_life, quantile_bounds

_CONTACT_TIMES = {"operate": "operate_time", "release": "release_time", "bounce": "bounce"}


def bounded(result: Mapping[str, Any]) -> dict[str, Bounds]:
    """Each by its key. One in a list of named parts, such as scenarios, has that name and a dot before it."""
    found = {}
    for key, value in result.items():
        if isinstance(value, dict) and {"lower", "upper"} <= value.keys():
            found[key] = Bounds(value.get("estimate", value.get("measured")), value["lower"], value["upper"])
        elif isinstance(value, list):
            for part in (part for part in value if isinstance(part, dict) and "name" in part):
                found |= {f"{part['name']}.{name}": bounds for name, bounds in bounded(part).items()}
    return found


def median_times(trials: Iterable[Mapping[str, Any]], confidence: float) -> dict[str, Bounds]:
    """Of a scan's contacts or a voter's delays. The bounds are widened by the times' median uncertainty."""
    samples: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    for trial in trials:
        for key, name in _CONTACT_TIMES.items():
            if (time_s := trial.get(f"{key}_s")) is not None:
                samples[name].append(
                    (time_s, trial.get(f"{key}_uncertainty_s", time_s * RESONATOR_TOLERANCE))
                )
        for time_s in trial.get("delays_s") or ():
            samples[trial["check"].replace("-", "_")].append((time_s, edge_uncertainty_s(time_s)))
    found = {}
    for name, pairs in samples.items():
        times_s, doubts_s = zip(*pairs, strict=True)
        bounds, doubt_s = quantile_bounds(times_s, 0.5, confidence), median(doubts_s)
        least_s = bounds.upper if bounds.lower is None else bounds.lower  # tied times differ by their doubt
        lower = None if least_s is None else max(0.0, least_s - doubt_s)
        upper = None if bounds.upper is None else bounds.upper + doubt_s
        found[f"median_{name}_s"] = Bounds(bounds.estimate, lower, upper)
    return found


def mean_life_until(trials: Iterable[Mapping[str, Any]], until_h: float, confidence: float) -> Bounds:
    """Of missions, as if each had been cut off at this time."""
    lives = [(min(t["life_h"], until_h), t["failed"] and t["life_h"] <= until_h) for t in trials]
    lives_h, failed = zip(*lives, strict=True)
    return mean_life(lives_h, failed, confidence).bounds
