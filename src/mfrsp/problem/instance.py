"""The places, the vehicles and the costs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.problem import checks
from mfrsp.problem.checks import Floats, Ints
from mfrsp.problem.depot import Depot
from mfrsp.problem.errors import InputError

if TYPE_CHECKING:
    from mfrsp.rules import Rule

# A travel time longer than any horizon.
_NEVER = 10**9


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """Everything about a problem except its demand.

    Parameters
    ----------
    distance
        Customers x sites (d). The two sets may differ.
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
        Cost of one unit of unmet demand (gamma).
    stay_reward
        Credit for each period in which a vehicle is parked (alpha).
    min_fleet, max_fleet
        Bounds on the number of vehicles. Make them equal to fix the fleet.
    site_names, customer_names
        Labels for schedules and messages.
    site_distance
        Sites x sites: what a vehicle drives from the row's site to the column's. It defaults to
        `distance` when that is square with a zero diagonal.
    waiting_periods
        Each period of the demand is a *block* of this many periods of the plan, and any stop in
        the block can serve it. What is unmet when the block ends is lost.
    periods_per_day
        Cuts the plan into days. Nights are free: `travel_periods` binds only within a day.
    stop_cost
        Cost of one vehicle standing at a site for a period: periods x sites, by site, or one
        number.
    driving_cost
        Cost of one unit of distance driven, from each stop to the next. The last stop of the
        plan is not joined to the first.
    depot
        Each day with a stop, or the whole horizon if there are no days, starts and ends there.
    rules
        What every plan must keep, from `mfrsp.rules`.
    period_names, day_names
        Labels for messages.
    """

    distance: Floats
    travel_periods: Ints
    capacity: float
    fixed_cost: float
    assignment_cost: float
    shortage_cost: float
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
    rules: tuple["Rule", ...]
    period_names: tuple[str, ...] | None
    day_names: tuple[str, ...] | None

    def __init__(
        self,
        distance: ArrayLike,
        travel_periods: ArrayLike,
        capacity: float,
        fixed_cost: float,
        assignment_cost: float,
        shortage_cost: float,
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
        rules: Iterable["Rule"] | None = (),
        period_names: Iterable[str] | None = None,
        day_names: Iterable[str] | None = None,
    ) -> None:
        tables = {"travel_periods": travel_periods, "site_distance": site_distance}
        for field, table in {**tables, "stop_cost": stop_cost}.items():
            checks.require_same_order(field, table, getattr(distance, "columns", None))
        distance = checks.array("distance", distance, "customers x sites")
        customers, sites = distance.shape
        why = f"distance has {sites} sites (columns)"

        travel = checks.whole_array("travel_periods", travel_periods, "sites x sites")
        checks.require_shape("travel_periods", travel, (sites, sites), why)
        staying = np.eye(sites, dtype=bool) & (travel > 0)
        checks.refuse("travel_periods", travel, staying, "staying takes no time, so give 0")

        if site_distance is not None:
            site_distance = checks.array("site_distance", site_distance, "sites x sites")
            checks.require_shape("site_distance", site_distance, (sites, sites), why)

        if periods_per_day is not None:
            periods_per_day = checks.count("periods_per_day", periods_per_day, least=1)
        if not isinstance(depot, Depot | None):
            raise InputError(
                f"depot is a {type(depot).__name__}; give an mfrsp.Depot(to_site, from_site)."
            )

        vars(self).update(
            distance=distance,
            travel_periods=travel,
            capacity=checks.number("capacity", capacity, positive=True),
            fixed_cost=checks.number("fixed_cost", fixed_cost),
            assignment_cost=checks.number("assignment_cost", assignment_cost),
            shortage_cost=checks.number("shortage_cost", shortage_cost),
            stay_reward=checks.number("stay_reward", stay_reward),
            min_fleet=checks.count("min_fleet", min_fleet),
            max_fleet=None if max_fleet is None else checks.count("max_fleet", max_fleet),
            site_names=checks.names("site_names", site_names, sites),
            customer_names=checks.names("customer_names", customer_names, customers),
            site_distance=site_distance,
            waiting_periods=checks.count("waiting_periods", waiting_periods, least=1),
            periods_per_day=periods_per_day,
            stop_cost=checks.spreadable("stop_cost", stop_cost, "periods x sites"),
            driving_cost=checks.number("driving_cost", driving_cost),
            depot=depot and depot.for_sites(sites),
            rules=_checked_rules(rules),
            period_names=None if period_names is None else tuple(map(str, period_names)),
            day_names=None if day_names is None else tuple(map(str, day_names)),
        )
        if self.stop_cost.ndim == 1:
            checks.require_shape("stop_cost", self.stop_cost, (sites,), why)
        if self.driving_cost:
            self.require_driving_distance(f"driving_cost is {self.driving_cost:g}")
        for rule in self.rules:
            rule.require_fit(self)
        if self.max_fleet is not None and self.min_fleet > self.max_fleet:
            raise InputError(
                f"min_fleet is {self.min_fleet}, above max_fleet ({self.max_fleet}); "
                "lower the one or raise the other."
            )

    @property
    def num_customers(self) -> int:
        return self.distance.shape[0]

    @property
    def num_sites(self) -> int:
        return self.distance.shape[1]

    @cached_property
    def unit_cost(self) -> Floats:
        """Customers x sites: the cost of serving one unit of demand (c = beta d)."""
        return checks.frozen(self.assignment_cost * self.distance)

    @property
    def driving_distance(self) -> Floats | None:
        """Sites x sites, if known."""
        if self.site_distance is not None:
            return self.site_distance
        same_places = self.num_customers == self.num_sites and not self.distance.diagonal().any()
        return self.distance if same_places else None

    @cached_property
    def travel(self) -> Ints:
        """The `travel_periods` that bind: none, if every move is overnight."""
        return checks.frozen(self.travel_periods * (self.periods_per_day != 1))

    @cached_property
    def tours(self) -> bool:
        """Whether a plan is more than the paper's: any field from `waiting_periods` on counts."""
        nights = self.periods_per_day is not None and self.travel.any()
        priced = self.stop_cost.any() or self.driving_cost
        return bool(self.waiting_periods > 1 or nights or priced or self.rules)

    def by_block(self, vehicles: Ints) -> Ints:
        """Blocks x sites: the stops that periods x sites `vehicles` make in each block."""
        stops: Ints = vehicles.reshape(-1, self.waiting_periods, self.num_sites).sum(axis=1)
        return stops

    def stop_costs(self, periods: int) -> Floats:
        """`stop_cost` as periods x sites."""
        return checks.spread("stop_cost", self.stop_cost, periods=periods, sites=self.num_sites)

    def require_periods(self, periods: int) -> None:
        """Raise `InputError` unless every field fits a plan of this many periods."""
        for field in ("waiting_periods", "periods_per_day"):
            if periods % (length := getattr(self, field) or 1):
                raise InputError(
                    f"{field} is {length}, but the plan has {periods} periods (the demand's "
                    f"periods times waiting_periods); make that a multiple of {length}."
                )
        self.stop_costs(periods)
        for rule in self.rules:
            rule.require_fit(self, periods)

    def require_driving_distance(self, because: str) -> None:
        """Raise `InputError` if a vehicle may drive between sites whose distance is unknown."""
        only_from_depot = self.depot is not None and self.periods_per_day == 1
        if self.driving_distance is None and self.num_sites > 1 and not only_from_depot:
            raise InputError(
                f"{because}, but the distances between sites are not known; give site_distance."
            )

    def site_label(self, site: int) -> str:
        """How a message refers to a site."""
        return f"site {site}" if self.site_names is None else repr(self.site_names[site])

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some fields changed."""
        return replace(self, **changes)

    def parked(self) -> "Instance":
        """A copy in which no vehicle can move, other than overnight if there are days."""
        return self.replace(travel_periods=_NEVER * (1 - np.eye(self.num_sites)))

    def __repr__(self) -> str:
        return (
            f"Instance({self.num_customers} customers, {self.num_sites} sites, "
            f"capacity={self.capacity:g}, fixed_cost={self.fixed_cost:g}, "
            f"assignment_cost={self.assignment_cost:g}, shortage_cost={self.shortage_cost:g})"
        )


def _checked_rules(rules: Any) -> tuple["Rule", ...]:
    given = tuple(rules) if isinstance(rules, Iterable) else () if rules is None else (rules,)
    for rule in given:
        if isinstance(rule, type) or not hasattr(rule, "breaches"):
            raise InputError(
                f"rules holds {rule!r}; give a list of rules from mfrsp.rules, such as "
                "[Visits(least=1)]."
            )
    return given
