"""Judge switching trials against a requirement."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from pydantic import field_validator

from tmrbench.analysis.wording import duration, percent
from tmrbench_models import statistics as stats
from tmrbench_models.files.specs import PerHour, Probability, Seconds, Spec, SpecError
from tmrbench_models.statistics.bounds import worst
from tmrbench_models.statistics.counts import trials_to_settle
from tmrbench_models.statistics.samples import erlang_fit, time_summary


class Requirement(Spec):
    """What the switch must do. ``switching_time`` limits a quantile of the successes' times."""

    switching_probability: Probability | None = None
    switching_time: Seconds | None = None
    switching_time_quantile: Probability = 0.99
    mean_switching_time: Seconds | None = None
    failure_rate: PerHour | None = None

    @field_validator("switching_time_quantile")
    @classmethod
    def _provable(cls, quantile: float) -> float:
        if not 0 < quantile < 1:
            raise SpecError((), f"is {quantile:g}, which no trials can prove. Write a share such as 0.99.")
        return quantile


@dataclass(frozen=True)
class _Finding:
    """The verdict on one limit, why, and the trials in all that would likely settle it."""

    verdict: stats.Verdict
    clause: str
    trials_to_settle: int | None


def judge_switching(
    trials: int,
    times_s: Sequence[float],
    confidence: float,
    require: Requirement,
    deadline_s: float | None = None,
    untimed: int = 0,
) -> dict[str, Any]:
    """The statistics of ``trials`` demands, of which those that succeeded took ``times_s``, and a verdict.

    The verdict is None when nothing is required. A limit that trials cannot judge is listed under
    ``not_judged`` and named in the reason. Give ``deadline_s`` if there was one: without it, times that
    are all equal put no upper bound on their mean. ``untimed`` counts further successes, with no time.
    """
    successes = len(times_s) + untimed
    findings = _findings(trials, successes, times_s, confidence, require)
    mean = stats.mean_bounds(times_s, confidence, deadline_s)
    if require.mean_switching_time is not None:
        findings["mean_switching_time"] = _mean(mean, require.mean_switching_time)
    not_judged = [] if require.failure_rate is None else ["failure_rate"]
    verdicts = [finding.verdict for finding in findings.values()] or (["inconclusive"] if not_judged else [])
    verdict = worst(verdicts)
    deciding = [finding for finding in findings.values() if finding.verdict == verdict]
    counts = [finding.trials_to_settle or 0 for finding in deciding]
    settle = max(counts) if counts and all(counts) else None
    quantile = stats.quantile_bounds(times_s, require.switching_time_quantile, confidence)
    erlang = erlang_fit(times_s)
    return {
        "verdict": verdict,
        "reason": _reason(deciding, confidence, settle, bool(not_judged)),
        "confidence": confidence,
        "trials": trials,
        "successes": successes,
        "switching_probability": asdict(stats.proportion(successes, trials, confidence)),
        "switching_time_s": asdict(time_summary(times_s)),
        "mean_switching_time_s": asdict(mean),
        "switching_time_quantile_s": {"quantile": require.switching_time_quantile, **asdict(quantile)},
        "erlang_fit": asdict(erlang) if erlang else None,
        "verdicts": {name: finding.verdict for name, finding in findings.items()},
        "not_judged": not_judged,
        "trials_to_settle": settle,
    }


def summary_rows(result: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Label and value for each line of the closing table, from ``judge_switching`` and any ``mttf_h``."""
    at = f"each bound at {percent(result['confidence'])}"
    chance, times = result["switching_probability"], result["switching_time_s"]
    rows = [("trials", f"{result['trials']}, of which {result['successes']} succeeded")]
    if result["trials"]:
        digits = max(6, len(str(result["trials"])) + 2)
        estimate, lower, upper = (f"{chance[key]:.{digits}g}" for key in ("estimate", "lower", "upper"))
        rows.append(("switching probability", f"{estimate} ({lower} to {upper}, {at})"))
    if times["mean"] is not None:
        rows.append(("switching time", ", ".join(f"{key} {duration(time)}" for key, time in times.items())))
    if fit := result["erlang_fit"]:
        rows.append(("Erlang fit", f"{fit['stages']} stages (1 is exponential)"))
    if mttf_h := result.get("mttf_h"):
        hours = {key: "unknown" if value is None else f"{value:.6g} h" for key, value in mttf_h.items()}
        rows.append(("MTTF as modelled", hours["nominal"]))
        rows.append(("MTTF as measured", "{measured} ({lower} to {upper})".format_map(hours)))
    return [*rows, ("verdict", f"{result['verdict'] or 'none'}: {result['reason']}")]


def within(time_s: float, limit_s: float | None) -> bool:
    """Whether a time keeps to a limit, if there is one. Rounding in a difference of stamps is forgiven."""
    return limit_s is None or time_s <= limit_s * (1 + 1e-9)


def _findings(
    trials: int, successes: int, times_s: Sequence[float], confidence: float, require: Requirement
) -> dict[str, _Finding]:
    findings, timed = {}, len(times_s)
    if require.switching_probability is not None:
        findings["switching_probability"] = _share(
            "the switching probability", successes, trials, require.switching_probability, confidence
        )
    if require.switching_time is not None:
        # A quantile is within the limit exactly when that share of the times is, so ties do no harm.
        quick = sum(1 for time_s in times_s if within(time_s, require.switching_time))
        subject = f"the share of successes within {duration(require.switching_time)}"
        found = _share(subject, quick, timed, require.switching_time_quantile, confidence)
        if found.trials_to_settle and trials:  # counted in successes so far
            needed = math.ceil(found.trials_to_settle * trials / timed) if timed else None
            found = _Finding(found.verdict, found.clause, needed)
        findings["switching_time"] = found
    return findings


def _mean(bounds: stats.Bounds, limit_s: float) -> _Finding:
    verdict = stats.at_most(bounds, limit_s)
    lower, upper = duration(bounds.lower or 0.0), duration(bounds.upper or 0.0)
    spans = (
        f"lies between {lower} and {upper}, which spans"
        if bounds.upper
        else "has no upper bound to set against"
    )
    clause = {
        "pass": f"is at most {upper}, which meets",
        "fail": f"is at least {lower}, above",
        "inconclusive": spans,
    }[verdict]
    return _Finding(verdict, f"the mean switching time {clause} the required {duration(limit_s)}", None)


def _share(subject: str, good: int, count: int, required: float, confidence: float) -> _Finding:
    bounds = stats.proportion(good, count, confidence)
    verdict = stats.at_least(bounds, required)
    lower, upper = (_beside(bound or 0.0, required) for bound in (bounds.lower, bounds.upper))
    clause = {
        "pass": f"is at least {lower}, which meets the required",
        "fail": f"is at most {upper}, below the required",
        "inconclusive": f"lies between {lower} and {upper}, which spans the required",
    }[verdict]
    settle = trials_to_settle(good, count, required, confidence) if verdict == "inconclusive" else None
    return _Finding(verdict, f"{subject} {clause} {required:.15g}", settle)


def _reason(findings: Sequence[_Finding], confidence: float, settle: int | None, not_judged: bool) -> str:
    parts = []
    if findings:
        clauses = ", and ".join(finding.clause for finding in findings)
        parts.append(f"At {percent(confidence)} confidence {clauses}")
    if settle:
        parts.append(f"about {settle} trials in all would likely settle it")
    if not_judged:
        parts.append("the failure rate is not judged, since switching trials cannot measure it")
    sentence = "; ".join(parts) or "nothing was required, so nothing is judged"
    return f"{sentence[0].upper()}{sentence[1:]}."


def _beside(value: float, limit: float) -> str:
    """The value, with enough digits to show on which side of the limit it lies."""
    texts = (f"{value:.{digits}g}" for digits in range(5, 18))
    return next(text for text in texts if abs(float(text) - value) <= abs(value - limit) / 10)
