"""What one more vehicle buys, and what one fewer loses."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import mfrsp
from mfrsp.backtest.budget import Budget, Counter, unless_interrupted
from mfrsp.problem import Demand, Instance, Plan, Solution

# Neighbouring fleets often differ by under 1%, so their gaps must be well below that.
GAP = 1e-3


@dataclass(frozen=True)
class FleetPoint:
    """The best plan found for one fleet size.

    Attributes
    ----------
    allowed
        Whether the size is within the bounds that the planner gave.
    """

    fleet_size: int
    objective: float
    bound: float
    gap: float
    status: str
    share_served: float
    unmet_demand: float
    allowed: bool


def sizes_around(best: int) -> list[int]:
    """Fleet sizes to try, the most telling first, since time may run out."""
    step = max(1, round(best / 10))
    offsets = [1, 1 + step, 1 + 2 * step]
    sizes = [best + sign * offset for offset in offsets for sign in (1, -1)]
    return [size for size in sizes if size >= 0]


def solve_other_fleets(
    instance: Instance, demand: Demand, best: Plan, budget: Budget, counter: Counter, **options: Any
) -> Iterator[Solution]:
    """Yield the best plan for each fleet size around `best`, until the budget is spent.

    The instance's fleet bounds are set aside: a planner with four vehicles wants to know what a
    fifth would do. `options` go to `mfrsp.solve`.
    """
    sizes = sizes_around(best.fleet_size)
    for done, size in enumerate(sizes):
        counter(done, len(sizes))
        if budget.spent:
            return
        fixed = instance.replace(min_fleet=size, max_fleet=size)
        limit = budget.for_next(len(sizes) - done)
        start = _resized(fixed, best, size)
        yield unless_interrupted(
            mfrsp.solve(fixed, demand, time_limit=limit, start=start, **options)
        )
    counter(len(sizes), len(sizes))


def _resized(instance: Instance, plan: Plan, size: int) -> Plan | None:
    """The plan with routes dropped or repeated, as a first guess for a fleet of `size`."""
    if not (size and plan.fleet_size):
        return None
    return Plan.from_routes(instance, plan.routes[np.arange(size) % plan.fleet_size])
