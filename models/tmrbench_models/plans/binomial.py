"""Binomial chances that stay exact for billions of trials at a reliability close to 1."""

from dataclasses import dataclass
from decimal import Context, Decimal, localcontext

import numpy as np
from scipy import special

from tmrbench_models.arrays import Floats
from tmrbench_models.decimals import as_written

_DIGITS = Context(prec=60, Emin=-(10**9), Emax=10**9)
_TOO_CLOSE = 1e-9  # a chance within this share of a limit is worked out again in decimal
_TIE = Decimal("1e-45")


@dataclass(frozen=True)
class Risk:
    """A unit whose trials fail with the chance ``failure`` is misjudged with at most ``chance``."""

    failure: Decimal
    chance: float


def element_failure(reliability: float, parallel: int) -> Decimal:
    """The chance that one element fails, if ``parallel`` of them together have this reliability."""
    with localcontext(_DIGITS):
        return (1 - as_written(reliability)) ** (Decimal(1) / parallel)


def at_most_is_rare(trials: int, failures: int, risk: Risk) -> bool:
    """Whether the chance of at most ``failures`` is within ``risk``. Exact, ties included."""
    if failures >= trials:
        return False
    chance = float(special.betaincc(failures + 1, trials - failures, float(risk.failure)))
    if abs(chance - risk.chance) > _TOO_CLOSE * risk.chance:
        return chance <= risk.chance
    with localcontext(_DIGITS):
        return _at_most(trials, failures, risk.failure) <= as_written(risk.chance) + _TIE


def more_is_rare(trials: int, failures: int, risk: Risk) -> bool:
    """Whether the chance of more than ``failures`` is within ``risk``. Exact, ties included."""
    if failures >= trials:
        return True
    chance = float(special.betainc(failures + 1, trials - failures, float(risk.failure)))
    if abs(chance - risk.chance) > _TOO_CLOSE * risk.chance:
        return chance <= risk.chance
    with localcontext(_DIGITS):
        return 1 - _at_most(trials, failures, risk.failure) <= as_written(risk.chance) + _TIE


def chances(count: int, trials: int, failure: float) -> tuple[Floats, Floats]:
    """For 0 to ``count - 1`` failures: the chance of exactly that many, and of more.

    Each term is a difference within the smaller tail, so small ones keep their relative accuracy.
    """
    failures = np.arange(min(count, trials), dtype=np.float64)
    more, at_most = np.zeros(count), np.ones(count)
    more[: failures.size] = special.betainc(failures + 1, trials - failures, failure)
    at_most[: failures.size] = special.betaincc(failures + 1, trials - failures, failure)
    return np.where(at_most < 0.5, np.diff(at_most, prepend=0.0), -np.diff(more, prepend=1.0)), more


def _at_most(trials: int, failures: int, failure: Decimal) -> Decimal:
    total = term = (1 - failure) ** trials
    odds = failure / (1 - failure)
    for count in range(failures):
        term *= odds * (trials - count) / (count + 1)
        total += term
    return total
