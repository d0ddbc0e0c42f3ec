"""The one description of the first stage, which every method reads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mfrsp.first_stage.fleet_limit import fleet_limit
from mfrsp.problem import Demand, InputError, Instance, Plan
from mfrsp.problem.checks import Floats, Ints, rounded
from mfrsp.problem.plan import count_vehicles
from mfrsp.problem.routes import NOT_PARKED, park_when_idle, split_into_routes
from mfrsp.problem.tours import Roads, join_stops
from mfrsp.recourse.network import cheapest_routes
from mfrsp.rules import breaches
from mfrsp.rules.rows import Rows

if TYPE_CHECKING:
    from mfrsp.first_stage.formulation import Formulation


@dataclass(frozen=True, eq=False, kw_only=True)
class FirstStage:
    """fixed_cost * fleet + stop_cost . vehicles + driving_cost * distance, within the rules.

    Attributes
    ----------
    instance, unit
        The caller's instance, which the rules are read against, and one unit of cost in its money.
    fleet
        The least and the most vehicles. Some optimal plan is within them.
    stop_cost
        Periods x sites, less the stay reward.
    travel
        Sites x sites: the periods that a move takes within a day.
    plain
        Whether it is the paper's first stage: demand does not wait, driving is free, there are no
        rules, and a stop earns the same anywhere. Every short cut of the fast path rests on this,
        so anything new switches them all off.
    in_order
        False for a relaxation that leaves out the order of each vehicle's stops.
    """

    instance: Instance
    unit: float = 1.0
    fleet: tuple[int, int]
    fixed_cost: float
    stop_cost: Floats
    driving_cost: float
    travel: Ints
    plain: bool
    in_order: bool = True

    @classmethod
    def of(cls, instance: Instance, demand: Demand) -> "FirstStage":
        periods = demand.num_periods * instance.waiting_periods
        return cls(
            instance=instance,
            fleet=(instance.min_fleet, fleet_limit(instance, demand)),
            fixed_cost=instance.fixed_cost,
            stop_cost=instance.stop_costs(periods) - instance.stay_reward,
            driving_cost=instance.driving_cost,
            travel=instance.travel.copy(),
            plain=not instance.tours,
        )

    def in_units(self, money: float) -> "FirstStage":
        """A copy whose unit of cost is `money` of this one's."""
        return replace(
            self,
            unit=self.unit * money,
            fixed_cost=float(rounded(self.fixed_cost / money)),
            stop_cost=rounded(self.stop_cost / money),
            driving_cost=float(rounded(self.driving_cost / money)),
        )

    def without_moves(self) -> "FirstStage":
        """A copy of a `plain` stage in which no vehicle can move."""
        parked = self.instance.parked()
        return replace(self, instance=parked, travel=parked.travel.copy())

    @property
    def num_periods(self) -> int:
        return len(self.stop_cost)

    @property
    def num_sites(self) -> int:
        return len(self.travel)

    @cached_property
    def overnight(self) -> bool:
        """Whether each period's vehicles can stand anywhere, whatever they do in the others."""
        return self.plain and (self.num_periods == 1 or not self.travel.any())

    @cached_property
    def parked(self) -> bool:
        """Whether no move fits into the horizon, which is longer than one period."""
        moves = self.travel[~np.eye(self.num_sites, dtype=bool)]
        return self.plain and not self.overnight and bool((moves >= self.num_periods - 1).all())

    @property
    def least_cost(self) -> float:
        """No plan's first stage costs less."""
        vehicle = self.fixed_cost + float(self.stop_cost.min(axis=1).clip(max=0.0).sum())
        return min(vehicle * size for size in self.fleet)

    @property
    def typical_stop(self) -> float:
        """About what one more stop costs, with the drive to it."""
        depot, between = self.instance.depot, self.instance.driving_distance
        drives = depot.to_site if depot else np.zeros(1) if between is None else between
        stop = max(float(np.median(self.stop_cost)), 0.0)
        return stop + self.driving_cost * float(np.median(drives))

    @cached_property
    def rows(self) -> Rows:
        return Rows(self.instance, self.num_periods)

    @cached_property
    def roads(self) -> Roads:
        return Roads.of(self.instance, self.num_periods, self.rows.longest)

    @property
    def drives_matter(self) -> bool:
        """Whether the order of a vehicle's stops costs anything, or is limited."""
        return self.roads.order_matters(bool(self.driving_cost))

    @cached_property
    def formulation(self) -> "Formulation":
        """All of it as one sparse MILP."""
        from mfrsp.first_stage.formulation import Formulation

        return Formulation(self, self.rows)

    def cost(self, plan: Plan) -> float:
        driven = plan.distance_driven(self.instance).sum() if self.driving_cost else 0.0
        stops = np.vdot(self.stop_cost, plan.vehicles)
        return float(self.fixed_cost * plan.fleet_size + stops + self.driving_cost * driven)

    def cost_of_counts(self, vehicles: Floats | Ints) -> float:
        """The cost of periods x sites `vehicles`, whole or not, where the stage is `plain`."""
        return float(self.fixed_cost * vehicles[0].sum() + np.vdot(self.stop_cost, vehicles))

    def cost_of_stops(self, routes: Ints) -> Floats:
        """What the stops of each route cost."""
        stops = self.stop_cost[np.arange(self.num_periods), routes]
        costs: Floats = (stops * (routes != NOT_PARKED)).sum(axis=-1)
        return costs

    def cheapest_route(self, stop_cost: Floats) -> Ints:
        """The route of a `plain` stage that costs least under another periods x sites cost."""
        if self.overnight:
            return stop_cost.argmin(axis=1)
        lengths, routes = cheapest_routes(stop_cost, self.travel)
        route: Ints = routes[lengths.argmin()]
        return route

    def routes_through(self, vehicles: Ints) -> Ints | None:
        """Some routes of a `plain` stage that make these counts, or None if there are none."""
        if not self.overnight:
            try:
                return split_into_routes(self.instance, vehicles)
            except InputError:
                return None
        if (vehicles.sum(axis=1) != vehicles[0].sum()).any():
            return None
        return np.column_stack([np.repeat(np.arange(self.num_sites), row) for row in vehicles])

    def allows(self, plan: Plan) -> bool:
        """Whether a plan keeps the fleet's bounds, and every rule by that rule's own check."""
        if not self.fleet[0] <= plan.fleet_size <= self.fleet[1]:
            return False
        return not (self.instance.rules and breaches(self.instance, plan))

    def tidy(self, routes: Ints) -> Plan:
        """A plan that costs no more than these routes: if `plain`, no vehicle in it is idle."""
        if self.plain:
            routes = park_when_idle(self.instance, routes)
        return Plan.from_routes(self.instance, routes)

    def share_out(self, routes: Ints) -> Plan:
        """A plan with these routes' stops that drives no more, and shares the shifts evenly."""
        shifts = routes.reshape(len(routes), self.num_periods // self.roads.shift, self.roads.shift)
        on_duty = (shifts != NOT_PARKED).any(axis=2).sum(axis=0)
        vehicles = count_vehicles(routes, self.num_sites)
        return self.tidy(join_stops(self.roads, vehicles, len(routes), on_duty))

    def smallest_plan(self) -> Plan:
        """The least fleet, doing nothing that costs. Rules that ask for stops rule it out."""
        return self.tidy(np.full((self.fleet[0], self.num_periods), NOT_PARKED))
