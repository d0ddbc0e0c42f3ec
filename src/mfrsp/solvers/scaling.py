"""Restate a problem in units of its own, so that the caller's units cannot matter."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.ambiguity import Model
from mfrsp.problem import Demand
from mfrsp.problem.checks import Floats

_BITS = 40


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
        return _rounded(np.asarray(value) / quantity)

    def cost(value: float) -> float:
        return float(_rounded(value / money))

    driving = instance.driving_distance
    scaled = instance.replace(
        distance=_rounded(instance.unit_cost * (quantity / money)),
        assignment_cost=1.0,
        capacity=float(amount(capacity)),
        fixed_cost=cost(instance.fixed_cost),
        stay_reward=cost(instance.stay_reward),
        shortage_cost=cost(instance.shortage_cost * quantity),
        max_fleet=model.max_fleet,
        site_distance=None if driving is None else _rounded(driving / (driving.max() or 1.0)),
    )
    known = Demand(**{k: None if v is None else amount(v) for k, v in vars(demand).items()})
    radius = None if settings.radius is None else float(amount(settings.radius))
    return Model(scaled, known, replace(settings, radius=radius)), money


def _rough_cost(model: Model, capacity: float) -> float:
    """The order of magnitude of the optimum: serve from a typical site, or not at all."""
    instance, demand = model.instance, model.demand
    vehicle = max(instance.fixed_cost, instance.stay_reward * demand.num_periods)
    unit = instance.unit_cost.mean(axis=1) + vehicle / (capacity * demand.num_periods)
    served = float((demand.upper @ np.minimum(unit, instance.shortage_cost)).sum())
    everything_short = instance.shortage_cost * float(demand.upper.sum())
    return served + vehicle * instance.min_fleet or everything_short or vehicle or 1.0


def _rounded(values: ArrayLike) -> Floats:
    """Drop the last bits, which are all that a change of units leaves different.

    Equal inputs then break ties between plans in the same way.
    """
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.rint(np.ldexp(mantissa, _BITS)), exponent - _BITS)
