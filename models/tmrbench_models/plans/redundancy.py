"""How many elements in parallel are cheapest to test and to field."""

import math
from dataclasses import dataclass

from tmrbench_models.plans.binomial import element_failure

MOST_PARALLEL = 1000


@dataclass(frozen=True)
class Redundancy:
    """The number of elements in parallel, and the cost of testing and fielding them, in trials."""

    parallel: int
    cost: float


def cheapest_redundancy(reliability: float, consumer_risk: float, channel_cost: float) -> Redundancy:
    """Minimise the unrounded trials on each element plus ``channel_cost`` for each element.

    ``channel_cost`` is the cost, in trials, of one more element in every unit of the order.
    """
    best = Redundancy(1, math.inf)
    for parallel in range(1, MOST_PARALLEL + 1):
        if parallel * channel_cost >= best.cost:
            break
        trials = math.log(consumer_risk) / float((1 - element_failure(reliability, parallel)).ln())
        cost = trials / parallel + parallel * channel_cost
        if cost < best.cost:
            best = Redundancy(parallel, cost)
    return best
