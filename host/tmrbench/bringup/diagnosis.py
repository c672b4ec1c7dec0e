"""Find the fewest causes that explain what the pins read.

Causes are added greedily, each the one that leaves the fewest wrong levels, and the earlier ones are then
chosen again beside it. Every single cause is tried, so one mistake is always explained exactly, together
with all that would look the same.
"""

from collections.abc import Mapping, Sequence
from math import inf

from tmrbench.bench.monitor import bits
from tmrbench.bringup.circuit import Circuit, Reading, Setting
from tmrbench.bringup.wires import Cause, Wire, possible_causes
from tmrbench_rigs.rig import Rig

_SEEDS = 6  # different first causes to build on


class Diagnosis:
    def __init__(self, rig: Rig, wires: Mapping[str, Wire], readings: Mapping[Setting, Reading]) -> None:
        self._rig, self._wires = rig, wires
        declared = Circuit(rig, wires)
        self._readings = sorted(readings.items(), key=lambda item: declared.read(item[0]) == item[1])
        closed = (contact for setting in readings for contact in declared.closed(setting))
        self._candidates = possible_causes(rig, wires, closed)

    def explain(self) -> tuple[list[list[Cause]], list[str]]:
        """For each fault, the causes that cannot be told apart; and the pins that still read wrongly."""
        if not self._misfit([]):
            return [], []
        if single := [cause for cause in self._candidates if not self._misfit([cause], 0)]:
            return [single], []
        seeds = sorted(self._candidates, key=lambda cause: self._misfit([cause]))[:_SEEDS]
        causes = min((self._grown([seed]) for seed in seeds), key=lambda c: (self._misfit(c), len(c)))
        for cause in list(causes):  # what the pins contradict was only the best of some bad guesses
            others = [other for other in causes if other != cause]
            if not self._wrong(causes) < self._wrong(others):
                causes = others
        wrong = self._wrong(causes)
        faults = [self._alike(causes, at) for at in range(len(causes))]
        return faults, [name for name in self._wires if any(pin == name for _, pin, _ in wrong)]

    def _grown(self, causes: list[Cause]) -> list[Cause]:
        while misfit := self._misfit(causes):
            causes = self._improved(causes, len(causes))
            for at in range(len(causes) - 1):
                causes = self._improved(causes, at)
            if self._misfit(causes) == misfit:
                break
        return causes

    def _improved(self, causes: list[Cause], at: int) -> list[Cause]:
        """With the best cause in this place, if any is better than what is there."""
        best, least = causes, self._misfit(causes)
        for candidate in self._candidates:
            trial = [*causes[:at], candidate, *causes[at + 1 :]]
            if least and (misfit := self._misfit(trial, least - 1)) < least:
                best, least = trial, misfit
        return best

    def _alike(self, causes: list[Cause], at: int) -> list[Cause]:
        misfit, wrong = self._misfit(causes), self._wrong(causes)
        trials = ([*causes[:at], candidate, *causes[at + 1 :]] for candidate in self._candidates)
        return [t[at] for t in trials if self._misfit(t, misfit) == misfit and self._wrong(t) == wrong]

    def _misfit(self, causes: Sequence[Cause], limit: float = inf) -> int:
        """How many levels these causes get wrong. Counting stops past ``limit``."""
        circuit, count = Circuit(self._rig, self._wires, causes), 0
        for setting, reading in self._readings:
            count += sum((low ^ reading[pin]).bit_count() for pin, low in circuit.read(setting).items())
            if count > limit:
                break
        return count

    def _wrong(self, causes: Sequence[Cause]) -> set[tuple[Setting, str, int]]:
        """The setting, pin and probe of each level that these causes get wrong."""
        circuit = Circuit(self._rig, self._wires, causes)
        return {
            (setting, pin, probe)
            for setting, reading in self._readings
            for pin, low in circuit.read(setting).items()
            for probe in bits(low ^ reading[pin])
        }
