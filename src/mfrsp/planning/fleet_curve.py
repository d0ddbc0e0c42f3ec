"""What one more vehicle buys, and what one fewer loses."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

import mfrsp
from mfrsp.backtest.budget import Budget, Counter, unless_interrupted
from mfrsp.problem import Demand, Instance, Plan, Solution
from mfrsp.problem.routes import NOT_PARKED

# Neighbouring fleets often differ by under 1%, so their gaps must be well below that.
GAP = 1e-3

#: Why a fleet has no plan: it cannot keep the rules, or time ended before one was found.
Unplanned = Literal["infeasible", "no_plan"]


@dataclass(frozen=True)
class FleetPoint:
    """The best plan found for one fleet size.

    Attributes
    ----------
    status
        That of its solve, or why it has no plan. The figures are then NaN.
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

    @classmethod
    def without_plan(cls, fleet_size: int, why: Unplanned, allowed: bool) -> "FleetPoint":
        return cls(fleet_size, math.nan, math.nan, math.nan, why, math.nan, math.nan, allowed)

    @property
    def has_plan(self) -> bool:
        return not math.isnan(self.objective)


def sizes_around(best: int) -> list[int]:
    """Fleet sizes to try, the most telling first, since time may run out."""
    step = max(1, round(best / 10))
    offsets = [1, 1 + step, 1 + 2 * step]
    sizes = [best + sign * offset for offset in offsets for sign in (1, -1)]
    return [size for size in sizes if size >= 0]


def solve_other_fleets(
    instance: Instance, demand: Demand, best: Plan, budget: Budget, counter: Counter, **options: Any
) -> Iterator[tuple[int, Solution | Unplanned]]:
    """Yield each fleet size around `best` with its best plan, until the budget is spent.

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
        try:
            solution = mfrsp.solve(fixed, demand, time_limit=limit, start=start, **options)
        except mfrsp.InfeasibleError:
            yield size, "infeasible"
        except mfrsp.NoPlanError:
            yield size, "no_plan"
        else:
            yield size, unless_interrupted(solution)
    counter(len(sizes), len(sizes))


def _resized(instance: Instance, plan: Plan, size: int) -> Plan | None:
    """The plan with routes dropped or added, as a first guess for a fleet of `size`."""
    if not (size and plan.fleet_size):
        return None
    routes = plan.routes[np.arange(size) % plan.fleet_size]
    if instance.tours:
        # A repeated route may break a rule or cost more than it saves. An idle vehicle cannot.
        routes[plan.fleet_size :] = NOT_PARKED
    return Plan.from_routes(instance, routes)
