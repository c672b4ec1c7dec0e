"""The figures of any experiment's result that come with bounds."""

from collections.abc import Mapping
from typing import Any

from tmrbench_models.statistics import Bounds


def bounded(result: Mapping[str, Any]) -> dict[str, Bounds]:
    """Each by its key. One in a list of named parts, such as scenarios, has that name and a dot before it."""
    found = {}
    for key, value in result.items():
        if isinstance(value, dict) and {"lower", "upper"} <= value.keys():
            found[key] = Bounds(value.get("estimate", value.get("measured")), value["lower"], value["upper"])
        elif isinstance(value, list):
            for part in (part for part in value if isinstance(part, dict) and "name" in part):
                found |= {f"{part['name']}.{name}": bounds for name, bounds in bounded(part).items()}
    return found
