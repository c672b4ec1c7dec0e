"""Whether stored runs really differ, and by how much."""

import hashlib
import itertools
import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from os import PathLike
from pathlib import Path

from tmrbench.analysis.measures import bounded, mean_life_until, median_times
from tmrbench.analysis.wording import percent
from tmrbench.campaign.experiment import Data
from tmrbench.campaign.reading import revive
from tmrbench.demands.spec import DemandCampaign
from tmrbench.demands.tally import Tally
from tmrbench.runs.results import result_of
from tmrbench.runs.stored import StoredRun
from tmrbench_models import statistics as stats
from tmrbench_models.errors import InputError

_MOST_RUNS = 50
_LABELS_AND_LIMITS = {"name", "serial", "operator", "seed", "confidence", "plan", "require"}
_LENGTHS = {"trials", "repeats", "edges", "duration"}


class _Side:
    """One of the runs."""

    def __init__(self, run: StoredRun) -> None:
        self.run, self.folder = run, str(run.folder)
        self.experiment = revive(run.inputs, to_run=False)
        self.result = result_of(run, self.experiment)
        self._tally = Tally(run.data()) if isinstance(self.experiment.campaign, DemandCampaign) else None
        self._timed = run.experiment in ("scan", "voter")
        self.until_h: float | None = None
        """Where to cut off its missions, if the runs' own ends differ."""

    def names(self) -> list[str]:
        return list(
            self.measures(0.5) if self._tally or self._timed or self.until_h else bounded(self.result)
        )

    def measures(self, confidence: float) -> dict[str, stats.Bounds]:
        """What its trials measured, or else whatever its own analysis puts bounds on."""
        if self._timed:
            return median_times(self.run.data(), confidence)
        if self.until_h and self.run.count:
            return {"restricted_mean_life_h": mean_life_until(self.run.data(), self.until_h, confidence)}
        if self._tally is None:
            inputs = self.run.inputs._replace(values={**self.run.inputs.values, "confidence": confidence})
            return bounded(revive(inputs, to_run=False).analyse(self.run))
        times_s, deadline_s = self._tally.times_s, self.experiment.campaign.deadline
        return {
            "switching_probability": stats.proportion(len(times_s), self._tally.trials, confidence),
            "mean_switching_time_s": stats.mean_bounds(times_s, confidence, deadline_s),
            "p99_switching_time_s": stats.quantile_bounds(times_s, 0.99, confidence),
        }

    def conditions(self) -> dict[str, object]:
        """What shapes the trials, apart from the unit under test. A file counts by its content."""
        unused = _LABELS_AND_LIMITS | _LENGTHS | ({"model"} if self._tally else set())
        keys = self.experiment.campaign.model_dump(exclude=unused)
        own = {key: json.dumps(value, default=_content) for key, value in keys.items()}
        if self.run.experiment == "scan":
            own["capture pins"] = json.dumps([point["timed_by"] for point in self.result["crosspoints"]])
        return {"back end": self.run.inputs.backend, "frame": self.experiment.rig.board.frame, **own}


def compare_runs(folders: Sequence[str | PathLike[str]], confidence: float = 0.95) -> Data:
    """Bounds on each difference, for every pair of runs and every measure that they all have.

    All the bounds hold together at ``confidence``: its risk is split evenly between them (Bonferroni).
    Each comes from ``statistics.difference``. Two runs differ if a difference's bounds exclude zero.
    """
    risk = stats.bounds.risk_of(confidence)
    if not 2 <= len(folders) <= _MOST_RUNS:
        raise InputError(f"Give from 2 to {_MOST_RUNS} runs to compare.")
    with ExitStack() as stack:
        sides = [_Side(stack.enter_context(StoredRun(folder))) for folder in folders]
        _end_together(sides)
        pairs, names = list(itertools.combinations(sides, 2)), _shared(sides)
        for first, second in pairs:
            if first.run.folder.samefile(second.run.folder):
                raise InputError(f"{second.folder} is given twice. Give each run once.")
        each = 1 - risk / (2 * len(pairs) * len(names))
        measures = {side: side.measures(each) for side in sides}
    differences = [
        {"first": first.folder, "second": second.folder, "measure": name}
        | _difference(measures[first][name], measures[second][name])
        for first, second in pairs
        for name in names
    ]
    return {
        "differ": any(difference["differs"] for difference in differences),
        "reason": _reason(differences, confidence),
        "confidence": confidence,
        "runs": [
            {
                key: side.result[key]
                for key in ("folder", "name", "experiment", "backend", "trials", "finished")
            }
            | {"measures": {name: asdict(measures[side][name]) for name in names}}
            for side in sides
        ],
        "differences": differences,
        "warnings": list(_warnings(sides)),
    }


def _end_together(sides: Sequence[_Side]) -> None:
    """A mean of lives that were cut off can be set only beside one of lives cut off at the same time."""
    missions = [side for side in sides if side.run.experiment == "mission"]
    if len(ends_h := {side.result["restricted_to_h"] for side in missions}) > 1:
        for side in missions:
            side.until_h = min(ends_h - {None})


def _content(value: object) -> str:
    return hashlib.sha256(value.read_bytes()).hexdigest() if isinstance(value, Path) else repr(value)


def _shared(sides: Sequence[_Side]) -> list[str]:
    names = [side.names() for side in sides]
    for side, own in zip(sides, names, strict=True):
        if not side.run.count:
            raise InputError(f"{side.folder} has no trials to compare. Resume it first.")
        if not own:
            cause = f"a {side.run.experiment} run gives no one figure with bounds to compare"
            raise InputError(f"{side.folder}: {cause}. Set the reports side by side instead.")
    if shared := [name for name in names[0] if all(name in own for own in names)]:
        return shared
    kinds = " and ".join(dict.fromkeys(side.run.experiment for side in sides))
    raise InputError(f"These {kinds} runs measure nothing in common. Give runs of one experiment.")


def _difference(first: stats.Bounds, second: stats.Bounds) -> Data:
    bounds = stats.difference(second, first)
    return asdict(bounds) | {"differs": (bounds.lower or 0) > 0 or (bounds.upper or 0) < 0}


def _reason(differences: Sequence[Data], confidence: float) -> str:
    at = f"At {percent(confidence)} confidence"
    if names := dict.fromkeys(each["measure"] for each in differences if each["differs"]):
        return f"{at} the runs differ in {', '.join(names)}."
    return f"{at} no difference is shown, though any within the bounds may exist."


def _warnings(sides: Sequence[_Side]) -> Iterator[str]:
    if until_h := sides[0].until_h:
        yield f"The missions had different durations, so every life is cut off at {until_h:g} h here."
    known = [side.conditions() for side in sides]
    if unlike := [key for key, own in known[0].items() if any(other.get(key, own) != own for other in known)]:
        yield f"The runs were not made alike ({', '.join(unlike)}), and that alone can make them differ."
    seeds = [side.run.inputs.seed for side in sides if side.run.inputs.backend != "hardware"]
    if len(set(seeds)) < len(seeds):
        yield "Simulated runs with one seed share random numbers, but the bounds assume that they do not."
    for side in sides:
        if not side.run.finished:
            yield f"{side.folder} is unfinished. If its results made you stop it, the bounds are too sure."
        elif isinstance(side.experiment.campaign, DemandCampaign) and side.run.count < side.run.planned:
            yield f"{side.folder} stopped early because of its results, so its estimates are biased."
        yield from (f"{side.folder}: {warning}" for warning in side.result["warnings"])
