"""A fleet and its routes."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mfrsp.problem import checks
from mfrsp.problem.checks import Ints
from mfrsp.problem.errors import InputError
from mfrsp.problem.instance import Instance
from mfrsp.problem.routes import NOT_PARKED, split_into_routes

if TYPE_CHECKING:
    import pandas as pd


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
        """The plan that parks periods x sites `vehicles` and drives least."""
        counts = checks.whole_array("vehicles", vehicles, "periods x sites")
        shape = (len(counts), instance.num_sites)
        checks.require_shape("vehicles", counts, shape, f"there are {instance.num_sites} sites")
        return cls(counts, checks.frozen(split_into_routes(instance, counts)), instance.site_names)

    @classmethod
    def from_routes(cls, instance: Instance, routes: ArrayLike) -> "Plan":
        """The plan with the given vehicles x periods sites. A vehicle may idle (-1) at any time."""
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

    def first_stage_cost(self, instance: Instance) -> float:
        """The fixed cost less the stay reward."""
        parked = int(self.vehicles.sum())
        return instance.fixed_cost * self.fleet_size - instance.stay_reward * parked

    def require_fit(self, instance: Instance, periods: int) -> None:
        """Raise `InputError` unless the plan is for these sites and periods, and can be driven."""
        why = f"the problem has {periods} periods and {instance.num_sites} sites"
        checks.require_shape("plan.vehicles", self.vehicles, (periods, instance.num_sites), why)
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
    for vehicle, route in enumerate(routes):
        for before, after in pairwise(np.flatnonzero(route != NOT_PARKED)):
            needed = instance.travel_periods[route[before], route[after]]
            if after - before - 1 < needed:
                raise InputError(
                    f"routes: vehicle {vehicle} is at {instance.site_label(route[before])} in "
                    f"period {before} and at {instance.site_label(route[after])} in period "
                    f"{after}, but that move takes {needed} whole period(s); leave them free."
                )
