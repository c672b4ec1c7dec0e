"""Accept or reject one unit by a plan that was fixed before its first demand."""

from tmrbench.experiments.acceptance.experiment import Acceptance

EXPERIMENT = Acceptance
