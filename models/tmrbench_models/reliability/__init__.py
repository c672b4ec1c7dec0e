"""Reliability models: rules explored into Markov chains, and stock redundant structures."""

from tmrbench_models.reliability.accuracy import AccuracyWarning
from tmrbench_models.reliability.loading import load_model, parse_model, stock_models
from tmrbench_models.reliability.model import Curve, Model
from tmrbench_models.reliability.rule_model import RuleModel, StateProbability
from tmrbench_models.reliability.spec import ModelSpec

__all__ = [
    "AccuracyWarning",
    "Curve",
    "Model",
    "ModelSpec",
    "RuleModel",
    "StateProbability",
    "load_model",
    "parse_model",
    "stock_models",
]
