"""Acceptance plans: the trials that a sequential plan saves, its true risks, and planning at nine nines."""

import math
import time

import mpmath
import numpy as np
from scipy import stats

from tmrbench_models.plans import Plan, PlanSpec

UNITS = 4000


def simulate(plan: Plan, reliability: float) -> tuple[float, float]:
    """The share of seeded units that are accepted, and their mean trials."""
    random, accepted, trials = np.random.default_rng(1), 0, 0
    for _ in range(UNITS):
        failures = (random.random(plan.trials) > reliability).cumsum().tolist()
        ends = ((trial, plan.decide(trial, count)) for trial, count in enumerate(failures, 1))
        trial, decision = next(end for end in ends if end[1] != "continue")
        accepted, trials = accepted + (decision == "accept"), trials + trial
    return accepted / UNITS, trials / UNITS


def savings(bad: float, good: float) -> None:
    options = {"reliability": bad, "good": good, "consumer_risk": 0.1, "producer_risk": 0.05}
    fixed, sequential = (PlanSpec(**options, sequential=flag).build() for flag in (False, True))
    print(f"{good} against {bad}: {fixed.trials} trials fixed, at most {sequential.trials} sequential")
    for name, reliability, target in (("good", good, "at least 0.95"), ("bad", bad, "at most 0.1")):
        ours, peer = sequential.outcome(reliability), fixed.outcome(reliability)
        share, mean = simulate(sequential, reliability)
        print(
            f"  {name} unit: {ours.expected_trials:.1f} trials expected ({mean:.1f} over {UNITS} simulated), "
            f"{ours.expected_trials / peer.expected_trials:.2f} of the fixed plan's when that stops at "
            f"rejection (target below 1); accepted {ours.accept:.4f} ({share:.4f} simulated; target {target})"
        )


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
    savings(0.95, 0.99)
    savings(0.99, 0.998)
    nine_nines(0)
    nine_nines(5)
