"""What a run's missions add up to, and the model as it would behave at the run's acceleration."""

import math
from array import array
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import special

from tmrbench.experiments.mission.plan import Plan
from tmrbench_models.reliability import Model

COUNTS = ("outages", "demands", "spares_tried", "spares_connected")


class Lives:
    """A life or a time of z1 that was censored is the whole duration."""

    def __init__(self, trials: Iterable[Mapping[str, Any]], plan: Plan) -> None:
        self._plan = plan
        self.life_h, self.z1_h = array("d"), array("d")
        self.failed: list[bool] = []
        self.z1_wrong: list[bool] = []
        self.totals: Counter[str] = Counter()
        self.spares_sound = 0.0
        """How many of the spares tried should have survived their wait, at the rate that was played."""
        for trial in trials:
            self.life_h.append(trial["life_h"])
            self.failed.append(trial["failed"])
            self.z1_wrong.append(trial["z1_wrong_h"] is not None)
            self.z1_h.append(trial["z1_wrong_h"] if self.z1_wrong[-1] else plan.horizon_h)
            self.spares_sound += trial["spares_sound"]
            self.totals.update({key: trial[key] for key in (*COUNTS, "switching_s", "recovering_s")})

    @property
    def switching_time_s(self) -> float | None:
        """The mean time of one try of a spare, with the detection before it."""
        tried = self.totals["spares_tried"]
        return self.totals["switching_s"] / tried if tried else None

    @property
    def recovering_share(self) -> float:
        """The share of the lives spent observing or switching: the chance that a fault finds them so."""
        recovering_h = self.totals["recovering_s"] * self._plan.campaign.acceleration / 3600
        return min(1.0, recovering_h / total_h) if (total_h := sum(self.life_h)) else float(any(self.failed))

    def take_overs(self) -> dict[str, float] | None:
        """How many the model's Pk leads one to expect, and the p-value of those seen.

        A waiting spare's death is unseen, so each try succeeds with Pk times the chance of surviving until
        then. The test is binomial at the mean of those chances, with the nearer tail doubled. Unequal chances
        only narrow the true distribution (Hoeffding, 1956).
        """
        pk = self._plan.switching_probability
        tried, seen = self.totals["spares_tried"], self.totals["spares_connected"]
        if pk is None or not tried:
            return None
        chance = min(1.0, max(0.0, pk * self.spares_sound / tried))
        tail = min(special.bdtr(seen, tried, chance), special.bdtr(tried - seen, tried, 1 - chance))
        return {"expected": chance * tried, "p_value": min(1.0, 2 * float(tail))}

    def stretched_delays_h(self) -> dict[str, float]:
        """Each delay of the model, plus what the bench's own gains by not accelerating."""
        plan = self._plan
        on_bench_s = {
            "switching_time": self.switching_time_s or 0.0,
            "window": plan.rule.window * plan.frame_s,
        }
        gain = (plan.campaign.acceleration - 1) / 3600
        return {
            name: plan.model.parameters[name] + gain * on_bench_s[kind] for name, kind in plan.delays.items()
        }


def mean_life_h(model: Model, until_h: float | None) -> float:
    """The model's mean life, with lives cut off at ``until_h`` if that is given.

    The area under R(t) is by Gauss-Legendre panels that halve towards 0, to about 1e-6 relative.
    """
    if until_h is None:
        return model.mttf_h()
    nodes, weights = np.polynomial.legendre.leggauss(8)
    halvings = 16 + math.ceil(math.log2(max(1.0, until_h / (model.mttf_h() or until_h))))
    edges = np.append(0.0, until_h * 0.5 ** np.arange(halvings, -1, -1))
    halves = np.diff(edges)[:, None] / 2
    times_h = edges[:-1, None] + halves * (1 + nodes)
    return float((model.curve(times_h).reliability * (halves * weights).ravel()).sum())
