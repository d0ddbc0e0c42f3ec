"""Words that the rules' sentences share. Without names, things count from 0 as in the arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mfrsp.words import joined

if TYPE_CHECKING:
    from mfrsp.problem import Instance


def site(instance: Instance, index: int) -> str:
    return _name(instance.site_names, "site", index)


def sites(instance: Instance, indices: Sequence[int]) -> str:
    return joined([site(instance, index) for index in indices], "sites")


def customers(instance: Instance, indices: Sequence[int]) -> str:
    return joined([_name(instance.customer_names, "customer", i) for i in indices], "places")


def day(instance: Instance, index: int) -> str:
    return _name(instance.day_names, "day", index)


def vehicle(instance: Instance, index: int) -> str:
    """A planner's timetable, which is what names the days, numbers its vehicles from 1."""
    return f"Vehicle {index + (instance.day_names is not None)}"


def when(instance: Instance, period: int) -> str:
    """ "on Tuesday", or "in period 3"."""
    if instance.period_names is None and instance.periods_per_day != 1:
        return f"in period {period}"
    return f"on {_name(instance.period_names or instance.day_names, 'day', period)}"


def distance(instance: Instance, value: float) -> str:
    """ "20.25 km", or without a unit if the instance has none."""
    return f"{round(value, 2) or value:g} {instance.distance_unit or ''}".rstrip()


def agree(indices: Sequence[int], one: str, several: str) -> str:
    return one if len(indices) == 1 else several


def _name(names: tuple[str, ...] | None, kind: str, index: int) -> str:
    return names[index] if names is not None and index < len(names) else f"{kind} {index}"
