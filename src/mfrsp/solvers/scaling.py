"""Restate a problem in units of its own, so that the caller's units cannot matter."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.ambiguity import Model
from mfrsp.arrays import Floats
from mfrsp.problem import VehicleType
from mfrsp.problem.checks import rounded


def scale(model: Model, money: float | None = None) -> tuple[Model, float]:
    """The model with demands near 10 and costs near 10,000, and its unit of cost in the original.

    Solvers' tolerances are absolute and suit numbers of that size. A caller who knows a better
    unit of cost gives it as `money`.
    """
    instance, demand, settings = model.instance, model.demand, model.settings
    most = demand.upper[demand.upper > 0]
    largest = max(each.capacity for each in instance.types)
    quantity = float(most.mean()) / 10 if most.size else largest
    peak = float(demand.upper.sum(axis=1).max()) or largest
    money = money or _rough_cost(model, min(largest, peak)) / 1e4

    def amount(value: ArrayLike) -> Floats:
        return rounded(np.asarray(value) / quantity)

    def cost(value: float) -> float:
        return float(rounded(value / money))

    vehicle_types = [
        VehicleType(each.name, float(amount(min(each.capacity, peak))), cost(each.fixed_cost))
        for each in instance.types
    ]
    alone = len(vehicle_types) == 1
    # The paper's own methods read one number, so equal costs become one.
    shortage = instance.shortage_costs
    shortage = shortage if np.ptp(shortage) else shortage[0]
    scaled = instance.replace(
        distance=rounded(instance.unit_cost * (quantity / money)),
        assignment_cost=1.0,
        capacity=vehicle_types[0].capacity if alone else None,
        fixed_cost=vehicle_types[0].fixed_cost if alone else None,
        vehicle_types=None if alone else vehicle_types,
        standing_capacity=amount(instance.standing_capacity),
        stay_reward=cost(instance.stay_reward),
        shortage_cost=rounded(shortage * quantity / money),
        min_fleet=model.first_stage.fleet[0],
        max_fleet=model.max_fleet,
        site_distance=instance.driving_distance,
        # The first stage keeps these, with the caller's instance to read them against.
        stop_cost=0.0,
        driving_cost=0.0,
        depot=None,
        rules=(),
    )
    known = demand._converted(amount)
    radius = None if settings.radius is None else float(amount(settings.radius))
    first_stage = model.first_stage.in_units(money)
    return Model(scaled, known, replace(settings, radius=radius), first_stage), money


def _rough_cost(model: Model, capacity: float) -> float:
    """The order of magnitude of the optimum: serve from a typical site, or not at all."""
    instance, demand = model.instance, model.demand
    periods = model.num_periods
    vehicle = max(model.first_stage.fixed_cost, instance.stay_reward * periods)
    vehicle += periods * model.first_stage.typical_stop
    reachable = instance.unit_cost < np.inf
    assignment = instance.unit_cost.sum(axis=1, where=reachable) / reachable.sum(axis=1).clip(1)
    unit = assignment + vehicle / (capacity * periods)
    served = float((demand.upper @ np.minimum(unit, instance.shortage_cost)).sum())
    everything_short = model.network.shortage_cost * float(demand.upper.sum())
    return served + vehicle * instance.fleet_range[0] or everything_short or vehicle or 1.0
