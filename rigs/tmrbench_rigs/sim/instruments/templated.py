"""The matrix that a rig's command templates describe.

The templates are all that is known of it, so it shows that they are consistent, not that they are right.
"""

import re
from collections.abc import Callable, Mapping

from tmrbench_drivers.instruments.matrix_templates import templated_matrix
from tmrbench_drivers.settings import Settings
from tmrbench_rigs.sim.instruments.coils import Coils, ScpiMatrix
from tmrbench_rigs.sim.instruments.syntax import Refusal, units
from tmrbench_rigs.sim.parts import Relays

Action = Callable[..., str | None]


class TemplatedMatrix(ScpiMatrix):
    def __init__(self, values: Mapping[str, object], relays: Relays) -> None:
        driver, settings = templated_matrix(values), Settings(values, known=values)
        wiring = {_squeezed(name): point for point, name in driver.channels.items()}
        super().__init__(f"Simulated,{settings.text('identity')},SIMULATED,1.0", Coils(wiring, relays))
        self._forms: dict[str, list[tuple[re.Pattern[str], Action]]] = {}
        commands, closed = driver.commands, settings.text("closed", "")
        self._teach(commands.open_all, self.open_all)
        self._teach(commands.close, self.close)
        self._teach(commands.open, self.open)
        self._teach(closed, self.closed_flags if "{" in closed else self.closed_list)
        self._teach(commands.done, self.operation_complete)
        self._teach(commands.errors, self.next_error)

    def _teach(self, template: str, action: Action) -> None:
        """Commands may share a header, and differ only in their parameters."""
        for header, parameters in units(template):
            pattern = re.escape(_squeezed(",".join(parameters)))
            pattern = pattern.replace(r"\{CHANNELS\}", "(.+)").replace(r"\{CHANNEL\}", "(.+)")
            forms = self._forms.setdefault(header, [])
            forms.append((re.compile(pattern), action))
            self.learn({header: lambda *given, forms=forms: self._obey(forms, given)})

    def _obey(self, forms: list[tuple[re.Pattern[str], Action]], given: tuple[str, ...]) -> str | None:
        text = _squeezed(",".join(given))
        for pattern, action in forms:
            if match := pattern.fullmatch(text):
                return action(*match.groups())
        raise Refusal(-224)

    def _channels(self, listed: str) -> tuple[str, ...]:
        """Without its brackets. A lone channel's name may hold a comma."""
        items = [listed] if listed in self.coils.wiring else listed.split(",")
        return self.coils.expand(items, self.unknown_channel)


def _squeezed(text: str) -> str:
    return re.sub(r"\s*([,@])\s*", r"\1", text).upper()
