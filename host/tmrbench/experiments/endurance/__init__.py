"""Cycle contacts until they fail, and estimate their life and the switch's failure rate."""

from tmrbench.experiments.endurance.experiment import Endurance

EXPERIMENT = Endurance
