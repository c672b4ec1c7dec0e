"""What every experiment whose trials are demands on the switch has in common."""

from random import Random
from typing import TypeVar

from tmrbench.bench.bench import Bench
from tmrbench.campaign.experiment import Cost, Data, Experiment
from tmrbench.demands.procedure import Demands
from tmrbench.demands.spec import DemandCampaign
from tmrbench_models.files.documents import Document
from tmrbench_rigs.rig import Rig

DemandCampaignT = TypeVar("DemandCampaignT", bound=DemandCampaign)


class DemandExperiment(Experiment[DemandCampaignT]):
    """``limit_s`` is any limit on the switching time."""

    def __init__(
        self, campaign: DemandCampaignT, document: Document, rig: Rig, limit_s: float | None
    ) -> None:
        super().__init__(campaign, document, rig)
        self._demands = Demands(campaign, document, rig, limit_s)

    def cost(self) -> Cost:
        return self._demands.cost(self.trials)

    def prepare(self, bench: Bench) -> None:
        bench.identify_by(self._demands.rule)

    def trial(self, bench: Bench, number: int, random: Random) -> Data:
        return self._demands.trial(bench, random)
