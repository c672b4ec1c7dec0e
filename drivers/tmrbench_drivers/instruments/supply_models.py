"""The supplies that have a driver of their own, as data.

Sources: the Rigol DP800 programming guide, and what libsigrok, QCoDeS, PyMeasure and public notes on the
SPD3303X send.
"""

from tmrbench_drivers.instruments.supply import Control, Output, SupplyModel


def _boolean(reply: str, _output: int) -> bool:
    if reply.upper() not in ("ON", "OFF", "1", "0"):
        raise ValueError(reply)
    return reply.upper() in ("ON", "1")


def _status_bit(reply: str, output: int) -> bool:
    """Bits 4 and 5 of a status word such as 0x0224."""
    if not reply.lower().startswith("0x"):
        raise ValueError(reply)
    return bool(int(reply, 16) >> (3 + output) & 1)


SUPPLY_MODELS = {
    "rigol-dp832": SupplyModel(
        name="Rigol DP832",
        identity_pattern=r"\bDP832A?\b",
        outputs=(Output(32, 3.2), Output(32, 3.2), Output(5.3, 3.2)),
        current=Control(":INST:NSEL {output};:SOUR:CURR {value}", ":SOUR:CURR?"),
        voltage=Control(":INST:NSEL {output};:SOUR:VOLT {value}", ":SOUR:VOLT?"),
        state=Control(":INST:NSEL {output};:OUTP {value}", ":OUTP?"),
        is_on=_boolean,
        resolution=0.0051,
    ),
    "keysight-e36312a": SupplyModel(
        name="Keysight E36312A",
        identity_pattern=r"\bE36312A\b",
        outputs=(Output(6.18, 5.15, 0.002), Output(25.75, 1.03, 0.001), Output(25.75, 1.03, 0.001)),
        current=Control("CURR {value}, (@{output})", ":CURR? (@{output})"),
        voltage=Control("VOLT {value}, (@{output})", ":VOLT? (@{output})"),
        state=Control("OUTP {value}, (@{output})", ":OUTP? (@{output})"),
        is_on=_boolean,
        errors="SYST:ERR?",
    ),
    # Nothing confirms that it takes two commands on a line, or two lines in quick succession.
    "siglent-spd3303x": SupplyModel(
        name="Siglent SPD3303X",
        identity_pattern=r"\bSPD3303X\b",
        outputs=(Output(32, 3.2), Output(32, 3.2)),
        current=Control("CH{output}:CURR {value}", "CH{output}:CURR?"),
        voltage=Control("CH{output}:VOLT {value}", "CH{output}:VOLT?"),
        state=Control("OUTP CH{output},{value}", "SYST:STAT?"),
        is_on=_status_bit,
        resolution=0.0051,
        joint="\n",
        errors="SYST:ERR?",
        pause_s=0.1,
    ),
}
