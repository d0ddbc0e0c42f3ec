"""The one description of the first stage, which every method reads."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.arrays import Floats, Ints
from mfrsp.problem import Demand, Fact, InputError, Instance, Plan
from mfrsp.problem.checks import rounded
from mfrsp.problem.plan import count_vehicles
from mfrsp.problem.routes import NOT_PARKED, park_when_idle, split_into_routes
from mfrsp.problem.tours import Roads, hand_out, join_stops
from mfrsp.recourse.routing import cheapest_routes
from mfrsp.rules import breaches
from mfrsp.rules.rows import ConstraintGroup, Rows

# Choosing among more drives than this takes seconds and cannot be stopped, so the tours stay.
_MOST_DRIVES = 60_000


class ScaledType(NamedTuple):
    """A type of vehicle, in the first stage's units, with its least and its most vehicles."""

    fixed_cost: float
    driving_cost: float
    fleet: tuple[int, int]
    roads: Roads

    @property
    def order_matters(self) -> bool:
        """Whether the order of a vehicle's stops costs anything, or is limited."""
        return self.roads.shift > 1 and bool(self.driving_cost or self.roads.limited)


@dataclass(frozen=True, eq=False, kw_only=True)
class FirstStage:
    """The vehicles' fixed and driving costs + stop_cost . vehicles, within the rules."""

    #: The caller's instance, which the rules are read against, and one unit of cost in its money.
    instance: Instance
    unit: float = 1.0
    #: The least and the most vehicles, and the most of each type. Some optimal plan keeps them.
    fleet: tuple[int, int]
    limits: tuple[int, ...]
    #: That of the cheapest type.
    fixed_cost: float
    #: Periods x sites, less the stay reward.
    stop_cost: Floats
    #: Sites x sites: the periods that a move takes within a day.
    travel: Ints
    #: Those of the instance. They decide which techniques a search may use.
    facts: Fact
    #: False for a relaxation that leaves out the order of each vehicle's stops.
    in_order: bool = True
    #: For a relaxation: the rules' constraint groups that it keeps.
    only: frozenset[ConstraintGroup] | None = None

    @classmethod
    def of(cls, instance: Instance, demand: Demand) -> "FirstStage":
        periods = demand.num_periods * instance.waiting_periods
        (least, most), limits = instance.fleet_range, _fleet_limits(instance, demand)
        return cls(
            instance=instance,
            fleet=(least, int(min(most, sum(limits)))),
            limits=limits,
            fixed_cost=min(each.fixed_cost for each in instance.types),
            stop_cost=instance.stop_costs(periods) - instance.stay_reward,
            travel=instance.travel.copy(),
            facts=instance.facts,
        )

    def in_units(self, money: float) -> "FirstStage":
        """A copy whose unit of cost is `money` of this one's."""
        return replace(
            self,
            unit=self.unit * money,
            fixed_cost=float(rounded(self.fixed_cost / money)),
            stop_cost=rounded(self.stop_cost / money),
        )

    def without_moves(self) -> "FirstStage":
        """A copy of a simple flow in which no vehicle can move."""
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
        return Fact.SIMPLE_FLOW in self.facts and (self.num_periods == 1 or not self.travel.any())

    @cached_property
    def parked(self) -> bool:
        """Whether no move fits into the horizon, which is longer than one period."""
        moves = self.travel[~np.eye(self.num_sites, dtype=bool)]
        too_long = bool((moves >= self.num_periods - 1).all())
        return Fact.SIMPLE_FLOW in self.facts and not self.overnight and too_long

    @property
    def least_vehicle_cost(self) -> float:
        """No vehicle costs less, with its stops."""
        return self.fixed_cost + float(self.stop_cost.min(axis=1).clip(max=0.0).sum())

    @property
    def least_cost(self) -> float:
        """No plan's first stage costs less."""
        return min(self.least_vehicle_cost * size for size in self.fleet)

    @property
    def typical_stop(self) -> float:
        """About what one more stop costs, with the drive to it."""
        _, rate, _, roads = self.vehicle_types[0]
        drives = roads.to_site if roads.to_site.any() else roads.between
        drive = rate and float(np.median(np.nan_to_num(drives, posinf=0.0)))
        return max(float(np.median(self.stop_cost)), 0.0) + rate * drive

    @property
    def stay_reward(self) -> float:
        return self.instance.stay_reward / self.unit

    @property
    def budget(self) -> float:
        """The most that may be spent, with a margin for rounding that is within `Budget`'s own."""
        return self.rows.budget / self.unit * (1 + 1e-10)

    @cached_property
    def rows(self) -> Rows:
        return Rows(self.instance, self.num_periods, self.only)

    @cached_property
    def vehicle_types(self) -> tuple[ScaledType, ...]:
        def money(cost: float | None) -> float:
            return (cost or 0.0) if self.unit == 1 else float(rounded((cost or 0.0) / self.unit))

        return tuple(
            ScaledType(
                money(each.fixed_cost),
                money(each.driving_cost),
                (each.min_fleet, limit),
                Roads.of(self.instance, each, self.num_periods, self.rows.longest),
            )
            for each, limit in zip(self.instance.types, self.limits, strict=True)
        )

    @property
    def order_matters(self) -> bool:
        return any(each.order_matters for each in self.vehicle_types)

    def choose_auxiliaries(self, fleets: ArrayLike, shifts: ArrayLike) -> Ints:
        """Of the vehicles and the shifts of each type, those that are worth a branch.

        The fleet settles one type's vehicles. Shifts count only if they cost a drive from a depot.
        """
        driven = [each.order_matters and each.roads.to_site.any() for each in self.vehicle_types]
        mixed = [len(driven) > 1] * len(driven)
        return np.concatenate([fleets, shifts])[np.array(mixed + driven, dtype=bool)]

    def auxiliaries(self, plan: Plan) -> Ints:
        """A plan's values of those."""
        days = plan.working_days(self.instance).sum(axis=1)
        shifts = np.bincount(plan.types, days, len(self.vehicle_types)).astype(np.int64)
        return self.choose_auxiliaries(plan.fleet_by_type(self.instance), shifts)

    def cost(self, plan: Plan) -> float:
        fixed, rates = np.array([each[:2] for each in self.vehicle_types])[plan.types].T
        driving = rates @ np.nan_to_num(plan.distance_driven(self.instance)) if rates.any() else 0.0
        return float(fixed.sum() + np.vdot(self.stop_cost, plan.vehicles) + driving)

    def cost_of_counts(self, vehicles: Floats | Ints) -> float:
        """The cost of periods x sites `vehicles`, integer or not, in a simple flow."""
        return float(self.fixed_cost * vehicles[0].sum() + np.vdot(self.stop_cost, vehicles))

    def cost_of_stops(self, routes: Ints) -> Floats:
        """What the stops of each route cost."""
        stops = self.stop_cost[np.arange(self.num_periods), routes]
        costs: Floats = (stops * (routes != NOT_PARKED)).sum(axis=-1)
        return costs

    def cheapest_route(self, stop_cost: Floats) -> Ints:
        """The route of a simple flow that costs least under another periods x sites cost."""
        if self.overnight:
            return stop_cost.argmin(axis=1)
        lengths, routes = cheapest_routes(stop_cost, self.travel)
        route: Ints = routes[lengths.argmin()]
        return route

    def routes_through(self, vehicles: Ints) -> Ints | None:
        """Some routes of a simple flow that make these counts, or None if there are none."""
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
        fleets = zip(plan.fleet_by_type(self.instance), self.vehicle_types, strict=True)
        if not all(each.fleet[0] <= size <= each.fleet[1] for size, each in fleets):
            return False
        return not (self.instance.rules and breaches(self.instance, plan))

    def tidy(self, routes: Ints, types: Ints) -> Plan:
        """A plan that costs no more than these routes: in a simple flow, no vehicle is idle."""
        if Fact.SIMPLE_FLOW in self.facts:
            routes = park_when_idle(self.instance, routes)
        return Plan.from_routes(self.instance, routes, types)

    def share_out(self, routes: Ints, types: Ints) -> Plan:
        """A plan with these routes' stops that drives no more, and shares the shifts evenly."""
        shared = routes.copy()
        for k in np.unique(types).tolist():
            own, roads = routes[types == k], self.vehicle_types[k].roads
            on_duty = (own != NOT_PARKED).reshape(len(own), -1, roads.shift).any(axis=2).sum(axis=0)
            vehicles = count_vehicles(own, self.num_sites)
            if np.count_nonzero(vehicles) * vehicles.any(axis=0).sum() > _MOST_DRIVES:
                shared[types == k] = hand_out(roads, own, len(own))
            else:
                shared[types == k] = join_stops(roads, vehicles, len(own), on_duty)
        return self.tidy(shared, types)

    def smallest_plan(self) -> Plan:
        """The least fleet, doing nothing that costs. Rules that ask for stops rule it out."""
        types = np.repeat(np.arange(len(self.vehicle_types)), self.instance.smallest_fleet())
        return self.tidy(np.full((len(types), self.num_periods), NOT_PARKED), types)


def _fleet_limits(instance: Instance, demand: Demand) -> tuple[int, ...]:
    """For each type, a number of vehicles that some optimal plan does not exceed.

    Raises `InputError` if the stay reward pays for vehicles without end.
    """
    periods = demand.num_periods * instance.waiting_periods
    earnings = (instance.stay_reward - instance.stop_costs(periods)).max(axis=1).clip(0.0)
    (least, most), rows, limits = instance.fleet_range, Rows(instance, periods), []
    for vehicle_type in instance.types:
        net_cost = vehicle_type.fixed_cost - math.fsum(earnings)
        allowed = most if vehicle_type.max_fleet is None else min(most, vehicle_type.max_fleet)
        if instance.beyond_paper:
            enough = float(rows.most.sum())
            if net_cost >= 0:
                # A vehicle can be dropped unless a rule or a customer needs one of its stops.
                within_reach = demand.upper @ instance.worth_serving
                needed = float(np.ceil(within_reach / vehicle_type.capacity).sum())
                enough = min(enough, needed + rows.most_needed)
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
