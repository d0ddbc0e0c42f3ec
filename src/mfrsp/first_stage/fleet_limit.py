"""A fleet size that some optimal plan does not exceed."""

import math

import numpy as np

from mfrsp.problem import Demand, InputError, Instance
from mfrsp.rules.rows import Rows


def fleet_limit(instance: Instance, demand: Demand) -> int:
    """Raises `InputError` if the stay reward pays for vehicles without end."""
    periods = demand.num_periods * instance.waiting_periods
    earnings = (instance.stay_reward - instance.stop_costs(periods)).max(axis=1).clip(0.0)
    net_cost = instance.fixed_cost - math.fsum(earnings)
    allowed = math.inf if instance.max_fleet is None else instance.max_fleet

    if instance.tours:
        enough = _with_rules(instance, demand, Rows(instance, periods), net_cost)
    elif net_cost < 0 or (net_cost == 0 and allowed == math.inf):
        enough = math.inf
    else:
        # This many, parked, serve every customer's peak from its nearest site.
        enough = np.ceil(demand.upper.max(axis=0) / instance.capacity).sum()
        if net_cost > 0:
            savings = instance.shortage_cost * demand.upper.sum()
            enough = min(enough, instance.min_fleet + np.ceil(savings / net_cost))

    if min(enough, allowed) == math.inf:
        raise InputError(
            f"max_fleet is None, but fixed_cost ({instance.fixed_cost:g}) is no more than "
            f"stay_reward ({instance.stay_reward:g}) times {periods} periods, so vehicles are "
            "free; set max_fleet, or raise fixed_cost."
        )
    return int(max(instance.min_fleet, min(enough, allowed)))


def _with_rules(instance: Instance, demand: Demand, rows: Rows, net_cost: float) -> float:
    """A vehicle can go, route and all, unless a rule or a customer needs one of its stops."""
    room = float(rows.most.sum())
    if net_cost < 0:
        return room
    within_reach = demand.upper @ (instance.unit_cost < instance.shortage_cost)
    for_customers = np.ceil(within_reach / instance.capacity).sum()
    return min(room, float(for_customers) + rows.most_needed)
