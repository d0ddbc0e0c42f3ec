"""Solve the Wasserstein model at many radii with few solves.

Each plan's cost is concave and increasing in the radius, and so is their minimum. The chord
between the bounds at two solved radii is therefore a bound at every radius between them, and a
plan found for one radius often meets it.
"""

from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np

from mfrsp.ambiguity import Model
from mfrsp.ambiguity.terms.cost_curve import CostCurve
from mfrsp.arrays import Floats
from mfrsp.deadline import watched
from mfrsp.problem import Demand, Instance, Plan, Settings
from mfrsp.problem.solution import Status, relative_gap
from mfrsp.solvers.dispatch import solve
from mfrsp.solvers.monitor import SMALLEST_GAP
from mfrsp.solvers.proof import check_bound, rounding


class RadiusResult(NamedTuple):
    """The best plan found for one radius, and what is proven of it."""

    radius: float
    plan: Plan
    objective: float
    bound: float
    gap: float
    status: Status


def sweep_radii(
    instance: Instance, demand: Demand, settings: Settings, radii: Floats
) -> list[RadiusResult]:
    """A result for each of the rising `radii`. Ctrl-C raises `KeyboardInterrupt`."""
    # Any positive radius gives the same terms; only the price of rho differs.
    model = Model(instance, demand, replace(settings, radius=1.0))
    watched(model.network)
    wanted = max(settings.gap, SMALLEST_GAP)
    plans: dict[int, Plan] = {}
    costs, gaps = np.full(len(radii), np.inf), np.full(len(radii), np.inf)
    proven: dict[int, float] = {}

    while unsettled := [k for k in range(len(radii)) if k not in proven and gaps[k] > wanted]:
        ends = [k for k in (0, len(radii) - 1) if k in unsettled]
        k = ends[0] if ends else max(unsettled, key=lambda k: gaps[k])
        options = asdict(replace(settings, radius=radii[k]))
        solution = solve(instance, demand, start=plans.get(k), **options)
        if solution.status == "interrupted":
            raise KeyboardInterrupt
        proven[k] = solution.bound

        if k not in plans or not _same(plans[k], solution.plan):
            for at, cost in enumerate(_costs(model, solution.plan, radii)):
                if at not in plans or cost < costs[at] - 1e-12 * abs(cost):
                    plans[at], costs[at] = solution.plan, cost
        solved = sorted(proven)
        known = np.maximum.accumulate([proven[k] for k in solved])
        chords = np.interp(radii, radii[solved], known)
        for at, (chord, cost) in enumerate(zip(chords, costs, strict=True)):
            size = cost + 2 * instance.stay_reward * plans[at].vehicles.sum()
            check_bound(chord, cost, rounding(model, size), f"The bound at radius {radii[at]:g}")
        bounds = np.minimum(chords, costs)
        gaps = np.array([relative_gap(*pair) for pair in zip(costs, bounds, strict=True)])

    return [
        RadiusResult(
            float(radius),
            plans[k],
            float(costs[k]),
            float(bounds[k]),
            float(gaps[k]),
            "optimal" if gaps[k] <= wanted else "time_limit",
        )
        for k, radius in enumerate(radii)
    ]


def _same(one: Plan, other: Plan) -> bool:
    return np.array_equal(one.routes, other.routes) and np.array_equal(one.types, other.types)


def _costs(model: Model, plan: Plan, radii: Floats) -> Floats:
    """The plan's objective at each radius, given the model at radius 1."""
    costs = np.full(len(radii), float(plan.first_stage_cost(model.instance)))
    for term in model.terms:
        curve = CostCurve(term, plan.stops(model.instance))
        costs += [term.weight * curve.minimise(radius * term.rho_cost).value for radius in radii]
    return costs
