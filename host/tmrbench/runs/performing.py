"""Do trials on one open bench, and hand each to a recorder."""

from collections.abc import Mapping
from contextlib import suppress
from random import Random
from typing import Any, Protocol, TextIO

from tmrbench.bench.bench import Bench
from tmrbench.campaign.experiment import Data, Experiment
from tmrbench.runs.writer import TrialRecord
from tmrbench_drivers.board.link import Spoiled
from tmrbench_drivers.errors import BenchFault
from tmrbench_models.errors import InputError
from tmrbench_models.files.jsontext import to_json
from tmrbench_rigs.opening import open_rig

MOST_VOIDS_IN_A_ROW = 10


class Recorder(Protocol):
    @property
    def replayable(self) -> bool:
        """Whether a trial that is cut short can be done again exactly, so that nothing of it need be kept."""

    def opened(self, identities: Mapping[str, str]) -> None: ...

    def trial(self, record: TrialRecord, data: Data) -> bool:
        """Keep a trial. Return whether to go on."""

    def spill(self, number: int, events: str) -> None: ...

    def void(self, number: int, reason: str, events: str) -> None: ...

    def closed(self, link: Mapping[str, int]) -> None: ...


def perform(
    experiment: Experiment[Any],
    seed: int,
    numbers: range,
    recorder: Recorder,
    trace: TextIO | None = None,
) -> None:
    """The simulated parts are seeded by the first of ``numbers``, and each trial's choices by its own."""
    with open_rig(experiment.rig, seed << 32 | numbers.start, trace) as devices:
        recorder.opened(devices.identities)
        link = devices.board.link
        try:
            bench = Bench(experiment.rig, devices)
            experiment.prepare(bench)
            for number in numbers:
                if not recorder.trial(*_trial(experiment, bench, seed, number, recorder)):
                    break
        finally:
            counts = ("noise_bytes", "resent_commands", "lost_events")
            with suppress(InputError):
                recorder.closed({name: getattr(link, name) for name in counts})


def _trial(
    experiment: Experiment[Any], bench: Bench, seed: int, number: int, recorder: Recorder
) -> tuple[TrialRecord, Data]:
    operations, voids = bench.switch.operations, 0
    if not recorder.replayable:
        bench.log.spill = lambda rows: recorder.spill(number, to_json(rows))
    while True:
        try:
            if voids:
                bench.start()
                experiment.prepare(bench)
            experiment.restore(bench)
            bench.begin_trial()
            data = experiment.trial(bench, number, Random(f"{seed} trial {number}"))
            rows = bench.end_trial()
        except (BenchFault, KeyboardInterrupt) as fault:
            if isinstance(fault, BenchFault) or not recorder.replayable:
                with suppress(InputError):
                    recorder.void(number, str(fault) or "Interrupted.", to_json(bench.log.end()))
            voids += 1
            if not isinstance(fault, Spoiled):
                raise
            if voids == MOST_VOIDS_IN_A_ROW:
                raise BenchFault(f"trial {number} was void {voids} times in a row: {fault}") from None
        else:
            misses = sum(row[1] == "setup-miss" for row in rows)
            operations = bench.switch.operations - operations
            return TrialRecord(number, operations, misses, to_json(data), to_json(rows)), data
