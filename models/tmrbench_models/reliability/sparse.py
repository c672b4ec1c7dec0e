"""Subtraction-free linear systems of a large chain.

A chain without cycles is triangular, and needs only substitution. Otherwise states that are cheap to
eliminate and not neighbours of each other go in rounds, and a dense core is left.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from tmrbench_models.reliability.accuracy import Unsolvable
from tmrbench_models.reliability.chain import Chain, Flags, Integers
from tmrbench_models.reliability.elimination import sojourn_matrix

Vector = NDArray[Any]
Solver = Callable[[Vector], Vector]

MAX_CORE = 8000
_MAX_ENTRIES = 40_000_000
_SMALL_CORE = 200
_DENSE_SHARE = 0.08


class _Round(NamedTuple):
    gone: Integers
    kept: Integers
    stay: Vector  # the mean length of a visit to each state that goes
    onward: Any  # kept x gone: rates out of the states that go
    inward: Any  # gone x kept: rates into them


class Resolvents:
    """Solvers of y (shift I - Q) = x, where Q is the generator among the live states."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        edges = chain.inner
        self.rates = sparse.csr_array((edges.rate, (edges.source, edges.target)), shape=(chain.size,) * 2)
        count, self._rank = connected_components(self.rates, connection="strong")
        # The components come numbered against the direction of the edges. That is checked, not assumed.
        self.acyclic = count == chain.size and bool(
            (self._rank[edges.source] > self._rank[edges.target]).all()
        )

    def at(self, shift: complex) -> Solver:
        """The solver for a shift whose real part is not negative."""
        return self._substitution(shift) if self.acyclic else self._elimination(shift)

    def _substitution(self, shift: complex) -> Solver:
        chain, edges = self._chain, self._chain.inner
        pivots = chain.exit_rates + shift
        if not pivots.all():
            return lambda x: np.full(chain.size, np.inf)
        place = chain.size - 1 - self._rank
        rows, columns = (np.concatenate([place[end], place]) for end in (edges.target, edges.source))
        matrix = sparse.csc_array((np.concatenate([-edges.rate, pivots]), (rows, columns)))
        factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.0, relax=1, panel_size=1)
        order = np.argsort(place)
        return lambda x: factors.solve(x[order])[place]

    def _elimination(self, shift: complex) -> Solver:
        rates, leaks = self.rates, self._chain.failure_rates + shift
        rounds = []
        while len(leaks) > _SMALL_CORE and (
            len(leaks) > MAX_CORE or rates.nnz < _DENSE_SHARE * len(leaks) ** 2
        ):
            if rates.nnz > min(_MAX_ENTRIES, _DENSE_SHARE * max(len(leaks), MAX_CORE) ** 2):
                raise Unsolvable(
                    f"the chain's cycles tie {len(leaks):,} states too closely together to be solved to the "
                    f"stated accuracy; the limit is {MAX_CORE:,}. Count identical parts in one variable."
                )
            step, rates, leaks = _eliminate(rates, leaks)
            rounds.append(step)
        core = sojourn_matrix(rates.toarray(), leaks)
        return lambda x: _solve(rounds, core, x)


def _eliminate(rates: Any, leaks: Vector) -> tuple[_Round, Any, Vector]:
    chosen = _independent(rates)
    gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
    leaving, staying = rates[gone][:, kept], rates[kept]
    entering = staying[:, gone]
    stay = 1 / (leaks[gone] + leaving.sum(axis=1))
    detours = entering @ (sparse.diags_array(stay) @ leaving)
    sources = np.repeat(np.arange(len(kept)), np.diff(detours.indptr))
    detours.data[detours.indices == sources] = 0
    step = _Round(gone, kept, stay, leaving.T, entering.T)
    return step, staying[:, kept] + detours, leaks[kept] + entering @ (stay * leaks[gone])


def _independent(rates: Any) -> Flags:
    """States with no edge between them, each of which adds few edges when it goes."""
    n = rates.shape[0]
    fan_out = np.diff(rates.indptr)
    source, target = np.repeat(np.arange(n), fan_out), rates.indices
    fill = fan_out.astype(np.int64) * np.bincount(target, minlength=n)
    priority = fill + np.random.default_rng(0).permutation(n) / n
    free = fill <= np.median(fill)
    chosen = np.zeros(n, dtype=bool)
    for _ in range(3):
        both = free[source] & free[target]
        ends = source[both], target[both]
        winners = free.copy()
        winners[np.where(priority[ends[0]] > priority[ends[1]], *ends)] = False
        chosen |= winners
        free &= ~winners
        free[target[winners[source]]] = False
        free[source[winners[target]]] = False
    return chosen


def _solve(rounds: list[_Round], core: Vector, x: Vector) -> Vector:
    direct = []
    for step in rounds:
        direct.append(x[step.gone] * step.stay)
        x = x[step.kept] + step.onward @ direct[-1]
    y: Vector = x @ core
    for step in reversed(rounds):
        whole = np.empty(len(step.gone) + len(step.kept), dtype=y.dtype)
        whole[step.kept] = y
        whole[step.gone] = direct.pop() + (step.inward @ y) * step.stay
        y = whole
    return y
