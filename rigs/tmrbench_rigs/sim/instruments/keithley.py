"""Keithley's SCPI matrices: the 2700 with a 7709, and the 7001 with a 7012."""

from collections.abc import Mapping

from tmrbench_rigs.sim.instruments.coils import Coils, ScpiMatrix, fitted, grid
from tmrbench_rigs.sim.instruments.syntax import Refusal
from tmrbench_rigs.sim.parts import Relays


class _Keithley(ScpiMatrix):
    error_form = '{code},"{message}"'
    queue_depth = 10


class Keithley2700(_Keithley):
    separator = ", "

    def __init__(self, settings: Mapping[str, object], relays: Relays) -> None:
        slot, _ = fitted(settings)
        wiring = grid(6, 8, lambda row, column: 100 * slot + 8 * (row - 1) + column)
        self._meter_relay = f"{slot}50"
        wiring |= {f"{slot}49": None, self._meter_relay: None}
        super().__init__("KEITHLEY INSTRUMENTS INC.,MODEL 2700,SIMULATED,B09  /A02  ", Coils(wiring, relays))
        self.learn(
            {
                "*OPT?": lambda: "7709,NONE" if slot == 1 else "NONE,7709",
                "ROUTe:MULTiple:CLOSe": self.close,
                "ROUTe:MULTiple:OPEN": self.open,
                "ROUTe:MULTiple:CLOSe?": self.closed_list,
                "ROUTe:MULTiple:CLOSe:STATe?": self.closed_flags,
                "ROUTe:OPEN:ALL": self.open_all,
                "ROUTe:CLOSe": self._measure_on,
                "ROUTe:CLOSe:COUNt?": self.cycle_counts,
            }
        )

    def _measure_on(self, listed: str) -> None:
        """Select one measurement channel, and join it to the meter."""
        channels = self.channels(listed)
        if len(channels) != 1:
            raise Refusal(-222)
        self.close_only(f"(@{channels[0]},{self._meter_relay})")


class Keithley7001(_Keithley):
    def __init__(self, settings: Mapping[str, object], relays: Relays) -> None:
        slot, _ = fitted(settings)
        coils = Coils(grid(4, 10, lambda row, column: f"{slot}!{row}!{column}"), relays)
        model = 7001 if slot <= 2 else 7002
        super().__init__(f"KEITHLEY INSTRUMENTS INC.,MODEL {model}, SIMULATED,A04  /A01", coils)
        self.learn(
            {
                "[ROUTe]:CLOSe": self.close,
                "[ROUTe]:OPEN": lambda what: self.open_all() if what.upper() == "ALL" else self.open(what),
                "[ROUTe]:CLOSe?": self.closed_flags,
                "[ROUTe]:OPEN?": self.open_flags,
                "[ROUTe]:CLOSe:STATe?": self.closed_list,
                "SYSTem:PRESet": self.reset,
            }
        )


MATRICES = {"keithley-2700": Keithley2700, "keithley-7001": Keithley7001}
