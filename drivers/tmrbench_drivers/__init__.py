"""The wire protocol, the board, matrices and supplies: bytes in and out, no policy.

The names here are what a third-party driver needs.
"""

from tmrbench_drivers.errors import BenchFault, SettingError
from tmrbench_drivers.instruments.dialogue import Dialogue
from tmrbench_drivers.interfaces import (
    Clock,
    Crosspoint,
    Matrix,
    MatrixDriver,
    Supply,
    SupplyDriver,
    Transport,
)
from tmrbench_drivers.settings import Settings

__all__ = [
    "BenchFault",
    "Clock",
    "Crosspoint",
    "Dialogue",
    "Matrix",
    "MatrixDriver",
    "SettingError",
    "Settings",
    "Supply",
    "SupplyDriver",
    "Transport",
]
