"""Where a model is not the system that the bench plays, going by the stock models' names."""

import re
from collections.abc import Iterator

from tmrbench.experiments.mission.plan import Plan

_CHANNELS = {
    "simplex": 1,
    **dict.fromkeys(("duplex-fatal", "duplex-identified", "duplex-markov"), 2),
    **dict.fromkeys(("tmr", "adaptive", "adaptive-replicated", "deep-voting"), 3),
}
_VOTER_RATES = ("lam_v", "lam_a")
_REPAIR = re.compile(r"repair|^mttr$|^mu$", re.IGNORECASE)


def mismatches(plan: Plan) -> list[str]:
    return [*_of_structure(plan), *_unplayable(plan)]


def _of_structure(plan: Plan) -> Iterator[str]:
    stock = plan.campaign.model.stock or str(plan.model.document.data.get("model"))
    if _CHANNELS.get(stock, plan.mains) != plan.mains:
        yield f"The number of main channels is {_CHANNELS[stock]} in {stock}, but {plan.mains} on the bench."
    parameters = plan.model.parameters if plan.campaign.system == "voted" else {}
    for names, count, what in (
        (("N", "n"), plan.mains, "main channels"),
        (("K", "k"), plan.needed, "inputs needed"),
        (("R",), len(plan.spares), "spares"),
    ):
        for name in names:
            if (value := parameters.get(name, count)) != count:
                yield f"The model has {name} = {value:g}, but the number of {what} on the bench is {count}."


def _unplayable(plan: Plan) -> Iterator[str]:
    parameters = plan.model.parameters
    if plan.campaign.system == "adaptive" and parameters.get("c", 1) < 1:
        yield f"The model has c = {parameters['c']:g}, but the bench cannot play a coverage below 1."
    played = re.findall(r"\w+", " ".join(filter(None, plan.campaign.rates.model_dump().values())))
    for name in _VOTER_RATES:
        if parameters.get(name) and name not in played:
            yield f"The model has {name} = {parameters[name]:g} /h, but the bench's voter does not fail."
    events = [str(event.get("name")) for event in plan.model.document.data.get("events") or ()]
    if any(_REPAIR.search(name) for name in (*parameters, *events)):
        yield "The model has repair, but the bench repairs nothing during a mission."
