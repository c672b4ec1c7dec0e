"""Minimal paths and minimal cuts: counted on a diagram of the whole family, and listed smallest first."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from tmrbench_models.networks import fragments
from tmrbench_models.networks.connection import Connection
from tmrbench_models.networks.diagram import OPEN, Diagram

LISTED = 10_000


@dataclass(frozen=True)
class LinkSets:
    """How many sets there are, and the smallest of them, as names of links."""

    count: int
    listed: tuple[tuple[str, ...], ...]


def minimal_paths(connection: Connection, limit: int = LISTED) -> LinkSets:
    """Count the minimal paths exactly, and list up to ``limit``, each from the source to the target."""
    family = fragments.paths(connection.steps)
    paths = sorted(islice(smallest_sets(family), limit), key=lambda path: (len(path), path))
    return LinkSets(_count(family), tuple(_walk(connection, path) for path in paths))


def minimal_cuts(connection: Connection, limit: int = LISTED) -> LinkSets:
    """Count the minimal cuts exactly, and list up to ``limit``. With no path, the one cut is empty."""
    if not connection.edges:
        return LinkSets(1, ((),)[:limit])
    family = connection.cut_family
    cuts = sorted(islice(smallest_sets(family), limit), key=lambda cut: (len(cut), cut))
    return LinkSets(_count(family), tuple(map(connection.names, cuts)))


def smallest_sets(family: Diagram) -> Iterator[list[int]]:
    """The sets of a family, smallest first. Each is one descent, guided by the fewest links still needed."""
    fewest = [np.array([np.inf, 0], np.float32)]
    ways = [np.array([0, 1], np.int8)]  # how many sets lie below a node: none, one, or more
    for level in reversed(family):
        both = np.minimum(ways[-1][level.without] + ways[-1][level.with_], 2)
        ways.append(np.concatenate([ways[-1][:OPEN], both]))
        below = fewest[-1]
        best = np.minimum(below[level.without], below[level.with_] + np.float32(level.link is not None))
        fewest.append(np.concatenate([below[:OPEN], best]))
    fewest.reverse()
    ways.reverse()
    waiting: list[tuple[float, int, int, tuple[int, ...]]] = [(fewest[0].item(OPEN), 0, OPEN, ())]
    while waiting and waiting[0][0] < np.inf:
        _, depth, node, links = heapq.heappop(waiting)
        while fewest[depth].item(node) or ways[depth].item(node) > 1:
            level, depth = family[depth], depth + 1
            more = links if level.link is None else (*links, level.link)
            branches = (level.without.item(node - OPEN), links), (level.with_.item(node - OPEN), more)
            first, second = sorted(
                (len(held) + fewest[depth].item(to), depth, to, held) for to, held in branches
            )
            if second[0] < np.inf:
                heapq.heappush(waiting, second)
            node, links = first[2:]
        yield sorted(links)


def _count(family: Diagram) -> int:
    counts = np.array([0, 1], np.int64)
    for level in reversed(family):
        if counts.dtype != object and counts.max() >= 1 << 62:
            counts = counts.astype(object)
        counts = np.concatenate([counts[:OPEN], counts[level.without] + counts[level.with_]])
    return int(counts[OPEN])


def _walk(connection: Connection, path: list[int]) -> tuple[str, ...]:
    touching: dict[str, list[int]] = {}
    links = connection.network.links
    for index in path:
        for end in (links[index].start, links[index].end):
            touching.setdefault(end, []).append(index)
    node, walked = connection.source, []
    while node != connection.target:
        (index,) = touching[node]
        node = links[index].end if node == links[index].start else links[index].start
        touching[node].remove(index)
        walked.append(index)
    return connection.names(walked)
