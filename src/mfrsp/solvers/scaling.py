"""Restate a problem in units of its own, so that the caller's units cannot matter."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.ambiguity import Model
from mfrsp.problem import Demand
from mfrsp.problem.checks import Floats, rounded


def scale(model: Model) -> tuple[Model, float]:
    """The model with demands near 10 and costs near 10,000, and its unit of cost in the original.

    Solvers' tolerances are absolute and suit numbers of that size.
    """
    instance, demand, settings = model.instance, model.demand, model.settings
    most = demand.upper[demand.upper > 0]
    quantity = float(most.mean()) / 10 if most.size else instance.capacity
    capacity = min(instance.capacity, float(demand.upper.sum(axis=1).max()) or instance.capacity)
    money = _rough_cost(model, capacity) / 1e4

    def amount(value: ArrayLike) -> Floats:
        return rounded(np.asarray(value) / quantity)

    def cost(value: float) -> float:
        return float(rounded(value / money))

    driving = instance.driving_distance
    scaled = instance.replace(
        distance=rounded(instance.unit_cost * (quantity / money)),
        assignment_cost=1.0,
        capacity=float(amount(capacity)),
        fixed_cost=cost(instance.fixed_cost),
        stay_reward=cost(instance.stay_reward),
        shortage_cost=cost(instance.shortage_cost * quantity),
        max_fleet=model.max_fleet,
        site_distance=None if driving is None else rounded(driving / (driving.max() or 1.0)),
        # The first stage keeps these, with the caller's instance to read them against.
        stop_cost=0.0,
        driving_cost=0.0,
        depot=None,
        rules=(),
    )
    known = Demand(**{k: None if v is None else amount(v) for k, v in vars(demand).items()})
    radius = None if settings.radius is None else float(amount(settings.radius))
    first_stage = model.first_stage.in_units(money)
    return Model(scaled, known, replace(settings, radius=radius), first_stage), money


def _rough_cost(model: Model, capacity: float) -> float:
    """The order of magnitude of the optimum: serve from a typical site, or not at all."""
    instance, demand = model.instance, model.demand
    periods = model.num_periods
    vehicle = max(instance.fixed_cost, instance.stay_reward * periods)
    vehicle += periods * model.first_stage.typical_stop
    unit = instance.unit_cost.mean(axis=1) + vehicle / (capacity * periods)
    served = float((demand.upper @ np.minimum(unit, instance.shortage_cost)).sum())
    everything_short = instance.shortage_cost * float(demand.upper.sum())
    return served + vehicle * instance.min_fleet or everything_short or vehicle or 1.0
