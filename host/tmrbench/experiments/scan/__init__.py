"""Time every crosspoint, and find those that are stuck open, welded or shorted."""

from tmrbench.experiments.scan.experiment import Scan

EXPERIMENT = Scan
