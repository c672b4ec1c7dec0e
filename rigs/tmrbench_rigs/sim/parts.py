"""Where a simulated instrument's command parser meets the physical parts that it moves."""

from typing import Protocol

from tmrbench_drivers.interfaces import Crosspoint


class Relays(Protocol):
    """The contacts of one matrix."""

    def move(self, point: Crosspoint, close: bool, at_ns: int) -> int:
        """Drive a coil the other way. Return when the instrument will hold the move to be finished."""


class Rails(Protocol):
    """The outputs of one supply."""

    def drive(self, output: int, voltage_v: float, at_ns: int) -> None:
        """Start an output moving towards a voltage, which is 0 when it is switched off."""

    def voltage_v(self, output: int, at_ns: int) -> float: ...


class Instrument(Protocol):
    """An instrument as its remote interface shows it."""

    def execute(self, line: str, at_ns: int) -> tuple[str | None, int]:
        """Obey one line. Return the reply, if any, without its terminator, and when the line is done."""
