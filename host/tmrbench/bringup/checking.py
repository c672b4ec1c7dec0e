"""Check a bench's wiring against its rig, from the board's pins alone."""

from collections.abc import Mapping
from dataclasses import dataclass

from tmrbench.bringup.circuit import Circuit
from tmrbench.bringup.diagnosis import Diagnosis
from tmrbench.bringup.steps import plan
from tmrbench.bringup.walk import Walk
from tmrbench.bringup.wires import Cause, Wire, declared_wires, describe
from tmrbench_rigs.opening import Devices
from tmrbench_rigs.rig import Rig


@dataclass(frozen=True)
class Finding:
    kind: str
    wires: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class WiringCheck:
    wires: Mapping[str, Wire]
    faults: list[list[Finding]]
    """Each fault, as the causes that the pins cannot tell apart."""
    unchecked: list[str]
    """Wires that lie on no path from a channel to an input."""


def check_wiring(rig: Rig, devices: Devices) -> WiringCheck:
    wires = declared_wires(rig)
    steps, unchecked = plan(rig, wires)
    readings = Walk(rig, devices, Circuit(rig, wires)).readings(steps)
    explained, unexplained = Diagnosis(rig, wires, readings).explain()

    def finding(cause: Cause) -> Finding:
        return Finding(cause.kind, cause.wires, describe(cause, rig, wires))

    faults = [list(dict.fromkeys(map(finding, causes))) for causes in explained]
    for pin in unexplained:
        text = (
            f"{pin} ({wires[pin].purpose}) reads wrongly in a way that no one mistake explains: look for a"
            " loose wire, a short to a control or power line, or a defective contact"
        )
        faults.append([Finding("unexplained", (pin,), text)])
    return WiringCheck(wires, faults, unchecked)
