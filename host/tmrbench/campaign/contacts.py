"""What campaigns that work single contacts have in common: their keys, and the contacts that a rig wires."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Annotated

from pydantic import Field

from tmrbench.campaign.specs import Campaign
from tmrbench_models.files.documents import Document
from tmrbench_models.files.specs import Seconds, Spec
from tmrbench_rigs.rig import Channel, Rig

MOVE_S = 0.01  # for estimates: a typical matrix's move
Pairs = set[tuple[int, int]]  # rows and columns that conduct


@dataclass(frozen=True)
class Contact:
    """The crosspoint that joins a channel to a voter input."""

    channel: Channel
    input: int
    row: int
    capture: int | None
    """The capture unit that is jumpered to its row."""

    @property
    def place(self) -> tuple[int, int]:
        return self.row, self.channel.column

    def describe(self) -> dict[str, int | str]:
        timed_by = "frames" if self.capture is None else "edges"
        return {
            "row": self.row,
            "column": self.channel.column,
            "channel": self.channel.name,
            "timed_by": timed_by,
        }


class Place(Spec):
    row: int
    column: int


class ContactCampaign(Campaign):
    contacts: tuple[Place, ...] = ()
    """The crosspoints to work. By default, all that the rig wires."""
    deadline: Seconds = 0.1
    """How long a contact may still take once the instrument says that it has moved."""
    settle: Seconds = 5e-3
    """How long a contact must be still to count as settled."""
    tries: Annotated[int, Field(ge=1, le=10_000)] = 30
    """A contact has failed when this many operations in a row go wrong."""

    def chosen(self, document: Document, rig: Rig) -> list[Contact]:
        """The contacts to work, once these keys are known to suit the rig."""
        for key in ("deadline", "settle"):
            if not 0 < getattr(self, key) <= 60:
                raise document.error(key, "must be above 0, and at most 60 s.")
        wired = {contact.place: contact for contact in wired_contacts(rig)}
        if not wired:
            raise rig.document.error("channels", "has none that one crosspoint joins to a voter row.")
        places = [(place.row, place.column) for place in self.contacts]
        for at, place in enumerate(places):
            if place not in wired:
                rows, columns = (", ".join(map(str, sorted(set(line)))) for line in zip(*wired, strict=True))
                cause = f"is {name_of(place)}, where the rig wires no contact."
                raise document.error(("contacts", at), f"{cause} It has rows {rows} and columns {columns}.")
            if place in places[:at]:
                raise document.error(("contacts", at), f"is {name_of(place)} again. List it once.")
        return [wired[place] for place in places or wired]


def wired_contacts(rig: Rig) -> list[Contact]:
    """Every contact that has a channel on one side and a voter input on the other."""
    units = {source: unit for unit, source in rig.capture.items()}
    on_relays = {point for relay in rig.relays.values() for point in relay}
    return [
        Contact(channel, at, row, units.get(row))
        for at, row in enumerate(rig.rows)
        for channel in rig.channels.values()
        if channel.matrix == rig.voter_matrix and (not rig.relays or (row, channel.column) in on_relays)
    ]


def joined(contacts: Iterable[tuple[int, int]]) -> Pairs:
    """Every row and column that these contacts join, directly or through one another."""
    nets: list[tuple[set[int], set[int]]] = []
    for row, column in contacts:
        rows, columns = {row}, {column}
        for net in [net for net in nets if row in net[0] or column in net[1]]:
            nets.remove(net)
            rows, columns = rows | net[0], columns | net[1]
        nets.append((rows, columns))
    return {pair for net in nets for pair in product(*net)}


def name_of(place: tuple[int, int]) -> str:
    return f"row {place[0]} column {place[1]}"
