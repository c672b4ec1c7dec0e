"""Acceptance plans: the fewest trials that prove a reliability. See docs/acceptance.md."""

from tmrbench_models.plans.plan import Boundary, Decision, Lines, Outcome, Plan
from tmrbench_models.plans.results import Demonstrated, ResultsSpec
from tmrbench_models.plans.spec import PlanSpec

__all__ = ["Boundary", "Decision", "Demonstrated", "Lines", "Outcome", "Plan", "PlanSpec", "ResultsSpec"]
