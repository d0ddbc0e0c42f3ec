"""The paper's instances: random points on a plane, and Lehigh County."""

from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from mfrsp.arrays import Floats
from mfrsp.io.planner.places.coordinates import great_circle
from mfrsp.problem import Instance
from mfrsp.study.generation.region import Region
from mfrsp.study.generation.scenarios import stream
from mfrsp.study.tasks import InstanceTask


def plane_region(task: InstanceTask) -> Region:
    """Uniform points with uniform mean demands. The range changes neither map nor costs."""
    assert task.demand_range is not None
    recipe, (least, most) = task.recipe, task.demand_range
    xy = _stream(task, "places").uniform(0, recipe["side"], (recipe["places"], 2))
    distance = np.linalg.norm(xy[:, None] - xy, axis=2)
    mean = _stream(task, "means").uniform(least, most, (recipe["periods"], len(xy)))
    names = [str(k + 1) for k in range(len(xy))]
    return Region(
        instance=_instance(task, distance, distance / recipe["distance_per_period"], names),
        lower=np.full_like(mean, least),
        upper=np.full_like(mean, most),
        mean=mean,
        deviation=recipe["variation"] * mean,
        site_xy=xy,
        customer_xy=xy,
        map_unit="distance units",
    )


def lehigh_region(task: InstanceTask) -> Region:
    """Twenty places, with driving minutes as the distance."""
    recipe = task.recipe
    with (files("mfrsp.study.generation") / "lehigh.csv").open(encoding="utf-8") as file:
        places = pd.read_csv(file, comment="#")
    xy = places[["longitude", "latitude"]].to_numpy()
    minutes = 60 * recipe["detour"] * great_circle(xy, xy) / recipe["speed"]
    if task.name == "lehigh_two_days":
        mean = places[["lehigh_2", "second_day"]].to_numpy(float).T
        travel = np.zeros_like(minutes)
    else:
        mean = np.tile(places[task.name].to_numpy(float), (recipe["periods"], 1))
        travel = minutes / recipe["period_minutes"]
    return Region(
        instance=_instance(task, minutes, travel, list(places["name"])),
        lower=np.floor(np.round((1 - recipe["spread"]) * mean, 9)),
        upper=np.ceil(np.round((1 + recipe["spread"]) * mean, 9)),
        mean=mean,
        deviation=recipe["variation"] * mean,
        site_xy=xy,
        customer_xy=xy,
        map_unit="degrees",
    )


def _instance(task: InstanceTask, distance: Floats, travel: Floats, names: list[str]) -> Instance:
    costs: dict[str, Any] = dict(task.recipe["costs"])
    for name in ("fixed_cost", "assignment_cost", "shortage_cost"):
        costs[name] = _stream(task, name).uniform(*costs[name])
    return Instance(distance, np.ceil(travel), site_names=names, customer_names=names, **costs)


def _stream(task: InstanceTask, purpose: str) -> np.random.Generator:
    return stream(task.seed, purpose, task.name, task.replication)
