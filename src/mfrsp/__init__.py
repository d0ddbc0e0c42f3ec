"""Size, route and schedule a fleet of mobile facilities under uncertain demand."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mfrsp import rules as rules
    from mfrsp.calibration import Calibration as Calibration
    from mfrsp.calibration import calibrate_radius as calibrate_radius
    from mfrsp.forecasting import Forecast as Forecast
    from mfrsp.forecasting import forecast as forecast
    from mfrsp.nearest import expected_shortage_nearest as expected_shortage_nearest
    from mfrsp.nearest import simulate_nearest as simulate_nearest
    from mfrsp.problem import CostBreakdown as CostBreakdown
    from mfrsp.problem import Demand as Demand
    from mfrsp.problem import Depot as Depot
    from mfrsp.problem import Distribution as Distribution
    from mfrsp.problem import InfeasibleError as InfeasibleError
    from mfrsp.problem import InputError as InputError
    from mfrsp.problem import Instance as Instance
    from mfrsp.problem import NoPlanError as NoPlanError
    from mfrsp.problem import Plan as Plan
    from mfrsp.problem import Progress as Progress
    from mfrsp.problem import Settings as Settings
    from mfrsp.problem import Solution as Solution
    from mfrsp.problem import VehicleType as VehicleType
    from mfrsp.problem import WorstCase as WorstCase
    from mfrsp.simulation import expected_service as expected_service
    from mfrsp.simulation import expected_shortage as expected_shortage
    from mfrsp.simulation import simulate as simulate
    from mfrsp.solvers.dispatch import price as price
    from mfrsp.solvers.dispatch import solve as solve
    from mfrsp.solvers.extensive import write_model as write_model

__version__ = "0.1.0"

# Names load on first use, so that `mfrsp --help` and light workflow jobs skip numba and Pyomo.
_HOMES = {
    "Calibration": "calibration",
    "CostBreakdown": "problem",
    "Demand": "problem",
    "Depot": "problem",
    "Distribution": "problem",
    "Forecast": "forecasting",
    "InfeasibleError": "problem.errors",
    "InputError": "problem.errors",
    "Instance": "problem",
    "NoPlanError": "problem.errors",
    "Plan": "problem",
    "Progress": "problem",
    "Settings": "problem",
    "Solution": "problem",
    "VehicleType": "problem",
    "WorstCase": "problem",
    "calibrate_radius": "calibration",
    "expected_service": "simulation",
    "expected_shortage": "simulation",
    "expected_shortage_nearest": "nearest",
    "forecast": "forecasting",
    "price": "solvers.dispatch",
    "simulate": "simulation",
    "simulate_nearest": "nearest",
    "solve": "solvers.dispatch",
    "write_model": "solvers.extensive",
}
__all__ = [*_HOMES, "rules"]


def __getattr__(name: str) -> Any:
    if name == "rules":
        return import_module("mfrsp.rules")
    if name not in _HOMES:
        raise AttributeError(f"module 'mfrsp' has no attribute {name!r}")
    return getattr(import_module(f"mfrsp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
