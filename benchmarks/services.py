"""The touring services."""

import json

import numpy as np

import mfrsp
from benchmarks.jobs import ROOT, SHARED_DATA
from benchmarks.measure.timing import Unavailable
from mfrsp import rules
from mfrsp.io.planner import ReadOptions, read_planner_files


def service(cell):
    """The instance and the demand."""
    if cell["service"] == "food_bank":
        return food_bank(cell["min_visits"])
    if cell["service"] == "library":
        return mobile_library(cell["seed"])
    if cell["service"] == "mixed_clinic":
        return mixed_clinic()
    cases = json.loads((ROOT / "tests" / "cases" / "service_sized.json").read_text())
    case = next(case for case in cases if case["name"] == cell["service"])
    fields = case["instance"]
    fields["depot"] = mfrsp.Depot(**fields["depot"])
    fields["rules"] = [rules.from_dict(rule) for rule in fields["rules"]]
    return mfrsp.Instance(**fields), mfrsp.Demand(**case["demand"])


def mixed_clinic():
    """The weekly clinic, with a choice of vehicles. The vans are kept at its remotest place."""
    instance, demand = service({"service": "weekly_clinic"})
    remotest = instance.depot.to_site.argmax()
    outstation = mfrsp.Depot(instance.distance[remotest], instance.distance[:, remotest])
    types = [
        mfrsp.VehicleType("van", 35, 700, driving_cost=0.6, depot=outstation),
        mfrsp.VehicleType("truck", instance.capacity, instance.fixed_cost),
        mfrsp.VehicleType("bus", 100, 2400, max_fleet=2, driving_cost=1.6),
    ]
    return instance.replace(capacity=None, fixed_cost=None, vehicle_types=types), demand


def food_bank(min_visits):
    """70 stops and a cycle of 20 days. The costs and the depot are invented."""
    if not (stops := SHARED_DATA / "food_pantry" / "stops.csv").exists():
        raise Unavailable("../shared/data/food_pantry is absent")
    cycle = {"cycle": 20, "period": "day", "demand_waits": "cycle"}
    touring = {"depot": "42.15,-76.83", "stop_cost": 150, "driving_cost": 1.5}
    options = ReadOptions(sites=stops, **cycle, **touring, min_visits=min_visits or None)
    data = read_planner_files(options)
    costs = {"fixed_cost": 4000, "assignment_cost": 0.6, "shortage_cost": 15}
    return data.instance(capacity=350, **costs, max_fleet=8), data.demand()


def mobile_library(seed=0, sites=40, days=10, stops=4, vans=2, cycles=26):
    """Vans that leave a market town each morning for the villages of a county 70 km across.

    Readers wait for the van through the cycle, or travel to another stop. Every village with no
    neighbour within 8 km gets a visit, the largest fifth get one at least every 6 days, and none
    gets more than 3, or two within 3 days. A drive of over 35 km takes the time of a stop.
    """
    rng = np.random.default_rng([seed, sites])
    places = rng.uniform(-35, 35, (sites, 2))
    # Roads wind.
    km = 1.3 * np.linalg.norm(places[:, None] - places, axis=2)
    from_town = 1.3 * np.linalg.norm(places - rng.uniform(-10, 10, 2), axis=1)

    # The readers would fill 60% of the vans' stops.
    capacity, size = 30, rng.lognormal(0, 0.6, sites)
    size *= 0.6 * capacity * vans * days * stops / size.sum()
    season = rng.lognormal(0, 0.12, (cycles, 1, 1))
    samples = rng.poisson(size * season * rng.gamma(25, 1 / 25, (cycles, 1, sites)))

    remote, large = np.sort(km, axis=1)[:, 1] > 8, size >= np.quantile(size, 0.8)
    instance = mfrsp.Instance(
        km,
        km > 35,
        capacity=capacity,
        fixed_cost=900,
        assignment_cost=0.4,
        shortage_cost=10,
        min_fleet=vans,
        max_fleet=vans,
        waiting_periods=days * stops,
        periods_per_day=stops,
        stop_cost=20,
        driving_cost=1.5,
        depot=mfrsp.Depot(from_town, from_town),
        rules=[
            rules.Visits(least=1 * remote, most=3),
            rules.Gaps(least=3, most=np.where(large, 6, np.inf)),
        ],
    )
    return instance, mfrsp.Demand(samples)
