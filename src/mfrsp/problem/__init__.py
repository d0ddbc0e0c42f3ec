"""What goes into a solve and what comes out of it."""

from mfrsp.problem.demand import Demand
from mfrsp.problem.errors import InputError
from mfrsp.problem.instance import Instance
from mfrsp.problem.plan import Plan
from mfrsp.problem.settings import Settings
from mfrsp.problem.solution import CostBreakdown, Distribution, Progress, Solution, WorstCase

__all__ = [
    "CostBreakdown",
    "Demand",
    "Distribution",
    "InputError",
    "Instance",
    "Plan",
    "Progress",
    "Settings",
    "Solution",
    "WorstCase",
]
