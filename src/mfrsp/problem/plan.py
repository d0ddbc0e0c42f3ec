"""A fleet and its routes."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfrsp.problem import checks
from mfrsp.problem.checks import Floats, Ints
from mfrsp.problem.errors import InputError
from mfrsp.problem.instance import Instance
from mfrsp.problem.routes import NOT_PARKED, split_into_routes
from mfrsp.problem.tours import Roads, join_stops

if TYPE_CHECKING:
    import pandas as pd

DEPOT = -1


class Leg(NamedTuple):
    """One drive, between sites or `DEPOT`. Its period is that of the next stop, or of the last."""

    vehicle: int
    period: int
    origin: int
    target: int
    distance: float


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Where each vehicle stands in each period. Make one with `from_vehicles` or `from_routes`.

    Attributes
    ----------
    vehicles
        Periods x sites: how many are parked there (n).
    routes
        Vehicles x periods: the index of the site, or -1 while the vehicle is not parked.
    """

    vehicles: Ints
    routes: Ints
    site_names: tuple[str, ...] | None = None

    @classmethod
    def from_vehicles(cls, instance: Instance, vehicles: ArrayLike) -> "Plan":
        """The plan that parks periods x sites `vehicles` and drives least.

        If the instance `tours`, it has the fewest vehicles that can, or `min_fleet`. They share
        the working days evenly. Rules are not looked at.
        """
        counts = checks.whole_array("vehicles", vehicles, "periods x sites")
        shape = (len(counts), instance.num_sites)
        checks.require_shape("vehicles", counts, shape, f"there are {instance.num_sites} sites")
        instance.require_periods(len(counts))
        if instance.tours:
            routes = join_stops(Roads.of(instance, len(counts)), counts, instance.min_fleet)
        else:
            routes = split_into_routes(instance, counts)
        return cls(counts, checks.frozen(routes), instance.site_names)

    @classmethod
    def from_routes(cls, instance: Instance, routes: ArrayLike) -> "Plan":
        """The plan with the given vehicles x periods sites. A vehicle may idle (-1) at any time.

        Travel times are checked, and rules are not: see `mfrsp.rules.breaches`.
        """
        given = checks.as_floats("routes", routes, "vehicles x periods")
        unknown = ~np.isin(given, np.arange(NOT_PARKED, instance.num_sites))
        remedy = f"give a site from 0 to {instance.num_sites - 1}, or -1 for not parked"
        checks.refuse("routes", given, unknown, remedy)
        stops = given.astype(np.int64)
        _require_possible_moves(instance, stops)
        counts = count_vehicles(stops, instance.num_sites)
        return cls(checks.frozen(counts), checks.frozen(stops), instance.site_names)

    @property
    def fleet_size(self) -> int:
        return len(self.routes)

    @property
    def num_periods(self) -> int:
        return len(self.vehicles)

    @property
    def num_moves(self) -> int:
        """How often a vehicle's next stop differs from its last."""
        return sum(int(np.count_nonzero(np.diff(r[r != NOT_PARKED]))) for r in self.routes)

    def legs(self, instance: Instance) -> list[Leg]:
        """Every drive, vehicle by vehicle. Its distance is NaN if the instance does not know it."""
        depot, between, legs = instance.depot, instance.driving_distance, []
        shift = (depot and instance.periods_per_day) or self.num_periods
        for vehicle, route in enumerate(self.routes.tolist()):
            for first in range(0, self.num_periods, shift):
                stops = [
                    (t, j) for t, j in enumerate(route[first : first + shift], first) if j >= 0
                ]
                if depot and stops:
                    t, j = stops[0]
                    legs.append(Leg(vehicle, t, DEPOT, j, float(depot.to_site[j])))
                for (_, j), (t, k) in pairwise(stops):
                    if j != k:
                        distance = np.nan if between is None else float(between[j, k])
                        legs.append(Leg(vehicle, t, j, k, distance))
                if depot and stops:
                    t, j = stops[-1]
                    legs.append(Leg(vehicle, t, j, DEPOT, float(depot.from_site[j])))
        return legs

    def distance_driven(self, instance: Instance) -> Floats:
        """By vehicle: the sum of its `legs`."""
        driven = np.zeros(self.fleet_size)
        for leg in self.legs(instance):
            driven[leg.vehicle] += leg.distance
        return driven

    def visits(self, instance: Instance) -> NDArray[np.bool_]:
        """Days x sites: whether a vehicle stands there. Without days, the horizon is one."""
        length = instance.periods_per_day or self.num_periods
        return np.asarray(self.vehicles.reshape(-1, length, instance.num_sites).any(axis=1))

    def working_days(self, instance: Instance) -> NDArray[np.bool_]:
        """Vehicles x days: whether it has a stop. Without days, the horizon is one."""
        length = instance.periods_per_day or self.num_periods
        days = self.routes.reshape(self.fleet_size, self.num_periods // length, length)
        return np.asarray((days != NOT_PARKED).any(axis=2))

    def first_stage_costs(self, instance: Instance) -> dict[str, float]:
        """The fields of a `CostBreakdown` that do not depend on demand."""
        driven = self.distance_driven(instance).sum() if instance.driving_cost else 0.0
        return {
            "fixed": instance.fixed_cost * self.fleet_size,
            "stops": float((instance.stop_costs(self.num_periods) * self.vehicles).sum()),
            "driving": instance.driving_cost * float(driven),
            "stay_reward": instance.stay_reward * int(self.vehicles.sum()),
        }

    def first_stage_cost(self, instance: Instance) -> float:
        """The fixed, stop and driving costs, less the stay reward."""
        costs = self.first_stage_costs(instance)
        return costs["fixed"] + costs["stops"] + costs["driving"] - costs["stay_reward"]

    def require_fit(self, instance: Instance, periods: int) -> None:
        """Raise `InputError` unless the plan is for these sites and periods, and can be driven."""
        why = f"the problem has {periods} periods and {instance.num_sites} sites"
        checks.require_shape("plan.vehicles", self.vehicles, (periods, instance.num_sites), why)
        instance.require_periods(periods)
        _require_possible_moves(instance, self.routes)

    def schedule(self) -> "pd.DataFrame":
        """A row for each vehicle and period in which it is parked: vehicle, period, site.

        All count from 0. The site is its name, if the instance has names.
        """
        import pandas as pd

        vehicle, period = np.nonzero(self.routes != NOT_PARKED)
        site = self.routes[vehicle, period]
        labels = site if self.site_names is None else np.array(self.site_names)[site]
        return pd.DataFrame({"vehicle": vehicle, "period": period, "site": labels})

    def __repr__(self) -> str:
        return (
            f"Plan({self.fleet_size} vehicles, {self.num_periods} periods, {self.num_moves} moves)"
        )


def require_plan(field: str, value: object) -> None:
    """Refuse anything but a `Plan`."""
    if not isinstance(value, Plan):
        raise InputError(
            f"{field} is a {type(value).__name__}; give a Plan, such as solution.plan."
        )


def count_vehicles(routes: Ints, sites: int) -> Ints:
    """Periods x sites counts of vehicles x periods routes."""
    counts = np.zeros((routes.shape[1], sites), dtype=np.int64)
    vehicle, period = np.nonzero(routes != NOT_PARKED)
    np.add.at(counts, (period, routes[vehicle, period]), 1)
    return counts


def _require_possible_moves(instance: Instance, routes: Ints) -> None:
    day = instance.periods_per_day or routes.shape[1]
    for vehicle, route in enumerate(routes):
        for before, after in pairwise(np.flatnonzero(route != NOT_PARKED)):
            needed = instance.travel_periods[route[before], route[after]]
            if after - before - 1 < needed and before // day == after // day:
                raise InputError(
                    f"routes: vehicle {vehicle} is at {instance.site_label(route[before])} in "
                    f"period {before} and at {instance.site_label(route[after])} in period "
                    f"{after}, but that move takes {needed} whole period(s); leave them free."
                )
