"""When a slow host, and not the unit under test, may have decided a trial."""

_HARMLESS_S = 0.01


def held_up(host_s: float, allowed_s: float) -> bool:
    """Whether the host lost over a fifth of the time allowed, and more than any host may."""
    return host_s > max(_HARMLESS_S, allowed_s / 5)
