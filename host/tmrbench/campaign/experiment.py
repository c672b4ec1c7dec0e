"""What an experiment must provide: its campaign's keys, its procedure, its analysis and its plots."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from tmrbench.bench.bench import Bench
from tmrbench.campaign.specs import Campaign
from tmrbench.runs.stored import StoredRun
from tmrbench_models.files.documents import Document
from tmrbench_rigs.rig import Rig

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Data = dict[str, Any]
"""What a trial observed, or a run's result, in JSON's types."""

CampaignT = TypeVar("CampaignT", bound=Campaign)


class Cost(NamedTuple):
    """About what all the trials take: commands to open or close a contact, and time on a real bench."""

    operations: int
    time_s: float


class Plot(NamedTuple):
    title: str
    caption: str
    figure: "Figure"


class Experiment(ABC, Generic[CampaignT]):
    """Its constructor refuses, with ``document.error``, whatever this campaign cannot do on this rig."""

    spec: ClassVar[type[Campaign]]
    independent: ClassVar[bool] = True
    """Whether a trial depends neither on ``note`` nor on wear, so that simulated ones can run in parallel."""
    block: ClassVar[int] = 250
    """How many independent trials share one simulated bench. Changing it changes what a seed gives."""

    def __init__(self, campaign: CampaignT, document: Document, rig: Rig) -> None:
        self.campaign, self.document, self.rig = campaign, document, rig

    @property
    @abstractmethod
    def trials(self) -> int:
        """The most trials that a run has."""

    @abstractmethod
    def cost(self) -> Cost: ...

    # The procedure

    def prepare(self, bench: Bench) -> None:
        """Set up a board that has just been armed."""

    def restore(self, bench: Bench) -> None:
        """Bring the bench to the state from which a trial starts."""
        bench.restore()

    @abstractmethod
    def trial(self, bench: Bench, number: int, random: Random) -> Data:
        """Do one trial, numbered from 1. After ``Spoiled`` it is done again, with the same random numbers."""

    # The course of a run

    def note(self, data: Data) -> None:
        """Learn of each trial, in order, for ``finished`` and ``status``."""

    @property
    def finished(self) -> bool:
        """Whether the trials so far end the run early."""
        return False

    @property
    def status(self) -> str:
        """The running estimate, in a few words."""
        return ""

    # The results, from the store alone

    @abstractmethod
    def analyse(self, run: StoredRun) -> Data:
        """The result of any number of trials, even none. It has ``verdict`` and ``reason``."""

    @abstractmethod
    def rows(self, result: Mapping[str, Any]) -> list[tuple[str, str]]:
        """Label and value for each line of the closing table, without the verdict."""

    def plots(self, run: StoredRun, result: Mapping[str, Any]) -> Iterator[Plot]:
        return iter(())
