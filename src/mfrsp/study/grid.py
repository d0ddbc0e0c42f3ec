"""Turn an experiment's lists into tasks, written so that equal work gets equal keys."""

from collections.abc import Iterator
from hashlib import sha256
from itertools import product
from math import log
from typing import Any

import numpy as np

from mfrsp.study import catalogue
from mfrsp.study.fingerprints import fingerprint
from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.schema import Config, ExperimentGrid
from mfrsp.study.tasks import (
    InstanceTask,
    Point,
    Problem,
    SampleTask,
    SimulationTask,
    SolveTask,
    SplitTask,
)


def expand(config: Config, name: str) -> list[Point]:
    """Every point of an experiment, in the order of its tables."""
    grid = config.experiments[name]
    points = []
    for problem, labels in _problems(config, grid, EXPERIMENTS[name].mixes):
        for weight, level in product(grid.mean_weights, grid.cvar_levels):
            # Without weight on the CVaR its level changes nothing.
            risk = {"mean_weight": weight, "cvar_level": level} if weight < 1 else {}
            for model, formulation, variant in _methods(grid, problem.samples.size):
                named = labels | {
                    "mean_weight": weight,
                    "cvar_level": level,
                    "model": model,
                    "variant": variant,
                    "formulation": formulation,
                }
                if EXPERIMENTS[name].calibrates:
                    options = {"formulation": formulation, **risk}
                    points.append(Point(named, problem, _splits(grid, problem, options)))
                else:
                    points.append(_solved(grid, named, problem, risk))
    return points


def paper_radius(samples: int) -> float:
    """The paper's radius for 10, 50 or 100 samples; between them, linear in log N."""
    sizes, radii = zip(*catalogue.PAPER_RADIUS.items(), strict=True)
    return round(float(np.interp(log(samples), np.log(sizes), radii)), 6)


def _problems(
    config: Config, grid: ExperimentGrid, mixes: bool
) -> Iterator[tuple[Problem, dict[str, Any]]]:
    for instance in (task for name in grid.instances for task in _instances(config, grid, name)):
        sizes: list[Any] = [None]
        if instance.source != "planner":
            sizes = list(dict.fromkeys([*grid.sample_sizes, *(grid.mad_sample_sizes or ())]))
        own = instance.recipe["costs"]
        own_fixed = own["fixed_cost"] if instance.source == "planner" else None
        mix = tuple(dict.fromkeys(value or own["capacity"] for value in grid.capacities))
        # A fleet of several types has no one capacity.
        capacities = [*mix, None] if mixes else mix
        fixed_costs = dict.fromkeys(own_fixed if v is None else v for v in grid.fixed_costs)
        for size in sizes:
            samples = SampleTask(instance, size)
            for capacity, fixed, factor in product(capacities, fixed_costs, grid.shortage_factors):
                labels = instance_labels(instance) | {
                    "samples": size,
                    "capacity": capacity,
                    "fixed_cost": fixed,
                    "shortage_factor": factor,
                }
                change = None if fixed == own_fixed else fixed
                rest = (grid.min_fleet, grid.max_fleet, grid.fixed_cost_exponent)
                types = mix if mixes and capacity is None else ()
                yield Problem(samples, capacity, change, factor, *rest, types), labels


def instance_labels(task: InstanceTask) -> dict[str, Any]:
    """The columns that tell instances apart in tidy tables."""
    span = "" if task.demand_range is None else "{}-{}".format(*task.demand_range)
    labels = {"instance": task.name, "options": task.options}
    return labels | {"range": span, "replication": task.replication}


def _instances(config: Config, grid: ExperimentGrid, name: str) -> Iterator[InstanceTask]:
    code = fingerprint("generation")
    recipe: dict[str, Any]
    if name in config.planner_files:
        for options, section in config.planner_files[name].swept():
            read = section.model_dump(mode="json", exclude={"sweep"})
            numbers = (*type(config.costs).model_fields, "min_fleet", "max_fleet")
            costs = [key for key in numbers if key not in section.site_columns]
            recipe = {
                "costs": {key: read.pop(key) for key in costs},
                "margin": read.pop("margin"),
                "held_out": read.pop("held_out"),
                "forecast": read.pop("forecast"),
                "horizon": read.pop("horizon"),
                "read": read,
                "files": {str(p): sha256(p.read_bytes()).hexdigest() for p in section.files},
                "readers": fingerprint("readers"),
            }
            if section.forecast == "auto":
                recipe["forecaster"] = fingerprint("forecast")
            yield InstanceTask(name, "planner", None, 1, config.seed, recipe, code, options)
        return

    recipe = {"costs": config.costs.model_dump()}
    ranges: list[Any]
    if name in catalogue.LEHIGH:
        source, ranges = "lehigh", [None]
        recipe |= config.lehigh.model_dump()
    else:
        source, ranges = "plane", grid.ranges
        size = config.generated.get(name)
        places, periods = (size.places, size.periods) if size else catalogue.PLANE_SIZES[name]
        recipe |= config.plane.model_dump() | {"places": places, "periods": periods}
    for span, replication in product(ranges, range(1, grid.replications + 1)):
        yield InstanceTask(name, source, span, replication, config.seed, recipe, code)


def _methods(grid: ExperimentGrid, size: int | None) -> Iterator[tuple[str, str, str]]:
    for model, variant, formulation in product(grid.models, grid.variants, grid.formulations):
        sizes = (model == "mad" and grid.mad_sample_sizes) or grid.sample_sizes
        applies = model != "sp" or variant not in catalogue.ROBUST_ONLY_VARIANTS
        if applies and (size is None or size in sizes):
            yield model, formulation, variant
            at_papers_radius = model == "wasserstein" and grid.radius == "paper"
            splittable = grid.own_radius_splits > 0 and size is not None and size > 1
            if at_papers_radius and formulation == "exact" and splittable:
                yield catalogue.OWN_RADIUS, formulation, variant


def _splits(
    grid: ExperimentGrid, problem: Problem, options: dict[str, Any]
) -> tuple[SplitTask, ...]:
    settings = grid.calibration.model_dump(exclude={"splits", "batch_size"})
    if settings["radii"] is not None or options["formulation"] != "exact":
        settings["exact_stride"] = 1
    settings |= options | {"threads": grid.threads}
    code = fingerprint("calibration")
    count = getattr(grid.calibration.splits, options["formulation"])
    return tuple(SplitTask(problem, settings, k, code) for k in range(count))


def _solved(
    grid: ExperimentGrid, labels: dict[str, Any], problem: Problem, risk: dict[str, Any]
) -> Point:
    own_radius = labels["model"] == catalogue.OWN_RADIUS
    options = {
        "model": "wasserstein" if own_radius else labels["model"],
        "formulation": labels["formulation"],
        "threads": grid.threads,
        **risk,
        **catalogue.VARIANTS[labels["variant"]],
    }
    samples, splits = problem.samples, tuple[SplitTask, ...]()
    if labels["model"] == "sp" and options.get("method") != "decomposition":
        options["formulation"] = "exact"
    elif own_radius or (labels["model"] == "wasserstein" and grid.radius == "calibrated"):
        # One radius, chosen at the instance's own costs, serves a whole sweep.
        base = Problem(samples, samples.instance.recipe["costs"]["capacity"])
        splits = _splits(grid, base, {"formulation": labels["formulation"]})
        splits = splits[: grid.own_radius_splits] if own_radius else splits
    elif labels["model"] == "wasserstein":
        given = grid.radius
        options["radius"] = paper_radius(samples.size or 1) if given == "paper" else given

    keys = tuple(split.key for split in splits)
    solve = SolveTask(problem, options, grid.stages, keys, fingerprint("solve"))
    code = fingerprint("simulation")
    simulations = tuple(SimulationTask(solve, s, grid.scenarios, code) for s in grid.test_sets)
    return Point(labels, problem, splits, solve, simulations)
