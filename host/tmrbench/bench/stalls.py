"""When a slow host or link, and not the unit under test, may have decided a trial."""

from collections.abc import Hashable

_HARMLESS_S = 0.01


def held_up(host_s: float, allowed_s: float) -> bool:
    """Whether the host lost over a fifth of the time allowed, and more than any host may."""
    return host_s > max(_HARMLESS_S, allowed_s / 5)


class Pace:
    """An instrument waits a fixed time for a move, so a reply that takes longer was held up on its way."""

    def __init__(self) -> None:
        self.late_s = 0.0
        """By how much replies have come after the quickest of their kind, at most, since this was cleared."""
        self._quickest_s: dict[Hashable, float] = {}

    def note(self, kind: Hashable, took_s: float) -> None:
        quickest_s = self._quickest_s[kind] = min(took_s, self._quickest_s.get(kind, took_s))
        self.late_s = max(self.late_s, took_s - quickest_s)
