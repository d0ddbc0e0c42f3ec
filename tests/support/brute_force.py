"""Small random problems, and their optima by enumeration."""

from itertools import combinations_with_replacement, pairwise, product

import numpy as np

import mfrsp
from mfrsp.ambiguity import Model

OPTIONS = [
    {"model": "sp"},
    {"model": "sp", "mean_weight": 0.3, "cvar_level": 0.6},
    {"model": "mad"},
    {"model": "mad", "mean_weight": 0.0, "cvar_level": 0.8},
    {"model": "wasserstein", "radius": 4.0},
    {"model": "wasserstein", "radius": 2.0, "mean_weight": 0.4, "cvar_level": 0.5},
]


def small_problem(rng, sites=3, periods=3, customers=3, **changes):
    demand = rng.integers(0, 12, (3, periods, customers)) * (rng.random((periods, customers)) < 0.8)
    fields = {
        "distance": rng.integers(0, 40, (customers, sites)),
        "travel_periods": rng.integers(0, rng.integers(1, 4), (sites, sites)) * (1 - np.eye(sites)),
        "capacity": rng.integers(3, 25),
        "fixed_cost": rng.integers(5, 90),
        "assignment_cost": 0.25,
        "shortage_cost": rng.integers(4, 14),
        "stay_reward": rng.choice([0, 0.5]),
        "min_fleet": rng.integers(0, 2),
        "max_fleet": 2,
    }
    upper = demand.max(axis=0) + rng.integers(0, 5, demand.shape[1:])
    return mfrsp.Instance(**fields | changes), mfrsp.Demand(demand, upper=upper)


def towns(rng, count=5, periods=3, **changes):
    """A small problem in which each customer has a site of its own."""
    places = rng.uniform(0, 30, (count, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2) + rng.choice([0, 2])
    fields = {"distance": distance, "capacity": rng.integers(5, 16), "max_fleet": None}
    return small_problem(rng, count, periods, count, **fields | changes)


def every_plan(instance, periods):
    """Each distinct count of vehicles that keeps to the travel times."""

    def possible(route):
        stops = [(t, j) for t, j in enumerate(route) if j >= 0]
        legs = (u - t - 1 == instance.travel_periods[j, k] for (t, j), (u, k) in pairwise(stops))
        return route[0] >= 0 and route[-1] >= 0 and all(legs)

    routes = list(filter(possible, product(range(-1, instance.num_sites), repeat=periods)))
    plans = (
        mfrsp.Plan.from_routes(instance, np.reshape(fleet, (size, periods)))
        for size in range(instance.min_fleet, instance.max_fleet + 1)
        for fleet in combinations_with_replacement(routes, size)
    )
    return {plan.vehicles.tobytes(): plan for plan in plans}.values()


def optimum(instance, demand, **options):
    model = Model(instance, demand, mfrsp.Settings(**options))
    return min(model.evaluate(plan) for plan in every_plan(instance, demand.num_periods))
