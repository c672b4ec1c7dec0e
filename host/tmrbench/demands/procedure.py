"""One demand on the switch, from the fault to the recovery."""

from random import Random

from tmrbench.bench.bench import FAULTS, Bench, Replacement
from tmrbench.bench.stalls import held_up
from tmrbench.campaign.experiment import Cost, Data
from tmrbench.demands.spec import DemandCampaign
from tmrbench_drivers.board.link import Spoiled
from tmrbench_drivers.board.protocol import GOOD_FRAMES
from tmrbench_models.files.documents import Document
from tmrbench_models.files.spelling import suggest
from tmrbench_rigs.rig import Channel, Rig

_MOVE_S = 0.01  # for estimates: a typical matrix's move, and a typical supply's rise and fall
_POWER_S = 0.05


class Demands:
    """The procedure of a campaign of demands on a rig. ``limit_s`` is any limit on the switching time."""

    def __init__(
        self, campaign: DemandCampaign, document: Document, rig: Rig, limit_s: float | None = None
    ) -> None:
        self._campaign, self._rig = campaign, rig
        self._allowed_s = min(campaign.deadline, limit_s or campaign.deadline)
        self.rule = campaign.identification.rule(document, rig.board.frame)
        self._victims = _victims(campaign, document, rig)
        if not rig.board.frame <= campaign.deadline <= 3600:
            raise document.error("deadline", f"must be from one frame ({rig.board.frame:g} s) to 1 h.")
        if campaign.sabotage.delay > 3600:
            raise document.error("sabotage.delay", "must be at most 1 h.")

    def trial(self, bench: Bench, random: Random) -> Data:
        """Kill one channel and time its replacement."""
        campaign = self._campaign
        victim, fault = random.choice(self._victims), random.choice(campaign.faults)
        sabotage = self._sabotage(random)
        delay_s = campaign.sabotage.delay if sabotage == "delayed" else 0.0

        bench.inject(FAULTS[fault], victim)
        demand = bench.await_demand(victim)
        replacement = None
        if sabotage != "dead":
            replacement = bench.replace(demand, campaign.deadline, sabotage == "missed", delay_s)
        time_s = bench.await_recovery(demand, campaign.deadline)

        data: Data = {"channel": victim.name, "fault": fault, "success": time_s is not None}
        data |= {
            "switching_time_s": time_s,
            "detection_s": round(demand.detection_s, 9),
            "sabotage": sabotage,
        }
        data["masked"] = bench.monitor.first_wrong_output is None
        return data | (self._parts(replacement, time_s) if replacement else {})

    def cost(self, trials: int) -> Cost:
        frames = min(self.rule.consecutive, self.rule.max_errors + 1) + 2 * GOOD_FRAMES + 4
        cold = any(spare.role == "cold" for spare in self._rig.spares)
        trial_s = frames * self._rig.board.frame + 4 * _MOVE_S + _POWER_S * cold
        return Cost(4 * trials + len(self._rig.mains), trials * trial_s)

    def _sabotage(self, random: Random) -> str | None:
        draw = random.random()
        for kind in ("missed", "delayed", "dead"):
            if (draw := draw - getattr(self._campaign.sabotage, kind)) < 0:
                return kind
        return None

    def _parts(self, replacement: Replacement, time_s: float | None) -> Data:
        """Where the time went. A trial in which the host took much of it is void, whatever its outcome."""
        host_s, warm_up_s, closed = replacement.host_s, replacement.warm_up_s, replacement.closed
        if held_up(host_s, self._allowed_s):
            raise Spoiled(
                f"the host was held up for {host_s * 1e3:.0f} ms, over a fifth of the time allowed."
            )
        contacts_s = None if time_s is None else max(0.0, time_s - host_s - warm_up_s - replacement.delay_s)
        return {
            "spare": replacement.spare and replacement.spare.name,
            "host_s": round(host_s, 7),
            "warm_up_s": round(warm_up_s, 7),
            "contacts_s": contacts_s and round(contacts_s, 7),
            "uncertainty_s": closed and round(closed.sent.uncertainty_s, 7),
        }


def _victims(campaign: DemandCampaign, document: Document, rig: Rig) -> list[Channel]:
    needs = f"A campaign of the experiment {campaign.experiment} needs"
    if len(rig.mains) < 3:
        raise rig.document.error("channels", f"has fewer than three main channels. {needs} a majority.")
    backed = {m.name: m for at, m in enumerate(rig.mains) if any(rig.reaches(s, at) for s in rig.spares)}
    if not backed:
        raise rig.document.error("channels", f"has no hot or cold spare. {needs} one.")
    for at, name in enumerate(campaign.channels):
        if name not in backed:
            cause = f"is {name}, which is not a main channel with a spare. {suggest(name, backed)}"
            raise document.error(("channels", at), cause)
    return [backed[name] for name in campaign.channels or backed]
