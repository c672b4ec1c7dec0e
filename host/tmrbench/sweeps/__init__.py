"""Measure a subject at every combination of some settings. See docs/sweeps.md."""

from tmrbench.sweeps.grid import Axis, Point, Subject, read_axis, sweep
from tmrbench.sweeps.models import ModelSubject

__all__ = ["Axis", "ModelSubject", "Point", "Subject", "read_axis", "sweep"]
