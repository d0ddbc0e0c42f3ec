"""Seeded problems too large to enumerate, and their optima by the extensive form.

That shares no cut, bound or branch with branch-and-Benders-cut, but takes minutes, so its optimum
for each fleet is kept in tests/cases. To write that file afresh, run `python -m
support.medium_problems` in the folder tests.
"""

import json
from pathlib import Path

import numpy as np

import mfrsp
from support.brute_force import OPTIONS

SEEDS = range(24)


def medium_problem(seed):
    """5 to 9 towns over 3 to 6 periods, and a model. In one of four, moves are overnight."""
    rng = np.random.default_rng(seed)
    towns, periods = rng.integers(5, 10), rng.integers(3, 7)
    places = rng.uniform(0, 100, (towns, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    travel = np.ceil(distance / 70) * (seed // 6 != 3)
    samples = rng.uniform(10, 80, (periods, towns)) * rng.uniform(0.8, 1.2, (3, periods, towns))
    fleet = round(samples.mean() * towns / 100)
    costs = {"fixed_cost": 100 * periods, "assignment_cost": 0.1, "shortage_cost": 12}
    fleets = {"min_fleet": fleet + 1, "max_fleet": fleet + 3}
    instance = mfrsp.Instance(distance, travel, 100, **costs, **fleets, stay_reward=seed % 2)
    return instance, mfrsp.Demand(samples), OPTIONS[seed % 6]


def optima_by_fleet(seed):
    instance, demand, options = medium_problem(seed)
    optima = []
    for fleet in range(instance.min_fleet, instance.max_fleet + 1):
        fixed = instance.replace(min_fleet=fleet, max_fleet=fleet)
        solution = mfrsp.solve(fixed, demand, method="extensive", gap=0, **options)
        optima.append({"objective": solution.objective, "routes": solution.plan.routes.tolist()})
    return optima


if __name__ == "__main__":
    lines = ",\n".join(json.dumps(optima_by_fleet(seed)) for seed in SEEDS)
    (Path(__file__).parents[1] / "cases" / "medium_optima.json").write_text(f"[\n{lines}\n]\n")
