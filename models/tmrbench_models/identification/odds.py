"""What a rule will decide about a process, and when: exactly, for the observation that its first error opens.

Method: forward dynamic programming over (errors so far, frames in a row with or without an error, hidden
state). An observation cannot outlast window + max_errors × guard frames, so nothing is truncated. Only
products and sums of probabilities occur, so a risk of 1e-100 has the same relative accuracy, about 1e-13,
as one of 0.5. A recorded log has no law: the rule is applied to each of its histories.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray

from tmrbench_models.errors import InputError
from tmrbench_models.identification.processes import Process, Replay
from tmrbench_models.identification.rule import Rule, Run, judge
from tmrbench_models.identification.sampling import until

__all__ = ["Odds", "odds"]

MAX_FRAMES = 2_000_000
MAX_STEPS = 10**10
Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Odds:
    """``failed_at[n]`` and ``healthy_at[n]`` are the chances of that verdict in frame n."""

    failed_at: Array
    healthy_at: Array
    frame_s: float

    @property
    def condemned(self) -> float:
        """The chance of the verdict ``failed``."""
        return min(float(self.failed_at.sum()), 1.0)

    @property
    def kept(self) -> float:
        """The chance of the verdict ``healthy``."""
        return min(float(self.healthy_at.sum()), 1.0)

    @property
    def mean_time_s(self) -> float:
        """The mean time to either verdict."""
        return float((self.failed_at + self.healthy_at) @ np.arange(len(self.failed_at))) * self.frame_s

    def time_quantile_s(self, share: float) -> float:
        """The time by which this share of the verdicts has come."""
        reached = np.cumsum(self.failed_at + self.healthy_at)
        return int(np.searchsorted(reached, share * reached[-1] * (1 - 1e-12))) * self.frame_s


def odds(process: Process, rule: Rule, frame_s: float = 1e-3) -> Odds:
    """The distribution of the first verdict and its time."""
    return predictor(process, rule, frame_s)(rule)


def predictor(process: Process, largest: Rule, frame_s: float) -> Callable[[Rule], Odds]:
    """``odds`` for many rules, none with a parameter above that of ``largest``."""
    frames = _horizon(largest)
    states = (largest.max_errors + 1) * (largest.guard + min(largest.consecutive, largest.max_errors + 1))
    if frames > MAX_FRAMES or frames * states > MAX_STEPS:
        raise InputError(
            f"A window of {largest.window} frames, a guard of {largest.guard} and max_errors of "
            f"{largest.max_errors} are too much to compute exactly. Lower them, or use longer frames."
        )
    if isinstance(process, Replay):
        histories = Counter(tuple(until(iter(runs), frames)) for runs in process.histories(frame_s))
        return lambda rule: _replayed(histories, rule, frame_s)
    chain = process.chain(frame_s)
    start, transition = np.array(chain.start), np.array(chain.transition)
    error = np.array([chain.error(frame) for frame in range(frames)])

    def predict(rule: Rule) -> Odds:
        in_a_row = min(rule.consecutive, rule.max_errors + 1)
        failed_at, healthy_at = _forward(
            start, transition, error[: _horizon(rule)], rule.window, rule.guard, rule.max_errors, in_a_row
        )
        return Odds(failed_at, healthy_at, frame_s)

    return predict


def _horizon(rule: Rule) -> int:
    return rule.window + rule.max_errors * rule.guard + 1


def _replayed(histories: Counter[tuple[Run, ...]], rule: Rule, frame_s: float) -> Odds:
    at = {"failed": np.zeros(_horizon(rule)), "healthy": np.zeros(_horizon(rule))}
    for runs, count in histories.items():
        first = next(judge(runs, rule))
        at[first.verdict][first.closed] += count
    return Odds(at["failed"] / histories.total(), at["healthy"] / histories.total(), frame_s)


@numba.njit(cache=True)
def _forward(
    start: Array, transition: Array, error: Array, window: int, guard: int, max_errors: int, in_a_row: int
) -> tuple[Array, Array]:
    """``mass[k, j]`` is for k + 1 errors. j counts errors in a row, and beyond those, clean frames."""
    failed_at, healthy_at = np.zeros(len(error)), np.zeros(len(error))
    if in_a_row == 1:
        failed_at[0] = 1.0
        return failed_at, healthy_at
    streaks = in_a_row - 1
    last = streaks + max(guard - 2, 0)  # here the guard has run out
    mass = np.zeros((max_errors, last + 1, 2))
    after = np.zeros_like(mass)
    mass[0, 0] = start
    for frame in range(1, len(error)):
        alive = False
        for k in range(min(frame, max_errors)):
            for j in range(last + 1):
                was_good, was_bad = mass[k, j, 0], mass[k, j, 1]
                if was_good + was_bad == 0:
                    continue
                mass[k, j, 0] = mass[k, j, 1] = 0.0
                if frame >= window and (j == last or guard < 2):
                    healthy_at[frame] += was_good + was_bad
                    continue
                alive = True
                streak = j + 1 if j < streaks else 0
                quiet = streaks if j < streaks else min(j + 1, last)
                for state in range(2):
                    here = was_good * transition[0, state] + was_bad * transition[1, state]
                    after[k, quiet, state] += here * (1 - error[frame, state])
                    if k + 1 == max_errors or streak == streaks:
                        failed_at[frame] += here * error[frame, state]
                    else:
                        after[k + 1, streak, state] += here * error[frame, state]
        if not alive:
            break
        mass, after = after, mass
    return failed_at, healthy_at
