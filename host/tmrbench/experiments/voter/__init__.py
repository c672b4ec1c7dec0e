"""Check a voter at its pins: the board's own, and an external chip."""

from tmrbench.experiments.voter.experiment import Voter

EXPERIMENT = Voter
