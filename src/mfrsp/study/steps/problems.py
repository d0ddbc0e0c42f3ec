"""From stored files to the library's objects."""

from pathlib import Path
from typing import Any

import numpy as np

from mfrsp.io.artefacts import read_artefact
from mfrsp.problem import Demand, Instance, Plan, VehicleType
from mfrsp.study.generation.region import Region, restore
from mfrsp.study.tasks import ProblemTask


def load_region(path: str | Path) -> Region:
    return Region.from_frame(read_artefact(path))


def load_demand(region: Region, path: str | Path) -> Demand:
    """The region's range, with the mean and the MAD of the samples if there are any."""
    values = read_artefact(path)["demand"].to_numpy()
    if not len(values):
        return Demand(None, region.lower, region.upper, region.mean, region.mad)
    return Demand(values.reshape(-1, *region.mean.shape), region.lower, region.upper)


def changed_instance(region: Region, problem: ProblemTask) -> Instance:
    """The region's instance with the capacity, the costs and the fleet bounds of `problem`."""
    own = region.instance
    bounds = {"min_fleet": problem.min_fleet, "max_fleet": problem.max_fleet}
    changes: dict[str, Any] = {name: value for name, value in bounds.items() if value is not None}
    changes["shortage_cost"] = problem.shortage_factor * own.shortage_cost

    def fixed_cost(capacity: float) -> float:
        (kind,) = own.types
        base = kind.fixed_cost if problem.fixed_cost is None else problem.fixed_cost
        return float(base * (capacity / kind.capacity) ** problem.fixed_cost_exponent)

    if problem.mix:
        types = [VehicleType(f"capacity {c:.10g}", c, fixed_cost(c)) for c in problem.mix]
        changes |= {"capacity": None, "fixed_cost": None, "vehicle_types": types}
    elif problem.capacity is not None:
        changes |= {"capacity": problem.capacity, "fixed_cost": fixed_cost(problem.capacity)}
    return own.replace(**changes)


def load_plan(
    region: Region, routes: Any, types: Any = None, problem: ProblemTask | None = None
) -> Plan:
    """The plan in the `routes` and `types` cells of a solve, with the vehicles of its `problem`."""
    instance = region.instance if problem is None else changed_instance(region, problem)
    return Plan.from_routes(instance, np.reshape(restore(routes), (-1, region.periods)), types)
