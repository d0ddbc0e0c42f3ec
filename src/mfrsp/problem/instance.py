"""The places, the vehicles and the costs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.problem import checks
from mfrsp.problem.checks import Floats, Ints
from mfrsp.problem.errors import InputError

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
        Sites x sites, used to report the routes that drive least. It defaults to `distance` when
        that is square with a zero diagonal.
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
    ) -> None:
        for field, table in (("travel_periods", travel_periods), ("site_distance", site_distance)):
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
        )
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

    def site_label(self, site: int) -> str:
        """How a message refers to a site."""
        return f"site {site}" if self.site_names is None else repr(self.site_names[site])

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some fields changed."""
        return replace(self, **changes)

    def parked(self) -> "Instance":
        """A copy in which no vehicle can move."""
        return self.replace(travel_periods=_NEVER * (1 - np.eye(self.num_sites)))

    def __repr__(self) -> str:
        return (
            f"Instance({self.num_customers} customers, {self.num_sites} sites, "
            f"capacity={self.capacity:g}, fixed_cost={self.fixed_cost:g}, "
            f"assignment_cost={self.assignment_cost:g}, shortage_cost={self.shortage_cost:g})"
        )
