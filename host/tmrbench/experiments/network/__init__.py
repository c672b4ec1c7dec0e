"""Fail and repair the links between matrices, reroute round them, and compare the service with a model."""

from tmrbench.experiments.network.experiment import Rerouting

EXPERIMENT = Rerouting
