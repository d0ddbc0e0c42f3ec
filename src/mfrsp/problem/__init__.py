"""What goes into a solve and what comes out of it."""

from mfrsp.problem.demand import Demand
from mfrsp.problem.depot import Depot
from mfrsp.problem.errors import InfeasibleError, InputError, NoPlanError
from mfrsp.problem.instance import Instance
from mfrsp.problem.plan import Plan
from mfrsp.problem.settings import Settings
from mfrsp.problem.solution import CostBreakdown, Distribution, Progress, Solution, WorstCase
from mfrsp.problem.vehicle_type import VehicleType

__all__ = [
    "CostBreakdown",
    "Demand",
    "Depot",
    "Distribution",
    "InfeasibleError",
    "InputError",
    "Instance",
    "NoPlanError",
    "Plan",
    "Progress",
    "Settings",
    "Solution",
    "VehicleType",
    "WorstCase",
]
