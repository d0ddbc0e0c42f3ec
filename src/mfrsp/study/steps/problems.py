"""From stored files to the library's objects."""

from pathlib import Path
from typing import Any

import numpy as np

from mfrsp.io.artefacts import read_artefact
from mfrsp.problem import Demand, Instance, Plan
from mfrsp.study.generation.region import Region, restore
from mfrsp.study.tasks import Problem


def load_region(path: str | Path) -> Region:
    return Region.from_frame(read_artefact(path))


def load_demand(region: Region, path: str | Path) -> Demand:
    """The region's range, with the mean and the MAD of the samples if there are any."""
    values = read_artefact(path)["demand"].to_numpy()
    if not len(values):
        return Demand(None, region.lower, region.upper, region.mean, region.mad)
    return Demand(values.reshape(-1, *region.mean.shape), region.lower, region.upper)


def changed_instance(region: Region, problem: Problem) -> Instance:
    changes = {
        "capacity": problem.capacity,
        "fixed_cost": problem.fixed_cost,
        "shortage_cost": problem.shortage_factor * region.instance.shortage_cost,
        "min_fleet": problem.min_fleet,
        "max_fleet": problem.max_fleet,
    }
    return region.instance.replace(**{k: v for k, v in changes.items() if v is not None})


def load_plan(region: Region, routes: Any) -> Plan:
    """The plan in the `routes` cell of a solve."""
    return Plan.from_routes(region.instance, np.reshape(restore(routes), (-1, region.periods)))
