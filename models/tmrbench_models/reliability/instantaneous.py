"""Remove the states in which no time passes."""

import numpy as np

from tmrbench_models.arrays import Flags
from tmrbench_models.reliability.chain import Chain, Edges, join, reachable, totals
from tmrbench_models.reliability.dynamics import INSTANT

_NEGLIGIBLE = 1e-200


class EndlessLoop(Exception):
    """From ``state``, instantaneous events such as ``event`` never end."""

    def __init__(self, state: int, event: int) -> None:
        super().__init__(state, event)
        self.state, self.event = state, event


def without_instantaneous(edges: Edges, size: int) -> tuple[Chain, Flags]:
    """The chain that starts in state 0, and which of the ``size`` live states it keeps."""
    instant = edges.rate > INSTANT
    if not instant.any():
        initial = np.zeros(size + 1)
        initial[0] = 1.0
        return Chain(initial, edges.take(edges.source != edges.target)), np.ones(size, dtype=bool)
    passing = np.zeros(size + 1, dtype=bool)
    passing[edges.source[instant]] = True
    exits = _exits(edges.take(instant), passing)
    timed = _follow(edges.take(~instant), exits, passing)
    zero = np.zeros(1, dtype=np.int64)
    start = _follow(Edges(zero - 1, zero, np.ones(1), zero), exits, passing)
    number = np.cumsum(~passing) - 1
    timed = timed._replace(source=number[timed.source], target=number[timed.target])
    return Chain(totals(number[start.target], start.rate, int(number[-1]) + 1), timed), ~passing[:-1]


def _exits(edges: Edges, passing: Flags) -> Edges:
    """From each passing state, the probability of each lasting state that it ends in.

    Each round doubles the length of the paths followed. A loop back to the start is dropped and the rest
    rescaled, which is exact and takes no subtraction.
    """
    roots = np.unique(edges.target[~passing[edges.target]]).tolist()
    stuck = np.flatnonzero(~reachable(edges.target, edges.source, roots, len(passing))[edges.source])
    if len(stuck):
        raise EndlessLoop(int(edges.source[stuck[0]]), int(edges.event[stuck[0]]))
    edges = _merged(edges._replace(event=np.zeros_like(edges.event)))
    while True:
        edges = edges._replace(rate=edges.rate / totals(edges.source, edges.rate, len(passing))[edges.source])
        edges = edges.take(edges.rate > _NEGLIGIBLE)
        if not passing[edges.target].any():
            return edges
        edges = _follow(edges, edges, passing)


def _follow(edges: Edges, onward: Edges, passing: Flags) -> Edges:
    """Continue each edge into a passing state along those of ``onward``, which is sorted by source."""
    into = edges.take(passing[edges.target])
    first = np.searchsorted(onward.source, into.target)
    counts = np.searchsorted(onward.source, into.target, side="right") - first
    before = into.take(np.repeat(np.arange(len(counts)), counts))
    after = onward.take(np.arange(counts.sum()) + np.repeat(first - (counts.cumsum() - counts), counts))
    through = Edges(before.source, after.target, before.rate * after.rate, before.event)
    return _merged(join([edges.take(~passing[edges.target]), through]))


def _merged(edges: Edges) -> Edges:
    """Sorted by source, with no loops, and with the rates of like edges added."""
    edges = edges.take(edges.source != edges.target)
    edges = edges.take(np.lexsort((edges.event, edges.target, edges.source)))
    new = np.ones(len(edges.rate), dtype=bool)
    new[1:] = (np.diff(edges.source) != 0) | (np.diff(edges.target) != 0) | (np.diff(edges.event) != 0)
    return edges.take(new)._replace(rate=totals(new.cumsum() - 1, edges.rate, int(new.sum())))
