"""Subtraction-free elimination of a closely connected sparse chain, by nested dissection (George, 1973).

A separator cuts the states in two. Each side is eliminated, and then the separator, as a dense block
together with the states that border on it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, dijkstra

from tmrbench_models.arrays import Integers
from tmrbench_models.reliability.accuracy import Unsolvable
from tmrbench_models.reliability.elimination import sojourn_matrix

Vector = NDArray[Any]

MAX_BLOCK = 8000
_MAX_STORED = 200_000_000
_LEAF = 96
_DEEPEST = 100


class _Block(NamedTuple):
    own: Integers
    border: Integers
    times: Vector  # own x own: mean time in each state before the block is left
    arrivals: Vector  # own x border: where it is left to
    returns: Vector  # border x own: time in the block for each hour on the border


class _Detours(NamedTuple):
    """The rates and leaks that eliminated states leave behind on their border."""

    border: Integers
    rates: Vector
    leaks: Vector


class Dissection:
    """Factors for a sparse matrix of rates between states, and the rate at which each leaks."""

    def __init__(self, rates: Any, leaks: Vector) -> None:
        self._rates, self._reversed, self._leaks = rates.tocsr(), rates.T.tocsr(), leaks
        self._links = (abs(self._rates) + abs(self._reversed)).astype(bool).astype(float)
        self._gone = np.zeros(len(leaks), dtype=bool)
        self._blocks: list[_Block] = []
        self._stored = 0
        self._eliminate(np.arange(len(leaks)), 0)

    def solve(self, x: Vector) -> Vector:
        """The mean time in each state, from the start ``x``."""
        y = x.astype(np.result_type(x, self._leaks))
        for block in self._blocks:
            y[block.border] += y[block.own] @ block.arrivals
        for block in reversed(self._blocks):
            y[block.own] = y[block.own] @ block.times + y[block.border] @ block.returns
        return y

    def _eliminate(self, states: Integers, depth: int) -> _Detours:
        own, sides = states, []
        if len(states) > _LEAF and depth < _DEEPEST:
            side = _sides(self._links[states][:, states])
            own, sides = states[side == 0], [states[side == sign] for sign in (-1, 1)]
        below = [self._eliminate(side, depth + 1) for side in sides if len(side)]
        self._gone[own] = True
        near = np.unique(np.concatenate([self._links[own].indices, *(each.border for each in below)]))
        border, k = near[~self._gone[near]], len(own)
        rates, leaks = self._assemble(own, border, below)
        times = sojourn_matrix(rates[:k, :k], leaks[:k] + rates[:k, k:].sum(axis=1))
        block = _Block(own, border, times, times @ rates[:k, k:], rates[k:, :k] @ times)
        self._blocks.append(block)
        detours = rates[k:, k:] + rates[k:, :k] @ block.arrivals
        return _Detours(border, detours, leaks[k:] + block.returns @ leaks[:k])

    def _assemble(self, own: Integers, border: Integers, below: list[_Detours]) -> tuple[Vector, Vector]:
        both, k = np.concatenate([own, border]), len(own)
        self._stored += k * (k + 2 * len(border))
        if len(both) > MAX_BLOCK or self._stored > _MAX_STORED:
            raise Unsolvable(
                "the chain's cycles tie too many states together for it to be solved to the stated "
                "accuracy. Count identical parts in one variable."
            )
        rates = np.zeros((len(both), len(both)), dtype=self._leaks.dtype)
        rates[:k] = self._rates[own][:, both].toarray()
        rates[k:, :k] = self._reversed[own][:, border].toarray().T
        leaks = np.concatenate([self._leaks[own], np.zeros(len(border))])
        order = np.argsort(both)
        for detours in below:
            places = order[np.searchsorted(both, detours.border, sorter=order)]
            rates[np.ix_(places, places)] += detours.rates
            leaks[places] += detours.leaks
        return rates, leaks


def _sides(links: Any) -> Integers:
    """-1 or 1 for each state, with no link between the two, and 0 for the separator."""
    count, component = connected_components(links, directed=False)
    if count > 1:
        return np.where(component < max(1, np.median(component)), -1, 1)
    far = dijkstra(links, indices=0, unweighted=True).argmax()
    distance = dijkstra(links, indices=far, unweighted=True)
    middle = min(np.floor(np.median(distance)), distance.max() - 1)
    beyond = distance > middle
    return np.where(beyond, 1, np.where(links @ beyond > 0, 0, -1))
