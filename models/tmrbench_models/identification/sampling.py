"""Draw runs of errors without visiting the frames between them."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from random import Random

from tmrbench_models.identification.frames import FOREVER
from tmrbench_models.identification.rule import Run

Pair = tuple[float, float]
Matrix = tuple[Pair, Pair]


def alternate(next_clean: Callable[[int], int], next_error: Callable[[int], int]) -> Iterator[Run]:
    """Runs from frame 0 on. Each function gives the next frame of its kind after a given one."""
    first = 0
    while first < FOREVER:
        end = next_clean(first)
        if end >= FOREVER:
            yield first, FOREVER
            return
        yield first, end - first
        first = next_error(end)


def wait(rng: Random, probability: float) -> int:
    """Frames until an event of this probability per frame: 1 or more. Inverts the geometric distribution."""
    if not 0 < probability < 1:
        return 1 if probability >= 1 else FOREVER
    return 1 + int(min(math.log1p(-rng.random()) / math.log1p(-probability), FOREVER))


def next_event(rng: Random, probability: Callable[[int], float], after: int) -> int:
    """The next frame with an event whose probability rises or falls steadily.

    Thinning (Lewis and Shedler, 1979), over stretches that double so that the bound stays tight.
    """
    while after < FOREVER:
        reach = 2 * after + 1
        bound = max(probability(after + 1), probability(reach))
        candidate = after + wait(rng, bound)
        if candidate <= reach and rng.random() * bound < probability(candidate):
            return candidate
        after = min(candidate, reach)
    return FOREVER


def hidden_chain_runs(rng: Random, start: Pair, transition: Matrix, error: Pair) -> Iterator[Run]:
    """Runs of a two-state hidden Markov chain, however often it changes state unseen.

    Each length is phase-type. Its distribution is inverted by bisection on the powers of a matrix.
    """
    state = int(rng.random() >= start[0])
    erring = _weighted(transition, error)
    clean = _weighted(transition, (1 - error[0], 1 - error[1]))

    def end_of(stay: Matrix, leave: Matrix) -> Callable[[int], int]:
        powers = [stay]
        while 2 ** len(powers) <= FOREVER:
            powers.append((_times(powers[-1][0], powers[-1]), _times(powers[-1][1], powers[-1])))

        def draw(frame: int) -> int:
            nonlocal state
            steps, weights = _survive(powers, (1.0 - state, float(state)), rng.random())
            good, bad = _times(weights, leave)
            state = int(rng.random() * (good + bad) >= good)
            return frame + steps + 1 if good + bad else FOREVER

        return draw

    return alternate(end_of(erring, clean), end_of(clean, erring))


def _survive(powers: Sequence[Matrix], weights: Pair, level: float) -> tuple[int, Pair]:
    """The most steps after which more than ``level`` of the weight is left, and the weights then."""
    steps = 0
    top = next((bit for bit, power in enumerate(powers) if sum(_times(weights, power)) <= level), len(powers))
    for bit in reversed(range(top)):
        further = _times(weights, powers[bit])
        if sum(further) > level:
            steps, weights = steps + 2**bit, further
    return steps, weights


def _times(row: Pair, matrix: Matrix) -> Pair:
    return row[0] * matrix[0][0] + row[1] * matrix[1][0], row[0] * matrix[0][1] + row[1] * matrix[1][1]


def _weighted(matrix: Matrix, by: Pair) -> Matrix:
    return (matrix[0][0] * by[0], matrix[0][1] * by[1]), (matrix[1][0] * by[0], matrix[1][1] * by[1])


def until(runs: Iterator[Run], end: int) -> Iterator[Run]:
    """The part of ``runs`` before frame ``end``."""
    for first, length in runs:
        if first >= end:
            return
        yield first, length if end >= FOREVER else min(length, end - first)


def split_at_gaps(runs: Sequence[Run], gap: int) -> Iterator[list[Run]]:
    """Cut where ``gap`` or more frames in a row are clean, and move each piece to frame 0."""
    cuts = [index for index, (a, b) in enumerate(pairwise(runs), 1) if b[0] - sum(a) >= gap]
    for start, stop in pairwise([0, *cuts, len(runs)]):
        yield [(first - runs[start][0], length) for first, length in runs[start:stop]]
