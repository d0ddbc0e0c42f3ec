"""The places, the vehicles and the costs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.problem import checks
from mfrsp.problem.errors import InputError
from mfrsp.problem.facts import Fact
from mfrsp.problem.vehicles import Depot, VehicleType, require_depot

# A travel time longer than any horizon.
_NEVER = 10**9


class PlanRule(Protocol):
    """The little that an instance itself asks of a rule. Rules derive from `mfrsp.rules.Rule`."""

    def require_fit(self, instance: "Instance", periods: int | None = None) -> None: ...


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """Everything about a problem except its demand.

    Arrays may be lists, Series or DataFrames. They are matched by position, and count from 0. The
    arguments up to `site_distance` are the paper's model, whose symbols are in brackets. The later
    ones describe a service that tours, which ``formulation="published"`` refuses. Distances and
    travel times need not obey the triangle inequality: no vehicle takes a short cut through a site
    at which it does not stop.

    Parameters
    ----------
    distance
        Customers x sites (d). The two sets may differ. It is infinite, or None, where a
        customer cannot reach a site; then give `site_distance` too, if driving has a cost.
    travel_periods
        Sites x sites: whole periods lost by a move from the row's site to the column's. 0 means
        that the move fits between two periods. It need not be symmetric.
    capacity
        Demand that one parked vehicle serves in one period (C).
    fixed_cost
        Cost of one vehicle for the whole horizon (f).
    assignment_cost
        Cost of serving one unit of demand over one unit of distance (beta).
    shortage_cost
        Cost of one unit of unmet demand (gamma): one number, or by customer.
    stay_reward
        Credit for each period in which a vehicle is parked (alpha).
    min_fleet, max_fleet
        Bounds on the number of vehicles of all types. Make them equal to fix the fleet.
    site_names, customer_names
        Labels for schedules and messages.
    site_distance
        Sites x sites: what a vehicle drives from the row's site to the column's. It defaults to
        `distance` when that is square and finite, with a zero diagonal.
    waiting_periods
        Each period of the demand is a *block* of this many periods of the plan, and any stop in
        the block can serve it. What is unmet when the block ends is lost.
    periods_per_day
        Cuts the plan into days. Nights are free: `travel_periods` binds only within a day. Without
        it, the whole horizon is one day.
    stop_cost
        Cost of one vehicle standing at a site for a period: periods x sites, by site, or one
        number.
    driving_cost
        Cost of one unit of distance driven, from each stop to the next. The last stop of the
        plan is not joined to the first.
    depot
        Each day with a stop starts and ends there, and there is then no other drive between days.
    rules
        What every plan must keep, from `mfrsp.rules`.
    period_names, day_names
        Labels for messages.
    standing_capacity
        Capacity that is there without a vehicle, such as a clinic's: periods x sites, by site, or
        one number.
    vehicle_types
        The `VehicleType`s to choose from, in place of `capacity` and `fixed_cost`.
    distance_unit
        A label for messages, such as "km".

    Raises
    ------
    InputError
        If a value cannot be used. The message names the argument and the value.
    """

    distance: Floats
    travel_periods: Ints
    capacity: float | None
    fixed_cost: float | None
    assignment_cost: float
    shortage_cost: float | Floats
    stay_reward: float
    min_fleet: int
    max_fleet: int | None
    site_names: tuple[str, ...] | None
    customer_names: tuple[str, ...] | None
    site_distance: Floats | None
    waiting_periods: int
    periods_per_day: int | None
    stop_cost: Floats
    driving_cost: float
    depot: Depot | None
    rules: tuple[Any, ...]
    period_names: tuple[str, ...] | None
    day_names: tuple[str, ...] | None
    standing_capacity: Floats
    vehicle_types: tuple[VehicleType, ...] | None
    distance_unit: str | None

    def __init__(
        self,
        distance: ArrayLike,
        travel_periods: ArrayLike,
        capacity: float | None = None,
        fixed_cost: float | None = None,
        assignment_cost: float | None = None,
        shortage_cost: ArrayLike | None = None,
        stay_reward: float = 0.0,
        min_fleet: int = 0,
        max_fleet: int | None = None,
        site_names: Iterable[str] | None = None,
        customer_names: Iterable[str] | None = None,
        site_distance: ArrayLike | None = None,
        waiting_periods: int = 1,
        periods_per_day: int | None = None,
        stop_cost: ArrayLike = 0.0,
        driving_cost: float = 0.0,
        depot: Depot | None = None,
        rules: Iterable[PlanRule] | None = (),
        period_names: Iterable[str] | None = None,
        day_names: Iterable[str] | None = None,
        standing_capacity: ArrayLike = 0.0,
        vehicle_types: Iterable[VehicleType] | None = None,
        distance_unit: str | None = None,
    ) -> None:
        tables = {"travel_periods": travel_periods, "site_distance": site_distance}
        by_stop = {"stop_cost": stop_cost, "standing_capacity": standing_capacity}
        for field, table in (tables | by_stop).items():
            checks.require_same_order(field, table, getattr(distance, "columns", None))
        rows = getattr(distance, "axes", [None])[0]
        checks.require_same_order("shortage_cost", shortage_cost, rows, "customers")
        distance = checks.distances("distance", distance, "customers x sites")
        customers, sites = distance.shape
        why = f"distance has {sites} sites (columns)"

        travel = checks.integer_array("travel_periods", travel_periods, "sites x sites")
        checks.require_shape("travel_periods", travel, (sites, sites), why)
        if travel.diagonal().any():
            staying = np.eye(sites, dtype=bool) & (travel > 0)
            checks.refuse("travel_periods", travel, staying, "staying takes no time, so give 0")

        if site_distance is not None:
            site_distance = checks.array("site_distance", site_distance, "sites x sites")
            checks.require_shape("site_distance", site_distance, (sites, sites), why)

        if periods_per_day is not None:
            periods_per_day = checks.count("periods_per_day", periods_per_day, least=1)
        require_depot("depot", depot)

        vars(self).update(
            distance=distance,
            travel_periods=travel,
            **_checked_vehicles(capacity, fixed_cost, vehicle_types),
            assignment_cost=checks.number("assignment_cost", assignment_cost),
            shortage_cost=_checked_shortage_cost(shortage_cost, customers),
            stay_reward=checks.number("stay_reward", stay_reward),
            **checks.fleet_bounds(min_fleet, max_fleet),
            site_names=checks.names("site_names", site_names, sites),
            customer_names=checks.names("customer_names", customer_names, customers),
            site_distance=site_distance,
            waiting_periods=checks.count("waiting_periods", waiting_periods, least=1),
            periods_per_day=periods_per_day,
            **{k: checks.spreadable(k, v, "periods x sites") for k, v in by_stop.items()},
            driving_cost=checks.number("driving_cost", driving_cost),
            depot=depot and depot.for_sites(sites),
            rules=_checked_rules(rules),
            period_names=None if period_names is None else tuple(map(str, period_names)),
            day_names=None if day_names is None else tuple(map(str, day_names)),
            distance_unit=distance_unit,
        )
        for field in by_stop:
            if getattr(self, field).ndim == 1:
                checks.require_shape(field, getattr(self, field), (sites,), why)
        if driving := max(kind.driving_cost or 0.0 for kind in self.types):
            self.require_driving_distance(f"driving_cost is {driving:g}")
        for rule in self.rules:
            rule.require_fit(self)
        least, most = self.fleet_range
        if least > most:
            raise InputError(
                f"min_fleet and the vehicle types' min_fleet ask for {least} vehicles, but "
                f"max_fleet and theirs allow only {most}; lower the one or raise the other."
            )

    @property
    def num_customers(self) -> int:
        """The rows of `distance`."""
        return self.distance.shape[0]

    @property
    def num_sites(self) -> int:
        """The columns of `distance`."""
        return self.distance.shape[1]

    @cached_property
    def unit_cost(self) -> Floats:
        """Customers x sites: the cost of serving one unit of demand (c = beta d)."""
        cost = self.distance.copy()
        return checks.frozen(np.multiply(cost, self.assignment_cost, cost, where=cost < np.inf))

    @cached_property
    def driving_distance(self) -> Floats | None:
        """Sites x sites: `site_distance` or its default, and None if there is neither."""
        if self.site_distance is not None:
            return self.site_distance
        same_places = self.num_customers == self.num_sites and not self.distance.diagonal().any()
        return self.distance if same_places and self.distance.max() < np.inf else None

    @cached_property
    def shortage_costs(self) -> Floats:
        """`shortage_cost` by customer."""
        return np.broadcast_to(self.shortage_cost, self.num_customers)

    @property
    def worth_serving(self) -> Bools:
        """Customers x sites: whether the site is in reach, at less than the cost of a shortage."""
        return self.unit_cost < self.shortage_costs[:, None]

    @cached_property
    def types(self) -> tuple[VehicleType, ...]:
        """`vehicle_types` with their defaults filled in, or else the one type that there is."""
        given = self.vehicle_types or [
            VehicleType("vehicle", self.capacity or 0, self.fixed_cost or 0)
        ]
        return tuple(
            replace(
                kind,
                driving_cost=self.driving_cost if kind.driving_cost is None else kind.driving_cost,
                depot=kind.depot.for_sites(self.num_sites, f" of {kind.name!r}")
                if kind.depot
                else self.depot,
            )
            for kind in given
        )

    @property
    def fleet_range(self) -> tuple[int, float]:
        """The least and the most vehicles in all, under the types' bounds too."""
        most = sum(np.inf if kind.max_fleet is None else kind.max_fleet for kind in self.types)
        least = max(self.min_fleet, sum(kind.min_fleet for kind in self.types))
        return least, most if self.max_fleet is None else min(most, self.max_fleet)

    def smallest_fleet(self) -> Ints:
        """By type: the cheapest fleet that the bounds allow."""
        fleet = np.array([kind.min_fleet for kind in self.types])
        for k in np.argsort([kind.fixed_cost for kind in self.types], kind="stable").tolist():
            fleet[k] += max(self.min_fleet - fleet.sum(), 0)
            if (most := self.types[k].max_fleet) is not None:
                fleet[k] = min(fleet[k], most)
        return fleet

    @cached_property
    def travel(self) -> Ints:
        """The `travel_periods` that bind: none, if every move is overnight."""
        travel = self.travel_periods
        return checks.frozen(np.zeros_like(travel)) if self.periods_per_day == 1 else travel

    @cached_property
    def facts(self) -> Fact:
        """The ways in which it is as simple as the paper's, which the solver can make use of."""
        exceptions = {
            Fact.ONE_TYPE: len(self.types) > 1,
            Fact.NO_SIDE_ROWS: bool(self.rules),
            Fact.NO_WAITING: self.waiting_periods > 1,
            Fact.NO_NIGHTS: self.periods_per_day is not None and self.travel.any(),
            Fact.FREE_DRIVING: any(each.driving_cost for each in self.types),
            Fact.FREE_STOPS: self.stop_cost.any(),
            Fact.NO_STANDING: self.standing_capacity.any(),
        }
        return Fact(sum(fact.value for fact, denied in exceptions.items() if not denied))

    @property
    def beyond_paper(self) -> bool:
        """Whether its plans differ from the paper's, in which no vehicle is ever idle.

        Demand that waits, free nights, a cost of stops or driving, several types of vehicle,
        standing capacity and any rule each make it so.
        """
        return self.facts != Fact.ALL

    @property
    def tours(self) -> bool:
        """Another name for `beyond_paper`."""
        return self.beyond_paper

    def by_block(self, vehicles: Ints) -> Ints:
        """Blocks x sites: the stops that periods x sites `vehicles` make in each block."""
        stops: Ints = vehicles.reshape(-1, self.waiting_periods, vehicles.shape[1]).sum(axis=1)
        return stops

    def stop_costs(self, periods: int) -> Floats:
        """`stop_cost` as periods x sites."""
        return checks.spread("stop_cost", self.stop_cost, periods=periods, sites=self.num_sites)

    def standing(self, periods: int) -> Floats:
        """`standing_capacity` as periods x sites."""
        sizes = {"periods": periods, "sites": self.num_sites}
        return checks.spread("standing_capacity", self.standing_capacity, **sizes)

    def standing_by_block(self, periods: int) -> Floats:
        """Blocks x sites: the standing capacity of each block of a plan of so many periods."""
        by_block = self.standing(periods).reshape(-1, self.waiting_periods, self.num_sites)
        return np.asarray(by_block.sum(axis=1))

    def require_periods(self, periods: int) -> None:
        """Raise `InputError` unless every field fits a plan of this many periods."""
        for field in ("waiting_periods", "periods_per_day"):
            if periods % (length := getattr(self, field) or 1):
                raise InputError(
                    f"{field} is {length}, but the plan has {periods} periods (the demand's "
                    f"periods times waiting_periods); make that a multiple of {length}."
                )
        self.stop_costs(periods)
        self.standing(periods)
        for rule in self.rules:
            rule.require_fit(self, periods)

    def require_driving_distance(self, because: str) -> None:
        """Raise `InputError` if a vehicle may drive between sites whose distance is unknown."""
        only_from_depot = self.periods_per_day == 1 and all(kind.depot for kind in self.types)
        if self.driving_distance is None and self.num_sites > 1 and not only_from_depot:
            raise InputError(
                f"{because}, but the distances between sites are not known; give site_distance."
            )

    def site_label(self, site: int) -> str:
        """How a message refers to a site."""
        return f"site {site}" if self.site_names is None else repr(self.site_names[site])

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some fields changed. It shares the large tables that stay the same."""
        tables = {
            name: vars(self)[name] for name in ("distance", "travel_periods", "site_distance")
        }
        kept = {name: checks.Checked(table) for name, table in tables.items() if table is not None}
        copy = replace(self, **kept | changes)
        if "unit_cost" in vars(self) and not changes.keys() & {"distance", "assignment_cost"}:
            vars(copy)["unit_cost"] = self.unit_cost
        return copy

    def parked(self) -> "Instance":
        """A copy in which no vehicle can move, other than overnight if there are days."""
        return self.replace(travel_periods=_NEVER * (1 - np.eye(self.num_sites)))

    def __repr__(self) -> str:
        def listed(values: Any) -> str:
            return "/".join(f"{value:g}" for value in dict.fromkeys(values))

        ends = self.shortage_costs.min(), self.shortage_costs.max()
        return (
            f"Instance({self.num_customers} customers, {self.num_sites} sites, "
            f"capacity={listed(kind.capacity for kind in self.types)}, "
            f"fixed_cost={listed(kind.fixed_cost for kind in self.types)}, "
            f"assignment_cost={self.assignment_cost:g}, shortage_cost={listed(ends)})"
        )


def _checked_vehicles(capacity: Any, fixed_cost: Any, types: Any) -> dict[str, Any]:
    if types is None:
        capacity = checks.number("capacity", capacity, positive=True)
        fixed_cost = checks.number("fixed_cost", fixed_cost)
    else:
        types = tuple(types) if isinstance(types, Iterable) else (types,)
        if not types or not all(isinstance(kind, VehicleType) for kind in types):
            raise InputError(f"vehicle_types is {types!r}; give a list of mfrsp.VehicleType.")
        if capacity is not None or fixed_cost is not None:
            raise InputError(
                "vehicle_types is given, and so is capacity or fixed_cost; each type has its own, "
                "so leave those two out, or make them None."
            )
        checks.names("vehicle_types", [kind.name for kind in types], len(types))
    return {"capacity": capacity, "fixed_cost": fixed_cost, "vehicle_types": types}


def _checked_shortage_cost(cost: Any, customers: int) -> float | Floats:
    if isinstance(cost, str) or not isinstance(cost, Iterable) or not getattr(cost, "ndim", 1):
        return checks.number("shortage_cost", cost)
    costs = checks.array("shortage_cost", cost, "customers")
    checks.require_shape("shortage_cost", costs, (customers,), f"distance has {customers} rows")
    return costs


def _checked_rules(rules: Any) -> tuple[PlanRule, ...]:
    given = tuple(rules) if isinstance(rules, Iterable) else () if rules is None else (rules,)
    for rule in given:
        if isinstance(rule, type) or not hasattr(rule, "breaches"):
            raise InputError(
                f"rules holds {rule!r}; give a list of rules from mfrsp.rules, such as "
                "[Visits(least=1)]."
            )
    return given
