"""Checks of the fields of an `Instance` that can be given in more than one way."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from mfrsp.arrays import Floats
from mfrsp.problem import checks
from mfrsp.problem.errors import InputError
from mfrsp.problem.vehicle_type import VehicleType

if TYPE_CHECKING:
    from mfrsp.rules import Rule


def checked_vehicles(capacity: Any, fixed_cost: Any, types: Any) -> dict[str, Any]:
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


def checked_shortage_cost(cost: Any, customers: int) -> float | Floats:
    if isinstance(cost, str) or not isinstance(cost, Iterable) or not getattr(cost, "ndim", 1):
        return checks.number("shortage_cost", cost)
    costs = checks.array("shortage_cost", cost, "customers")
    checks.require_shape("shortage_cost", costs, (customers,), f"distance has {customers} rows")
    return costs


def checked_rules(rules: Any) -> tuple["Rule", ...]:
    given = tuple(rules) if isinstance(rules, Iterable) else () if rules is None else (rules,)
    for rule in given:
        if isinstance(rule, type) or not hasattr(rule, "breaches"):
            raise InputError(
                f"rules holds {rule!r}; give a list of rules from mfrsp.rules, such as "
                "[Visits(least=1)]."
            )
    return given
