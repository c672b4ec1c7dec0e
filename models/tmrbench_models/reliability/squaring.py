"""State probabilities of a small chain at any number of times.

Method: the transition matrix of a very short step comes from a Taylor series with no negative term. It
is squared repeatedly, with its rows renormalised each time, and each time asked for takes the powers
that its binary digits name. Nothing is subtracted, so every probability above ``FLOOR`` has a relative
error under 1e-9. The step follows the entrywise truncation bound of Shao, Gao and Xue (2014).
"""

import math

import numpy as np

from tmrbench_models.arrays import Floats
from tmrbench_models.reliability.chain import Chain

FLOOR = 1e-100
_NEGLIGIBLE = (
    1e-150  # dropped where that is harmless, since products of smaller numbers are subnormal and slow
)
_JUMPS_PER_STEP = 2.0**-8
_TRUNCATION = 1e-15
_SHORTEST_H = 1e-200


def probabilities(chain: Chain, times_h: Floats) -> Floats:
    """One row for each time, one column for each state, the failure last."""
    rows = np.tile(chain.initial, (len(times_h), 1))
    if not times_h.any():
        return rows
    fastest = float(chain.exit_rates.max(initial=0.0))
    pace = fastest + (chain.size + 1) / max(float(times_h[times_h > 0].min()), _SHORTEST_H)
    step = 2.0 ** math.floor(math.log2(_JUMPS_PER_STEP / pace))
    longest = float(times_h.max())
    terms = _terms(math.log(chain.size + 1 + min(fastest * longest, 1e300)))
    jumps = chain.dense_rates()
    np.fill_diagonal(jumps, fastest - np.append(chain.exit_rates, 0.0))

    rows = _series(rows, jumps, np.fmod(times_h, step)[:, None], terms)
    power = _series(np.eye(len(jumps)), jumps, step, terms)
    while step <= longest:
        chosen = np.flatnonzero(np.fmod(times_h, 2 * step) >= step)
        if len(chosen):
            rows[chosen] = rows[chosen] @ power
        if not power[:, :-1].any():  # nothing outlives this step
            rows[times_h >= step] = power[-1]
            break
        power = _normalised(power @ power)
        power[power < min(_NEGLIGIBLE, 1e-20 * FLOOR * step / longest)] = 0.0  # it recurs at every step
        step *= 2
    return _normalised(rows)


def _terms(log_jumps: float) -> int:
    """How many terms keep the truncation of all steps together negligible."""
    terms = 4
    while log_jumps + terms * math.log(_JUMPS_PER_STEP) - math.lgamma(terms + 2) > math.log(_TRUNCATION):
        terms += 1
    return terms


def _series(rows: Floats, jumps: Floats, step: float | Floats, terms: int) -> Floats:
    total = rows
    for order in range(terms, 0, -1):
        total = rows + (total @ jumps) * (step / order)
    return _normalised(total)


def _normalised(rows: Floats) -> Floats:
    rows /= rows.sum(axis=1, keepdims=True)
    return rows
