"""Play error processes to the channels, and measure how well the board tells bad ones from healthy ones."""

from tmrbench.experiments.intermittent.experiment import Intermittent

EXPERIMENT = Intermittent
