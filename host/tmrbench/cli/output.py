"""What a command hands back to be printed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

DONE, FAILED, BAD_INPUT, BENCH_FAULT, INCONCLUSIVE = range(5)
VERDICT_STATUS = {"pass": DONE, "fail": FAILED, "inconclusive": INCONCLUSIVE}


class Output(NamedTuple):
    """A command's result: ``data`` for ``--json``, ``text`` for people, and the exit status.

    A result too long to hold in memory is an iterator in ``data``, and ``more`` lines after ``text``.
    """

    data: Mapping[str, object]
    text: str
    status: int = DONE
    more: Iterable[str] = ()


def table(rows: Iterable[Sequence[object]]) -> str:
    """Lay rows out in aligned columns. Floats get six digits, and None a dash."""
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
