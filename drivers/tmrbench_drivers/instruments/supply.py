"""The one driver behind every SCPI supply. Each setting is read back in the same round trip."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from tmrbench_drivers.errors import SettingError
from tmrbench_drivers.instruments.dialogue import Dialogue
from tmrbench_drivers.interfaces import Clock, Transport
from tmrbench_drivers.settings import Settings


@dataclass(frozen=True)
class Output:
    most_v: float
    most_a: float
    least_a: float = 0.0


@dataclass(frozen=True)
class Control:
    """A command, with ``{output}`` and ``{value}``, and the query that reads its effect back."""

    command: str
    query: str


@dataclass(frozen=True)
class SupplyModel:
    """A kind of supply."""

    name: str
    identity_pattern: str
    outputs: tuple[Output, ...]
    current: Control
    voltage: Control
    state: Control
    is_on: Callable[[str, int], bool]
    """Reads the reply to the state's query for one output, or raises ``ValueError``."""
    resolution: float = 0.001
    """How far a setting may read back from what was sent, in volts or amps."""
    joint: str = ";"
    errors: str = ""
    pause_s: float = 0.0

    def __call__(self, values: Mapping[str, object]) -> "SupplyModel":
        Settings(values, known=())
        return self

    def limits(self, output: int) -> Output:
        if not 1 <= output <= len(self.outputs):
            cause = f"is {output}, but a {self.name} has programmable outputs 1 to {len(self.outputs)}."
            raise SettingError(("supply_output",), cause)
        return self.outputs[output - 1]

    def check(self, output: int, voltage_v: float, current_limit_a: float) -> None:
        limits, place = self.limits(output), f"output {output} of a {self.name}"
        if not 0 <= voltage_v <= limits.most_v:
            raise SettingError(
                ("voltage",), f"is {voltage_v:g} V, but {place} gives 0 to {limits.most_v:g} V."
            )
        if not limits.least_a <= current_limit_a <= limits.most_a:
            span = f"{limits.least_a:g} to {limits.most_a:g} A"
            raise SettingError(("current_limit",), f"is {current_limit_a:g} A, but {place} takes {span}.")

    def connect(self, transport: Transport, clock: Clock, timeout_s: float) -> "TextSupply":
        dialogue = Dialogue(
            transport, clock, timeout_s, name="the supply", error_query=self.errors, pause_s=self.pause_s
        )
        return TextSupply(self, dialogue, dialogue.identify(self.identity_pattern, f"a {self.name}"))


class TextSupply:
    """A connected supply."""

    def __init__(self, model: SupplyModel, dialogue: Dialogue, identity: str) -> None:
        self.identity = identity
        self._model = model
        self._dialogue = dialogue
        self._configured: set[int] = set()

    def configure(self, output: int, voltage_v: float, current_limit_a: float) -> None:
        self._model.check(output, voltage_v, current_limit_a)
        self._configured.discard(output)
        self._set_level(self._model.current, output, current_limit_a)
        self._set_level(self._model.voltage, output, voltage_v)
        self._configured.add(output)

    def switch(self, output: int, on: bool) -> None:
        model = self._model
        model.limits(output)
        if on and output not in self._configured:
            raise ValueError(f"Output {output} needs its voltage and current limit before it goes on.")

        def confirm(reply: str) -> None:
            if model.is_on(reply, output) != on:
                raise ValueError(reply)

        command, message = self._spell(model.state, output, "ON" if on else "OFF")
        self._dialogue.ask(message, confirm, urgent="" if on else command)

    def _set_level(self, control: Control, output: int, level: float) -> None:
        def confirm(reply: str) -> None:
            if not abs(float(reply) - level) <= self._model.resolution:
                raise ValueError(reply)

        self._dialogue.ask(self._spell(control, output, f"{level:.3f}")[1], confirm)

    def _spell(self, control: Control, output: int, value: str) -> tuple[str, str]:
        """The command alone, and the command with its query."""
        command = control.command.format(output=output, value=value)
        return command, command + self._model.joint + control.query.format(output=output)
