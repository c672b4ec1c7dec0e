"""The voter's logic."""

from functools import cache


def lowest(mask: int) -> int:
    return mask & -mask


def dissent(levels: int, inputs: int) -> int:
    """Those of ``inputs`` that disagree with their majority; all of them in a tie."""
    high = levels & inputs
    excess = 2 * high.bit_count() - inputs.bit_count()
    return inputs ^ high if excess > 0 else high if excess < 0 else inputs


@cache
def table(inputs: int, select: int, preferred: int) -> bytes:
    """The outputs z1 to z4, from bit 0, for every level of the seven inputs."""
    rows = bytearray()
    for levels in range(128):
        excess = 2 * (levels & inputs).bit_count() - inputs.bit_count()
        z1 = levels & select if select else excess > 0 if excess else levels & preferred
        number = lowest(dissent(levels, inputs)).bit_length()
        rows.append(bool(z1) | number & 2 | (number & 1) << 2 | (number & 4) << 1)
    return bytes(rows)
