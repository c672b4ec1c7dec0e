"""Kill a main channel, bring in a spare, and measure whether and when the good signal returns."""

from tmrbench.experiments.switching.experiment import Switching

EXPERIMENT = Switching
