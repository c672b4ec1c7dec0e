"""What a scan's trials say about each crosspoint, and the verdict on them all."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from tmrbench.analysis.switching import duration
from tmrbench.campaign.contacts import Contact, name_of
from tmrbench.campaign.experiment import Data
from tmrbench.experiments.scan.spec import ScanCampaign, TimeLimits
from tmrbench_drivers.board.driver import RESONATOR_TOLERANCE
from tmrbench_models.statistics import time_summary

DEFECTS = ("stuck-open", "welded", "shorted")
MEASURES = ("operate_s", "release_s", "bounce_s", "bounces")
_LIMITED = {"operate_time": "operate", "release_time": "release", "bounce": "bounce"}
_MOST_NAMED = 4


class _Record:
    """The trials of one crosspoint."""

    def __init__(self) -> None:
        self.trials = self.closures = self.misses = self.in_a_row = 0
        self.stayed_closed = self.by_other_path = False
        self.shorted_to: set[tuple[int, int]] = set()
        self.values: defaultdict[str, list[float]] = defaultdict(list)

    def add(self, trial: Mapping[str, Any]) -> None:
        self.trials += 1
        self.closures += trial["closed"]
        self.misses += trial["misses"]
        self.in_a_row = 0 if trial["closed"] else self.in_a_row + trial["misses"]
        self.stayed_closed |= trial["stayed_closed"]
        self.by_other_path |= trial.get("by_other_path", False)
        self.shorted_to.update(map(tuple, trial["shorted_to"]))
        for key in trial.keys() & {*MEASURES, "operate_uncertainty_s", "release_uncertainty_s"}:
            self.values[key].append(trial[key])

    def status(self, tries: int) -> str:
        if self.stayed_closed:
            return "welded"
        if self.shorted_to:
            return "shorted"
        if self.in_a_row >= tries:
            return "stuck-open"
        return "ok" if self.closures else "untested"

    def against(self, limits: TimeLimits) -> tuple[list[str], list[str]]:
        """The limits that it surely broke, and those that its uncertainty leaves open."""
        broken, doubtful = [], []
        for key, name in _LIMITED.items():
            if (limit_s := getattr(limits, key)) is None or not self.closures:
                continue
            times_s = self.values[f"{name}_s"]
            doubts_s = self.values[f"{name}_uncertainty_s"] or [t * RESONATOR_TOLERANCE for t in times_s]
            pairs = list(zip(times_s, doubts_s, strict=True))
            if any(time_s - doubt_s > limit_s for time_s, doubt_s in pairs):
                broken.append(key)
            elif not pairs or any(time_s + doubt_s > limit_s for time_s, doubt_s in pairs):
                doubtful.append(key)
        return broken, doubtful


def judge_scan(
    trials: Iterable[Mapping[str, Any]], contacts: Sequence[Contact], campaign: ScanCampaign
) -> Data:
    records = {contact.place: _Record() for contact in contacts}
    for trial in trials:
        records[trial["row"], trial["column"]].add(trial)
    points = [_crosspoint(contact, records[contact.place], campaign) for contact in contacts]
    dead_lines = _mark_dead_lines(points)
    defects = [point for point in points if point["status"] in DEFECTS]
    verdict, reason = _verdict(points, dead_lines, campaign.require)
    return {
        "verdict": verdict,
        "reason": reason,
        "defects": [
            {key: point[key] for key in ("row", "column", "status", "shorted_to")} for point in defects
        ],
        **_summaries(list(records.values())),
        "crosspoints": points,
        "warnings": _warnings(points, records),
    }


def describe_defect(point: Mapping[str, Any]) -> str:
    neighbours = " or ".join(name_of((to["row"], to["column"])) for to in point["shorted_to"])
    state = f"shorted to {neighbours}" if point["status"] == "shorted" else point["status"].replace("-", " ")
    return f"{_name(point)} is {state}"


def _crosspoint(contact: Contact, record: _Record, campaign: ScanCampaign) -> Data:
    broken, doubtful = record.against(campaign.require)
    return {
        **contact.describe(),
        "status": record.status(campaign.tries),
        "shorted_to": [{"row": row, "column": column} for row, column in sorted(record.shorted_to)],
        "closures": record.closures,
        "misses": record.misses,
        **_summaries([record]),
        "limits_broken": broken,
        "limits_in_doubt": doubtful,
    }


def _summaries(records: Sequence[_Record]) -> Data:
    def every(key: str) -> list[float]:
        return [value for record in records for value in record.values[key]]

    doubts_s = every("operate_uncertainty_s") + every("release_uncertainty_s")
    summaries = {key: asdict(time_summary(every(key))) for key in MEASURES}
    return {**summaries, "uncertainty_s": max(doubts_s, default=None)}


def _mark_dead_lines(points: Sequence[Data]) -> list[str]:
    """A row or column on which several contacts and no others are silent more likely has a loose wire."""
    lines: defaultdict[str, list[Data]] = defaultdict(list)
    for point in points:
        for kind in ("row", "column"):
            lines[f"{kind} {point[kind]}"].append(point)
    dead = [
        name
        for name, on_it in lines.items()
        if len(on_it) > 1 and all(p["status"] == "stuck-open" and not p["closures"] for p in on_it)
    ]
    for point in (point for name in dead for point in lines[name]):
        point["status"] = "no-signal"
    return dead


def _verdict(points: Sequence[Data], dead_lines: Sequence[str], limits: TimeLimits) -> tuple[str, str]:
    def about(kind: str, words: str) -> list[str]:
        return [
            f"{_name(point)} {words} the {key} of {duration(getattr(limits, key))}"
            for point in points
            for key in point[kind]
        ]

    of_all = f"Of {len(points)} crosspoints," if len(points) > 1 else "The crosspoint at"
    faults = [describe_defect(point) for point in points if point["status"] in DEFECTS]
    if faults := faults + about("limits_broken", "exceeds"):
        return "fail", f"{of_all} {_listed(faults)}."
    if dead_lines:
        return "inconclusive", f"No signal passes {_listed(dead_lines)}, so check the wiring and scan again."
    doubts = [f"{_name(point)} is untested" for point in points if point["status"] == "untested"]
    if doubts := doubts + about("limits_in_doubt", "is not timed well enough for"):
        return "inconclusive", f"{of_all} {_listed(doubts)}."
    in_time = ", within the limits on time" if limits.model_dump(exclude_none=True) else ""
    return "pass", f"Every crosspoint of the {len(points)} closes and opens, with no shorts{in_time}."


def _warnings(points: Sequence[Data], records: Mapping[tuple[int, int], _Record]) -> list[str]:
    warnings = []
    misses = [
        f"{_name(point)} missed {point['misses']} of {point['misses'] + point['closures']} closures"
        for point in points
        if point["misses"] and point["closures"]
    ]
    if misses:
        warnings.append(f"A scan does not judge occasional misses, but {_listed(misses)}.")
    if looped := [name_of(place) for place, record in records.items() if record.by_other_path]:
        warnings.append(f"Welds join {_listed(looped)} in a loop, so some of those contacts may be sound.")
    if silent := [_name(point) for point in points if point["status"] == "no-signal"]:
        warnings.append(f"A loose wire or stuck contacts silence a whole line: {_listed(silent)}.")
    return warnings


def _name(point: Mapping[str, Any]) -> str:
    return name_of((point["row"], point["column"]))


def _listed(items: Sequence[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more
