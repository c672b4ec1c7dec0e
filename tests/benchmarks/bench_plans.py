"""Acceptance plans: exact, and at once, for a reliability of nine nines."""

import math
import time

import mpmath
from scipy import stats

from tmrbench_models.plans import PlanSpec


def scipy_trials(reliability: float, failures: int) -> int:
    low, high = 0, 2**40
    while high - low > 1:
        middle = (low + high) // 2
        enough = stats.binom.cdf(failures, middle, 1 - reliability) <= 0.1
        low, high = (low, middle) if enough else (middle, high)
    return high


def nine_nines(failures: int) -> None:
    start = time.process_time()
    ours = PlanSpec(reliability=0.999999999, consumer_risk=0.1, failures=failures).build().trials
    middle = time.process_time()
    peer = scipy_trials(0.999999999, failures)
    ratio = (middle - start) / (time.process_time() - middle)
    with mpmath.workdps(50):
        q = mpmath.mpf(10) ** -9

        def excess(n):
            terms = (mpmath.binomial(n, k) * q**k * (1 - q) ** (n - k) for k in range(failures + 1))
            return sum(terms) - mpmath.mpf("0.1")

        exact = math.ceil(mpmath.findroot(excess, (peer, peer + 1)))
    print(
        f"1 - 1e-9, {failures} failures: off mpmath's {exact} trials by {ours - exact} (target 0) in "
        f"{1e3 * (middle - start):.1f} ms, {ratio:.2f} of the time of bisection on scipy.stats.binom, "
        f"which is off by {peer - exact}"
    )


if __name__ == "__main__":
    nine_nines(0)
    nine_nines(5)
