"""A fleet and its routes."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.problem import checks
from mfrsp.problem.errors import InputError
from mfrsp.problem.instance import Instance
from mfrsp.problem.routes import NOT_PARKED, split_into_routes
from mfrsp.problem.tours import Roads, join_stops
from mfrsp.words import joined

if TYPE_CHECKING:
    import pandas as pd

DEPOT = -1


class Leg(NamedTuple):
    """One drive of one vehicle."""

    #: Its row of `Plan.routes`, and the period of the stop that it leads to. For the drive back to
    #: the depot, that of the stop that it leaves.
    vehicle: int
    period: int
    #: The index of a site, or -1 for the depot.
    origin: int
    target: int
    #: NaN if the instance does not know it.
    distance: float


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Where each vehicle stands in each period. Make one with `from_vehicles` or `from_routes`.

    A plan is by period, even where demand waits and is by block. An idle vehicle still counts in
    the fleet.

    Attributes
    ----------
    vehicles
        Periods x sites: how many are parked there (n).
    routes
        Vehicles x periods: the index of the site, or -1 while the vehicle is driving or idle.
    types
        By vehicle: the index of its type among the instance's.
    site_names, type_names
        The instance's names, if it has them.
    """

    vehicles: Ints
    routes: Ints
    site_names: tuple[str, ...] | None = None
    types: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    type_names: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if not len(self.types):
            vars(self)["types"] = checks.frozen(np.zeros(len(self.routes), dtype=np.int64))

    @classmethod
    def from_vehicles(cls, instance: Instance, vehicles: ArrayLike) -> "Plan":
        """The plan that parks periods x sites `vehicles` and drives least.

        If the instance is `beyond_paper`, the plan has the fewest vehicles that can make the stops,
        or `min_fleet` if that is more, and they share the working days evenly. Rules are not
        checked. Several types of vehicle need `from_routes`.

        Raises
        ------
        InputError
            If no vehicles could make these stops in the travel times.
        """
        counts = checks.integer_array("vehicles", vehicles, "periods x sites")
        shape = (len(counts), instance.num_sites)
        checks.require_shape("vehicles", counts, shape, f"there are {instance.num_sites} sites")
        instance.require_periods(len(counts))
        if instance.beyond_paper:
            roads = Roads.of(instance, instance.types[0], len(counts))
            routes = join_stops(roads, counts, instance.fleet_range[0])
        else:
            routes = split_into_routes(instance, counts)
        return cls(counts, checks.frozen(routes), *_labels(instance, None, len(routes)))

    @classmethod
    def from_routes(
        cls, instance: Instance, routes: ArrayLike, types: ArrayLike | None = None
    ) -> "Plan":
        """The plan with the given routes. It may break rules: see `mfrsp.rules.breaches`.

        Parameters
        ----------
        routes
            Vehicles x periods: the index of a site, or -1. A vehicle may be idle at any time.
        types
            By vehicle: the index of its type. It is needed if the instance has several.

        Raises
        ------
        InputError
            If a site or a type is unknown, or a move has too few periods for its travel time.
        """
        given = checks.as_floats("routes", routes, "vehicles x periods")
        unknown = ~np.isin(given, np.arange(NOT_PARKED, instance.num_sites))
        remedy = f"give a site from 0 to {instance.num_sites - 1}, or -1 for not parked"
        checks.refuse("routes", given, unknown, remedy)
        stops = given.astype(np.int64)
        _require_possible_moves(instance, stops)
        counts = count_vehicles(stops, instance.num_sites)
        return cls(
            checks.frozen(counts), checks.frozen(stops), *_labels(instance, types, len(stops))
        )

    @property
    def fleet_size(self) -> int:
        """The number of vehicles, idle ones included."""
        return len(self.routes)

    @property
    def num_periods(self) -> int:
        """The length of the plan."""
        return len(self.vehicles)

    @property
    def num_moves(self) -> int:
        """How often a vehicle's next stop differs from its last."""
        return sum(int(np.count_nonzero(np.diff(r[r != NOT_PARKED]))) for r in self.routes)

    def fleet_by_type(self, instance: Instance) -> Ints:
        """The number of vehicles of each of the instance's `types`."""
        return np.bincount(self.types, minlength=len(instance.types))

    def describe_fleet(self) -> str:
        """Such as "2 vans and 1 bus", or "3 vehicles"."""
        counts = Counter((self.type_names or ["vehicle"])[k] for k in sorted(self.types))
        said = [f"{n} {name if n == 1 else _plural(name)}" for name, n in counts.items()]
        return joined(said) if said else "0 vehicles"

    def stops(self, instance: Instance) -> Ints:
        """Blocks x stations: the stops made. A *station* is one type's place at one site.

        Station k * sites + j is that of type k at site j.
        """
        kinds = len(instance.types)
        counts = count_vehicles(self.routes, instance.num_sites, self.types, kinds)
        return instance.by_block(counts)

    def capacity(self, instance: Instance) -> Floats:
        """Blocks x sites: the demand that can be served there, by standing capacity too."""
        shape = self.num_periods // instance.waiting_periods, -1, instance.num_sites
        each = np.array([kind.capacity for kind in instance.types])
        standing = instance.standing_by_block(self.num_periods)
        return np.asarray(each @ self.stops(instance).reshape(shape) + standing)

    def legs(self, instance: Instance) -> list[Leg]:
        """Every drive, vehicle by vehicle and in order."""
        between, legs = instance.driving_distance, []
        for vehicle, route in enumerate(self.routes.tolist()):
            depot = instance.types[self.types[vehicle]].depot
            shift = (depot and instance.periods_per_day) or self.num_periods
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

    def visits(self, instance: Instance) -> Bools:
        """Days x sites: whether a vehicle stands there. Without days, the horizon is one."""
        length = instance.periods_per_day or self.num_periods
        return np.asarray(self.vehicles.reshape(-1, length, instance.num_sites).any(axis=1))

    def working_days(self, instance: Instance) -> Bools:
        """Vehicles x days: whether it has a stop. Without days, the horizon is one."""
        length = instance.periods_per_day or self.num_periods
        days = self.routes.reshape(self.fleet_size, self.num_periods // length, length)
        return np.asarray((days != NOT_PARKED).any(axis=2))

    def first_stage_costs(self, instance: Instance) -> dict[str, float]:
        """The costs that do not depend on demand: "fixed", "stops", "driving" and "stay_reward"."""
        rates = np.array([kind.driving_cost for kind in instance.types])[self.types]
        driven = self.distance_driven(instance)[rates > 0] if rates.any() else rates[:0]
        fixed = np.dot([kind.fixed_cost for kind in instance.types], self.fleet_by_type(instance))
        return {
            "fixed": float(fixed),
            "stops": float((instance.stop_costs(self.num_periods) * self.vehicles).sum()),
            "driving": float(rates[rates > 0] @ driven),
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
        names = [kind.name for kind in instance.vehicle_types or ()]
        for k, name in enumerate(self.type_names or ()):
            if k in self.types and name in names and names.index(name) != k:
                raise InputError(
                    f"The plan has {name!r} as type {k}, but the instance as type "
                    f"{names.index(name)}; list the types in the same order, or use "
                    "Plan.from_routes(instance, plan.routes, types) with the instance's indices."
                )
        known = self.type_names is not None or len(instance.types) == 1 or not self.fleet_size
        _labels(instance, self.types if known else None, self.fleet_size)
        _require_possible_moves(instance, self.routes)

    def schedule(self) -> "pd.DataFrame":
        """A row for each vehicle and period in which it is parked: vehicle, period, site.

        All count from 0. The site is its name, if the instance has names. If it has
        `vehicle_types`, a last column has the type's name.
        """
        import pandas as pd

        vehicle, period = np.nonzero(self.routes != NOT_PARKED)
        site = self.routes[vehicle, period]
        labels = site if self.site_names is None else np.array(self.site_names)[site]
        table = pd.DataFrame({"vehicle": vehicle, "period": period, "site": labels})
        if self.type_names is not None:
            table["type"] = np.array(self.type_names)[self.types[vehicle]]
        return table

    def __repr__(self) -> str:
        return (
            f"Plan({self.fleet_size} vehicles, {self.num_periods} periods, {self.num_moves} moves)"
        )


def require_plan(name: str, value: object) -> None:
    """Refuse anything but a `Plan`."""
    if not isinstance(value, Plan):
        raise InputError(f"{name} is a {type(value).__name__}; give a Plan, such as solution.plan.")


def count_vehicles(routes: Ints, sites: int, types: Ints | None = None, kinds: int = 1) -> Ints:
    """Periods x sites counts of vehicles x periods routes, or by station if `types` are given."""
    counts = np.zeros((routes.shape[1], kinds * sites), dtype=np.int64)
    vehicle, period = np.nonzero(routes != NOT_PARKED)
    first = 0 if types is None else sites * types[vehicle]
    np.add.at(counts, (period, first + routes[vehicle, period]), 1)
    return counts


def _labels(
    instance: Instance, types: ArrayLike | None, fleet: int
) -> tuple[tuple[str, ...] | None, Ints, tuple[str, ...] | None]:
    """A plan's site_names, types and type_names."""
    names = tuple(kind.name for kind in instance.types)
    if types is None and len(names) > 1 and fleet:
        raise InputError(
            f"The plan does not say which vehicle is which of the types {', '.join(names)}; "
            "use Plan.from_routes(instance, routes, types), with an index for each vehicle."
        )
    given = np.zeros(fleet) if types is None else checks.as_floats("types", types, "vehicles")
    checks.require_shape("types", given, (fleet,), f"there are {fleet} routes")
    unknown = ~np.isin(given, np.arange(len(names)))
    checks.refuse("types", given, unknown, f"give a type from 0 to {len(names) - 1}")
    return (
        instance.site_names,
        checks.frozen(given.astype(np.int64)),
        names if instance.vehicle_types else None,
    )


def _plural(name: str) -> str:
    """What follows a count above 1. A name that does not end in a word is left as it is."""
    if not re.search(r"[a-z]{2}$", name):
        return f"of {name}"
    if re.search(r"[^su]s$", name):
        return name
    if name.endswith("y") and name[-2:-1] not in "aeiou":
        return name[:-1] + "ies"
    return name + ("es" if name.endswith(("s", "x", "ch", "sh")) else "s")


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
