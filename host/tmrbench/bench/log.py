"""The events of the open trial. docs/run-format.md lists their kinds."""

from collections.abc import Callable

Row = tuple[int, str, str, int | str]  # nanoseconds since the trial began, kind, subject, value
_SPILL_NS = 1_000_000_000


class Log:
    """Between trials, only set-up misses are kept. They get times before the next trial's start."""

    def __init__(self) -> None:
        self.recording = False
        self.origin_s = 0.0
        self.rows: list[Row] = []
        self.spill: Callable[[list[Row]], None] | None = None
        """Gets the new rows of a long trial about once a second, so that a crash loses few."""
        self._misses: list[tuple[float, str, int]] = []
        self._spilled = self._spilled_ns = 0

    @property
    def unspilled(self) -> list[Row]:
        return self.rows[self._spilled :]

    def begin(self, origin_s: float) -> None:
        self.recording, self.origin_s = True, origin_s
        self.rows = [
            (round((time_s - origin_s) * 1e9), "setup-miss", name, k) for time_s, name, k in self._misses
        ]
        self._misses = []
        self._spilled = self._spilled_ns = 0

    def add(self, time_s: float, kind: str, subject: str, value: int | str) -> None:
        """Note an event at a time on the board's clock."""
        if self.recording:
            time_ns = round((time_s - self.origin_s) * 1e9)
            self.rows.append((time_ns, kind, subject, value))
            if self.spill and time_ns - self._spilled_ns > _SPILL_NS:
                self.spill(self.unspilled)
                self._spilled, self._spilled_ns = len(self.rows), time_ns

    def setup_miss(self, time_s: float, channel: str, input_: int) -> None:
        self._misses.append((time_s, channel, input_ + 1))

    def end(self) -> list[Row]:
        rows, self.rows, self.recording = self.rows, [], False
        rows.sort(key=lambda row: row[0])
        return rows
