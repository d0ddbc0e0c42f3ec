"""The kinds of vehicle that a fleet may hold, and where they spend the night."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from mfrsp.arrays import Floats
from mfrsp.problem import checks
from mfrsp.problem.errors import InputError


@dataclass(frozen=True, eq=False, init=False)
class Depot:
    """Where each day with a stop starts and ends. The drives there take no period.

    Parameters
    ----------
    to_site, from_site
        The distances from the depot to each site, and back: by site, or one number for all.
    """

    to_site: Floats
    from_site: Floats

    def __init__(self, to_site: ArrayLike, from_site: ArrayLike) -> None:
        for field, value in (("to_site", to_site), ("from_site", from_site)):
            vars(self)[field] = checks.spreadable(f"depot.{field}", value, "sites")

    def for_sites(self, sites: int, of: str = "") -> "Depot":
        """A copy with a distance for each site. `of` says whose it is, in messages."""
        return Depot(
            *(checks.spread(f"depot.{k}{of}", v, sites=sites) for k, v in vars(self).items())
        )


def require_depot(field: str, value: object) -> None:
    """Refuse anything but a `Depot` or None."""
    if not isinstance(value, Depot | None):
        raise InputError(
            f"{field} is a {type(value).__name__}; give an mfrsp.Depot(to_site, from_site)."
        )


@dataclass(frozen=True, eq=False)
class VehicleType:
    """One kind of vehicle, of which `mfrsp.solve` chooses how many to run.

    Parameters
    ----------
    name
        Its name in schedules and messages, such as "van".
    capacity
        Demand that one of them serves in one period.
    fixed_cost
        Cost of one of them for the whole horizon.
    min_fleet, max_fleet
        Bounds on the number of this type. The instance's own bounds are on the total.
    driving_cost, depot
        As for `Instance`, whose values are the defaults.
    """

    name: str
    capacity: float
    fixed_cost: float
    min_fleet: int = 0
    max_fleet: int | None = None
    driving_cost: float | None = None
    depot: Depot | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A vehicle type's name is {self.name!r}; give one, such as 'van'.")
        values, of = vars(self), f" of {self.name!r}"
        values["capacity"] = checks.number(f"capacity{of}", self.capacity, positive=True)
        values["fixed_cost"] = checks.number(f"fixed_cost{of}", self.fixed_cost)
        values |= checks.fleet_bounds(self.min_fleet, self.max_fleet, of)
        if self.driving_cost is not None:
            values["driving_cost"] = checks.number(f"driving_cost{of}", self.driving_cost)
        require_depot(f"depot{of}", self.depot)
