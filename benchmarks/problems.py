"""The seeded problems. A cell names one: see `catalogue`."""

from pathlib import Path

import numpy as np
import yaml

import mfrsp
from benchmarks.jobs import SHARED_DATA
from benchmarks.measure.timing import Unavailable
from mfrsp.study.config import validate_config
from mfrsp.study.generation.paper import plane_region
from mfrsp.study.generation.scenarios import draw_test_set, training_samples
from mfrsp.study.grid import expand, paper_radius

SEED = 0

_RISKS = {"": {}, "cvar": {"mean_weight": 0.0}, "mixed": {"mean_weight": 0.5, "cvar_level": 0.9}}
_CLINIC = {"capacity": 600, "fixed_cost": 7000, "assignment_cost": 0.1, "shortage_cost": 10}


def problem(cell):
    """The instance and the demand."""
    if "service" in cell:
        # Imported here, as an older checkout has no touring services.
        from benchmarks.services import service

        return service(cell)
    if "instance" in cell:
        return _paper(cell)
    if "sites" in cell:
        return _region(cell["sites"], cell.get("weeks", 52))
    return _hard(cell["history"]) if "history" in cell else _history("pa_vaccinations", _CLINIC)


def model_options(cell, demand):
    model, _, risk = cell["model"].partition("_")
    options = {"model": model, **_RISKS[risk]}
    if model == "wasserstein" and "instance" not in cell:
        options["radius"] = 0.1 * float((demand.upper - demand.mean).sum())
    elif model == "wasserstein":
        options["radius"] = paper_radius(cell["samples"])
    return options


def scenarios(cell, count):
    """The study's lognormal test set for an instance of the paper."""
    task = _samples_task(cell).instance
    return draw_test_set(plane_region(task), task, "lognormal", count)


def _paper(cell):
    task = _samples_task(cell)
    region = plane_region(task.instance)
    demand = mfrsp.Demand(training_samples(region, task), region.lower, region.upper)
    return region.instance.replace(capacity=cell["capacity"]), demand


def _samples_task(cell):
    """The first replication of the study's own instance, under the seed of its config."""
    # Another checkout's library may not know this one's keys.
    checkout = Path(mfrsp.__file__).parents[2]
    config = yaml.safe_load((checkout / "config" / "config.yaml").read_text(encoding="utf-8"))
    grid = {
        "instances": [f"instance_{cell['instance']}"],
        "ranges": [[int(end) for end in cell["range"].split("-")]],
        "sample_sizes": [cell["samples"]],
    }
    config |= {"run": ["solve_times"], "experiments": {"solve_times": grid}}
    return expand(validate_config(config), "solve_times")[0].problem.samples


def _hard(name):
    """A real history at the costs under which its forecasts are scored."""
    from benchmarks.regret import PUBLIC

    capacity, fixed, assignment = PUBLIC[name.replace("hourly", "calls")][0]
    costs = _CLINIC | {"capacity": capacity, "fixed_cost": fixed, "assignment_cost": assignment}
    if name != "montgomery_hourly":
        return _history(name, costs)
    costs |= {"capacity": 4, "fixed_cost": 144}
    day = {"cycle": "day", "period": "1h", "hours": "08:00-20:00", "speed": 40, "free_time": 15}
    return _history("montgomery_calls", costs, "hourly.csv.gz", **day)


def _history(name, costs, demand="demand.csv", cycle="week", **options):
    from mfrsp.io.planner import ReadOptions, read_planner_files

    if not (folder := SHARED_DATA / name).is_dir():
        raise Unavailable(f"../shared/data/{name} is absent")
    files = {"sites": folder / "sites.csv", "demand": folder / demand}
    data = read_planner_files(ReadOptions(**files, cycle=cycle, **options))
    return data.instance(**costs), data.demand()


def _region(sites, weeks):
    """Towns of unequal size on a square of 300 km, with overnight moves.

    Each has a busy weekday of its own, so that moving pays, and whole weeks are busy or quiet.
    """
    rng = np.random.default_rng([SEED, sites])
    places = rng.uniform(0, 300, (sites, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    size = rng.lognormal(np.log(80), 0.8, sites)
    weekday = 1 + 0.6 * np.cos(
        2 * np.pi * (np.arange(7)[:, None] - rng.integers(7, size=sites)) / 7
    )
    level = rng.lognormal(0, 0.2, (weeks, 1, 1))
    samples = rng.poisson(size * weekday * level * rng.gamma(10, 0.1, (weeks, 7, sites)))
    instance = mfrsp.Instance(distance, np.zeros((sites, sites)), **_CLINIC)
    return instance, mfrsp.Demand(samples=samples)
