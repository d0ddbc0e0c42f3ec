"""Fleet sizes that some optimal plan does not exceed."""

import math

import numpy as np

from mfrsp.first_stage.facts import Fact, facts_of
from mfrsp.problem import Demand, InputError, Instance, VehicleType
from mfrsp.rules.rows import Rows


def fleet_limits(instance: Instance, demand: Demand) -> tuple[int, ...]:
    """One for each type. Raises `InputError` if the stay reward pays for vehicles without end."""
    periods = demand.num_periods * instance.waiting_periods
    earnings = (instance.stay_reward - instance.stop_costs(periods)).max(axis=1).clip(0.0)
    (least, most), rows, limits = instance.fleet_range, Rows(instance, periods), []
    for vehicle_type in instance.types:
        net_cost = vehicle_type.fixed_cost - math.fsum(earnings)
        allowed = most if vehicle_type.max_fleet is None else min(most, vehicle_type.max_fleet)
        if facts_of(instance) != Fact.ALL:
            enough = _with_rules(instance, demand, vehicle_type, rows, net_cost)
        elif net_cost < 0 or (net_cost == 0 and allowed == math.inf):
            enough = math.inf
        else:
            # This many, parked, serve every customer's peak from its nearest site.
            enough = np.ceil(demand.upper.max(axis=0) / vehicle_type.capacity).sum()
            if net_cost > 0:
                savings = instance.shortage_costs.max() * demand.upper.sum()
                enough = min(enough, least + np.ceil(savings / net_cost))

        if min(enough, allowed) == math.inf:
            of = f" of {vehicle_type.name!r}" if instance.vehicle_types else ""
            raise InputError(
                f"max_fleet is None, but fixed_cost{of} ({vehicle_type.fixed_cost:g}) is no more "
                f"than stay_reward ({instance.stay_reward:g}) times {periods} periods, so vehicles "
                "are free; set max_fleet, or raise fixed_cost."
            )
        limits.append(int(min(max(least, enough), allowed)))
    return tuple(limits)


def _with_rules(
    instance: Instance, demand: Demand, vehicle_type: VehicleType, rows: Rows, net_cost: float
) -> float:
    """A vehicle can go, route and all, unless a rule or a customer needs one of its stops."""
    most_stops = float(rows.most.sum())
    if net_cost < 0:
        return most_stops
    within_reach = demand.upper @ instance.worth_serving
    needed = float(np.ceil(within_reach / vehicle_type.capacity).sum())
    return min(most_stops, needed + rows.most_needed)
