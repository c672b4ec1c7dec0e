"""One module or package for each experiment, found by its name. It exports ``EXPERIMENT``, its class."""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tmrbench.campaign.experiment import Experiment


def experiment_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def experiment_class(name: str) -> "type[Experiment[Any]]":
    found: type[Experiment[Any]] = importlib.import_module(f"{__name__}.{name}").EXPERIMENT
    return found
