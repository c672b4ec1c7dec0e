"""Choose the quickest rule that holds both risks.

Method: best-first branch and bound, which is exact. For any one history, a longer window or guard can only
turn ``healthy`` into ``failed``, a higher max_errors or consecutive can only do the reverse, and raising any
of the four can only delay the verdict. So the corners of a box of rules bound everything inside it.
"""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated

from pydantic import Field

from tmrbench_models.files.specs import Name, Probability, Seconds, Spec
from tmrbench_models.identification.frames import to_frames
from tmrbench_models.identification.odds import Odds, predictor
from tmrbench_models.identification.processes import Process, Replay, Span
from tmrbench_models.identification.rule import Rule

__all__ = ["Assessment", "Tuned", "Tuning", "tune"]

Point = tuple[int, ...]  # window, guard, max_errors, consecutive
Predictor = Callable[[Rule], Odds]
_ROUNDING = 1 + 1e-12


class Limits(Spec):
    """The most that each risk may be, for each process."""

    condemn_healthy: Probability
    keep_bad: Probability


class Search(Spec):
    """The largest values to try."""

    window: Span = 200
    guard: Span = 100
    max_errors: int = Field(default=30, ge=1)
    consecutive: int = Field(default=20, ge=1)


class Tuning(Spec):
    """A tuning file: the errors of healthy and of bad channels, and the limits on misjudging them."""

    frame: Annotated[Seconds, Field(gt=0)] = 1e-3
    healthy: dict[Name, Process] = Field(min_length=1)
    bad: dict[Name, Process] = Field(min_length=1)
    limits: Limits
    search: Search = Search()


@dataclass(frozen=True)
class Assessment:
    """How the rule treats one process. ``risk`` is the chance of the wrong verdict.

    For a recorded log it is the share of its ``histories`` that were misjudged.
    """

    name: str
    healthy: bool
    risk: float
    mean_time_s: float
    p99_time_s: float
    histories: int | None


@dataclass(frozen=True)
class Tuned:
    """``rule`` is None, and there are no assessments, if none within ``searched`` meets both limits."""

    rule: Rule | None
    searched: Rule
    assessments: tuple[Assessment, ...]


def tune(tuning: Tuning) -> Tuned:
    """The rule whose longest mean time to a verdict, over all the processes, is least.

    Ties go to the least sum of those times. A log with no ``split`` is cut at gaps that no rule could bridge.
    """
    frame_s, search = tuning.frame, tuning.search
    top = (
        to_frames(search.window, frame_s),
        to_frames(search.guard, frame_s),
        search.max_errors,
        search.consecutive,
    )
    cases = [
        (name, healthy, _in_episodes(process, max(top[:2])))
        for healthy, processes in ((True, tuning.healthy), (False, tuning.bad))
        for name, process in processes.items()
    ]
    predictors = [predictor(process, Rule(*top), frame_s) for _, _, process in cases]
    count = len(tuning.healthy)
    best = _Searcher(predictors[:count], predictors[count:], tuning.limits).quickest(top)
    if best is None:
        return Tuned(None, Rule(*top), ())
    assessments = (_assess(*case, predict(best)) for case, predict in zip(cases, predictors, strict=True))
    return Tuned(best, Rule(*top), tuple(assessments))


def _in_episodes(process: Process, gap: int) -> Process:
    unsplit = isinstance(process, Replay) and process.split is None
    return process.model_copy(update={"split": gap}) if unsplit else process


def _assess(name: str, healthy: bool, process: Process, odds: Odds) -> Assessment:
    histories = len(process.histories(odds.frame_s)) if isinstance(process, Replay) else None
    risk = odds.condemned if healthy else odds.kept
    return Assessment(name, healthy, risk, odds.mean_time_s, odds.time_quantile_s(0.99), histories)


class _Searcher:
    def __init__(self, healthy: Sequence[Predictor], bad: Sequence[Predictor], limits: Limits) -> None:
        @cache
        def spares_healthy(point: Point) -> bool:
            return all(each(Rule(*point)).condemned <= limits.condemn_healthy * _ROUNDING for each in healthy)

        @cache
        def catches_bad(point: Point) -> bool:
            return all(each(Rule(*point)).kept <= limits.keep_bad * _ROUNDING for each in bad)

        @cache
        def cost(point: Point) -> tuple[float, float]:
            times_s = [each(Rule(*point)).mean_time_s for each in (*healthy, *bad)]
            return float(f"{max(times_s):.11g}"), float(f"{sum(times_s):.11g}")

        self._spares_healthy, self._catches_bad, self._cost = spares_healthy, catches_bad, cost

    def quickest(self, top: Point) -> Rule | None:
        """A box's lowest corner is its quickest rule, so the first such corner to meet the limits wins."""
        boxes: list[tuple[tuple[float, float], Point, Point]] = [((0.0, 0.0), (1, 1, 1, 1), top)]
        while boxes:
            _, low, high = heapq.heappop(boxes)
            if self._spares_healthy(low) and self._catches_bad(low):
                return Rule(*low)
            for part_low, part_high in _halves(low, high):
                lenient, strict = (*part_low[:2], *part_high[2:]), (*part_high[:2], *part_low[2:])
                if self._spares_healthy(lenient) and self._catches_bad(strict):
                    heapq.heappush(boxes, (self._cost(part_low), part_low, part_high))
        return None


def _halves(low: Point, high: Point) -> list[tuple[Point, Point]]:
    """Split the side that is longest in ratio. The counts weigh more, since the risks are steep in them."""
    if low == high:
        return []
    side = max(range(4), key=lambda side: (high[side] / low[side] - 1) * (1, 1, 8, 8)[side])
    middle = int((low[side] * high[side]) ** 0.5)
    below, above = (*high[:side], middle, *high[side + 1 :]), (*low[:side], middle + 1, *low[side + 1 :])
    return [(low, below), (above, high)]
