"""Put what switching trials measured into a model."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from tmrbench_models.errors import InputError

if TYPE_CHECKING:
    from tmrbench_models.reliability import Model

# What a model's parameter may be measured as: the result's key, and the factor to the model's unit.
_MEASURES = {
    "switching_probability": ("switching_probability", 1.0),
    "switching_time": ("mean_switching_time_s", 1 / 3600),
}


def model_mttf(
    model: "Model", measured: Mapping[str, str], result: Mapping[str, Any]
) -> dict[str, float | None]:
    """The MTTF in hours: as the model is written, with the measured values, and at its extremes.

    ``measured`` maps parameters to ``switching_probability`` or ``switching_time`` (the mean). The
    extremes are sought everywhere between the bounds of both, since MTTF need not be monotonic in
    either, and are None if a bound is missing. With no successes the model keeps its own time.
    """
    for name, measure in measured.items():
        if measure not in _MEASURES:
            raise InputError(f"{name} is measured as {measure}, but trials measure {' or '.join(_MEASURES)}.")
    mttf_h = {"nominal": model.mttf_h(), "measured": None, "lower": None, "upper": None}
    known = {
        measure: result[key]
        for measure, (key, _) in _MEASURES.items()
        if measure in measured.values() and result[key]["estimate"] is not None
    }
    if not known:
        return mttf_h

    @cache
    def at(point: tuple[float, ...]) -> float:
        values = {measure: x * _MEASURES[measure][1] for measure, x in zip(known, point, strict=True)}
        return model.with_parameters({n: values[m] for n, m in measured.items() if m in values}).mttf_h()

    mttf_h["measured"] = centre = at(tuple(bounds["estimate"] for bounds in known.values()))
    box = [(bounds["lower"], bounds["upper"]) for bounds in known.values()]
    if not any(None in side for side in box):
        mttf_h["lower"] = min(centre, _least(at, box))
        mttf_h["upper"] = max(centre, -_least(lambda point: -at(point), box))
    return mttf_h


def _least(function: Callable[[tuple[float, ...]], float], box: Sequence[tuple[float, float]]) -> float:
    """The least value in a box: the best of a grid of five a side, then of ever finer grids around it."""
    best = tuple((low + high) / 2 for low, high in box)
    for level in range(2, 9):
        steps = range(-2, 3) if level == 2 else range(-1, 2)
        axes = [
            [min(high, max(low, x + step * (high - low) / 2**level)) for step in steps]
            for x, (low, high) in zip(best, box, strict=True)
        ]
        best = min(itertools.product(*axes), key=function)
    return function(best)
