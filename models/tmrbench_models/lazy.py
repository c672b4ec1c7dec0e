"""Let a package offer names without importing their modules until they are used."""

import importlib
from collections.abc import Callable, Mapping, Sequence


def lazy_getattr(package: str, homes: Mapping[str, Sequence[str]]) -> Callable[[str], object]:
    """The package's ``__getattr__``. ``homes`` has the names that each module provides."""

    def find(name: str) -> object:
        for module, names in homes.items():
            if name in names:
                return getattr(importlib.import_module(module), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
