"""The firmware's twin. Each module follows the C file of its name, but jumps over frames that are alike."""

from tmrbench_rigs.sim.twin.commands import Twin

__all__ = ["Twin"]
