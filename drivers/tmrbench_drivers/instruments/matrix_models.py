"""The matrices that have a driver of their own, as data.

Sources: the programmer's references and user's guides of the Keysight 34980A, 34970A and U2751A and of the
Keithley 7001, 2700, 2750, 7709, 3706A and 707B, and what the QCoDeS and PyMeasure drivers send. Where these
do not confirm ``*OPC?``, the driver waits a fixed time instead.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from tmrbench_drivers.errors import SettingError
from tmrbench_drivers.instruments.channel_lists import read_flags, read_scpi_list, read_tsp_list
from tmrbench_drivers.instruments.matrix import LONGEST_SETTLING_MS, Check, Commands, TextMatrixDriver
from tmrbench_drivers.interfaces import Crosspoint
from tmrbench_drivers.settings import Settings, suggest

Numbering = Callable[[int, int, int], str]
"""A channel's name from its slot, row and column."""


@dataclass(frozen=True)
class Card:
    name: str
    rows: int
    columns: int
    numbering: Numbering
    reported: str = ""
    """A regular expression for the card in the reply to the card query, if that is not simply its name."""
    checks: tuple[Check, ...] = ()


@dataclass(frozen=True)
class MatrixModel:
    """A mainframe. Its texts may hold ``{slot}``, ``{earlier_slots}`` and ``{rows}`` (a range for each)."""

    name: str
    identity_pattern: str
    slots: int
    """0 for an instrument that is one fixed matrix."""
    cards: tuple[Card, ...]
    card_query: str
    commands: Commands
    settle_ms: float = 0
    other_cards: Card | None = None
    """The largest size, and the numbering, of a card that the rig describes with rows and columns."""

    def __call__(self, values: Mapping[str, object]) -> TextMatrixDriver:
        known = ["slot", "card"] * bool(self.slots) + ["rows", "columns"] * bool(self.other_cards)
        settings = Settings(values, [*known, "settle_ms"])
        slot = settings.integer("slot", 1, self.slots or 1, default=1)
        card = self._card(settings)
        rows, columns = range(1, card.rows + 1), range(1, card.columns + 1)
        channels = {Crosspoint(r, c): card.numbering(slot, r, c) for r in rows for c in columns}
        ranges = ",".join(
            f"{card.numbering(slot, r, 1)}:{card.numbering(slot, r, card.columns)}" for r in rows
        )

        def fill(text: str) -> str:
            text = text.replace("{slot}", str(slot)).replace("{earlier_slots}", str(slot - 1))
            return text.replace("{rows}", ranges)

        trouble = f"The rig says that slot {slot} holds a {card.name}: correct its slot or card."
        checks = (Check(self.card_query, card.reported or re.escape(card.name), trouble), *card.checks)
        commands = self.commands
        return TextMatrixDriver(
            description=f"a {card.name}",
            rows=card.rows,
            columns=card.columns,
            instrument=f"a {self.name}",
            identity_pattern=rf"\b(?:{self.identity_pattern})\b",
            channels=channels,
            commands=replace(commands, open_all=fill(commands.open_all), closed=fill(commands.closed)),
            checks=tuple(Check(fill(c.query), fill(c.pattern), c.trouble) for c in checks if c.query),
            settle_s=settings.number("settle_ms", 0, LONGEST_SETTLING_MS, self.settle_ms) / 1e3,
        )

    def _card(self, settings: Settings) -> Card:
        names = [card.name for card in self.cards]
        if self.other_cards and ("rows" in settings or "columns" in settings or not names):
            if not (name := settings.text("card")):
                raise SettingError(("card",), "is empty. Give the card's model number.")
            rows = settings.integer("rows", 1, self.other_cards.rows)
            columns = settings.integer("columns", 1, self.other_cards.columns)
            return replace(self.other_cards, name=name, rows=rows, columns=columns)
        if "card" not in settings and len(names) > 1:
            raise SettingError(("card",), f"is missing. The choices are {', '.join(names)}.")
        name = settings.text("card", names[0])
        for card in self.cards:
            if card.name.casefold() == name.casefold():
                return card
        hint = "For another, give its rows and columns too." if self.other_cards else suggest(name, names)
        raise SettingError(("card",), f"is {name!r}, which is no known card of a {self.name}. {hint}")


def _stepped(row_step: int, first: int = 101) -> Numbering:
    """The slot's digit, then three digits that count along each row."""
    return lambda slot, row, column: f"{slot}{first + row_step * (row - 1) + column - 1}"


def _high_density(rows: int, columns: int, *sections: str) -> list[Card]:
    """A 34934A in one layout. A split layout's first section needs no suffix."""
    interlock = Check(
        "SYST:MOD:TERM:TYPE? {slot}",
        r'^(?!"?NONE)',
        "The 34934A has no configuration block, or its safety interlock is open.",
    )
    layout = f"34934A-{rows}x{columns}"
    return [
        Card(layout + suffix, rows, columns, _stepped(800 // rows, 101 + k * columns), layout, (interlock,))
        for k, suffix in enumerate(["", *(f"-{section}" for section in sections)])
    ]


def _one_wire(slot: int, row: int, column: int) -> str:
    """A 34933A's four one-wire matrices, counted as rows 1 to 16."""
    return f"{slot}{(row - 1) // 4 + 1}{(row - 1) % 4 + 1}{column}"


_KEYSIGHT = Commands(
    close="ROUT:CLOS (@{channels})",
    open="ROUT:OPEN (@{channels})",
    open_all="ROUT:OPEN:ALL {slot}",
    closed="ROUT:CLOS? (@{rows})",
    read_closed=read_flags,
)
# A failed TSP statement abandons its line, so the error query goes on a line of its own.
_TSP = Commands(
    close='channel.close("{channels}")',
    open='channel.open("{channels}")',
    open_all='channel.open("slot{slot}")',
    closed='print(channel.getclose("slot{slot}"))',
    read_closed=read_tsp_list,
    done="",
    errors="print(errorqueue.next())",
    joint="\n",
)


def _data_logger(model: str, card: str) -> MatrixModel:
    return MatrixModel(
        name=f"Keysight {model}",
        identity_pattern=model,
        slots=3,
        cards=(Card(card, 4, 8, lambda slot, row, column: f"{slot}{row}{column}", reported=r"904A\b"),),
        card_query="SYST:CTYP? {slot}00",
        commands=replace(_KEYSIGHT, open_all="SYST:CPON {slot}00", done=""),
        settle_ms=6,
    )


MATRIX_MODELS = {
    "keysight-34980a": MatrixModel(
        name="Keysight 34980A",
        identity_pattern="34980A",
        slots=8,
        cards=(
            Card("34931A", 8, 8, _stepped(100)),
            Card("34932A", 8, 16, _stepped(100)),
            Card("34933A", 8, 8, _stepped(100)),
            Card("34933A-1wire", 16, 8, _one_wire, reported="34933A"),
            *_high_density(4, 32, "M2H", "M1L", "M2L"),
            *_high_density(4, 64, "ML"),
            *_high_density(4, 128),
            *_high_density(8, 32, "ML"),
            *_high_density(8, 64),
            *_high_density(16, 32),
        ),
        card_query="SYST:CTYP? {slot}",
        commands=_KEYSIGHT,
    ),
    "keysight-34970a": _data_logger("34970A", "34904A"),
    "keysight-34972a": _data_logger("34972A", "34904A"),
    "keysight-daq970a": _data_logger("DAQ970A", "DAQM904A"),
    "keysight-u2751a": MatrixModel(
        name="Keysight U2751A",
        identity_pattern="U2751A",
        slots=0,
        cards=(Card("U2751A", 4, 8, lambda _, row, column: f"{row}{column:02}"),),
        card_query="",
        # Only the reply for one channel at a time is confirmed.
        commands=replace(_KEYSIGHT, open_all="ROUT:OPEN (@101:408)", closed="ROUT:CLOS? (@{channel})"),
    ),
    "keithley-2700": MatrixModel(
        name="Keithley 2700",
        identity_pattern="2700",
        slots=2,
        cards=(
            Card(
                "7709",
                6,
                8,
                lambda slot, row, column: f"{slot}{8 * (row - 1) + column:02}",
                reported=r"^(?:[^,]*,){{earlier_slots}}\s*7709\b",
            ),
        ),
        card_query="*OPT?",
        # A plain ROUT:CLOS would select a measurement channel, and join it to the meter.
        commands=Commands(
            close="ROUT:MULT:CLOS (@{channels})",
            open="ROUT:MULT:OPEN (@{channels})",
            open_all="ROUT:OPEN:ALL",
            closed="ROUT:MULT:CLOS?",
            read_closed=read_scpi_list,
        ),
    ),
    "keithley-7001": MatrixModel(
        name="Keithley 7001",
        identity_pattern="7001|7002",
        slots=10,
        cards=(Card("7012", 4, 10, lambda slot, row, column: f"{slot}!{row}!{column}"),),
        card_query="",
        commands=Commands(
            close=":ROUT:CLOS (@ {channels})",
            open=":ROUT:OPEN (@ {channels})",
            open_all=":ROUT:OPEN ALL",
            closed=":ROUT:CLOS? (@ {rows})",
            read_closed=read_flags,
            done="",
        ),
        settle_ms=10,
    ),
    "keithley-3706a": MatrixModel(
        name="Keithley 3706A",
        identity_pattern="3706A?",
        slots=6,
        cards=(Card("3730", 6, 16, _stepped(100)),),
        card_query="print(slot[{slot}].idn)",
        commands=_TSP,
        other_cards=Card("", 8, 99, _stepped(100)),
    ),
    "keithley-707b": MatrixModel(
        name="Keithley 707B",
        identity_pattern="707B",
        slots=6,
        cards=(),
        card_query="print(slot[{slot}].idn)",
        commands=_TSP,
        other_cards=Card("", 26, 99, lambda slot, row, column: f"{slot}{chr(64 + row)}{column:02}"),
    ),
}
