"""What is going to happen in the simulated bench."""

import heapq
from collections.abc import Callable
from itertools import count


class Level:
    """A contact or a power-good line: one bit of a mask, with changes to come."""

    def __init__(self, agenda: "Agenda", apply: Callable[[int, bool], None], bit: int) -> None:
        self.apply, self.bit = apply, bit
        self.coming: dict[int, int] = {}  # the time of each change, by its ticket
        self._agenda = agenda

    def forget_after(self, time_ns: int) -> None:
        if self.coming:
            self.coming = {ticket: due for ticket, due in self.coming.items() if due <= time_ns}

    def set_at(self, time_ns: int, high: bool) -> None:
        ticket = next(self._agenda.tickets)
        self.coming[ticket] = time_ns
        heapq.heappush(self._agenda.changes, (time_ns, ticket, self, high))


class Agenda:
    def __init__(self) -> None:
        self.changes: list[tuple[int, int, Level, bool]] = []
        self.tickets = count()

    def make_next_change(self) -> None:
        _, ticket, level, high = heapq.heappop(self.changes)
        if level.coming.pop(ticket, None) is not None:
            level.apply(level.bit, high)
