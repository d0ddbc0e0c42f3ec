"""A kind of vehicle that the fleet may hold."""

from dataclasses import dataclass

from mfrsp.problem import checks
from mfrsp.problem.depot import Depot, require_depot
from mfrsp.problem.errors import InputError


@dataclass(frozen=True, eq=False)
class VehicleType:
    """The fields are those of `Instance`, for the vehicles of this type alone.

    `driving_cost` and `depot` default to the instance's.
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
