"""Turn an experiment's lists into tasks, written so that equal work gets equal keys."""

from collections.abc import Iterator
from hashlib import sha256
from itertools import pairwise, product
from math import log
from typing import Any

from mfrsp.study import catalogue
from mfrsp.study.fingerprints import fingerprint
from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.schema import Config, ExperimentGrid
from mfrsp.study.tasks import (
    GridPoint,
    InstanceTask,
    ProblemTask,
    SampleTask,
    SimulationTask,
    SolveTask,
    SplitTask,
)


def expand(config: Config, name: str) -> list[GridPoint]:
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
                    points.append(GridPoint(named, problem, _splits(grid, problem, options)))
                else:
                    points.append(_solved(grid, named, problem, risk))
    return points


def paper_radius(samples: int) -> float:
    """The paper's radius for 10, 50 or 100 samples; between them, linear in log N."""
    radius = catalogue.PAPER_RADIUS[min(catalogue.PAPER_RADIUS)]
    for (few, first), (many, second) in pairwise(catalogue.PAPER_RADIUS.items()):
        if samples > few:
            radius = first + (second - first) * min(log(samples / few) / log(many / few), 1)
    return round(radius, 6)


def _problems(
    config: Config, grid: ExperimentGrid, mixes: bool
) -> Iterator[tuple[ProblemTask, dict[str, Any]]]:
    """Each instance at each N, capacity and cost of the grid, with its labels.

    An instance's own value is always written in the same way, whether the grid names it or has
    null, so that both get the same key.
    """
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
                labels = instance.labels | {
                    "samples": size,
                    "capacity": capacity,
                    "fixed_cost": fixed,
                    "shortage_factor": factor,
                }
                change = None if fixed == own_fixed else fixed
                rest = (grid.min_fleet, grid.max_fleet, grid.fixed_cost_exponent)
                types = mix if mixes and capacity is None else ()
                yield ProblemTask(samples, capacity, change, factor, *rest, types), labels


def _instances(config: Config, grid: ExperimentGrid, name: str) -> Iterator[InstanceTask]:
    """A planner's instance for each swept value; any other for each range and replication."""
    code = fingerprint("generation")
    recipe: dict[str, Any]
    if name in config.planner_files:
        for options, section in config.planner_files[name].swept():
            read = section.model_dump(mode="json", exclude={"sweep"})
            numbers = (*type(config.costs).model_fields, "min_fleet", "max_fleet")
            costs = [key for key in numbers if key not in section.site_columns]
            recipe = {
                "costs": {key: read.pop(key) for key in costs},
                **{key: read.pop(key) for key in ("margin", "held_out", "forecast", "horizon")},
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
    """Each model, formulation and variant that is solved on `size` samples."""
    for model, variant, formulation in product(grid.models, grid.variants, grid.formulations):
        kind = catalogue.ambiguity_set(model)
        sizes = (not kind.needs_samples and grid.mad_sample_sizes) or grid.sample_sizes
        applies = kind.robust or variant not in catalogue.ROBUST_ONLY_VARIANTS
        if applies and (size is None or size in sizes):
            yield model, formulation, variant
            at_papers_radius = kind.takes_radius and grid.radius == "paper"
            splittable = grid.own_radius_splits > 0 and size is not None and size > 1
            if at_papers_radius and formulation == "exact" and splittable:
                yield model + catalogue.OWN_RADIUS, formulation, variant


def _splits(
    grid: ExperimentGrid, problem: ProblemTask, options: dict[str, Any]
) -> tuple[SplitTask, ...]:
    """The splits of one cross-validation. A stride that has no effect is 1 in their keys."""
    settings = grid.calibration.model_dump(exclude={"splits", "batch_size"})
    if settings["radii"] is not None or options["formulation"] != "exact":
        settings["exact_stride"] = 1
    settings |= options | {"threads": grid.threads}
    code = fingerprint("calibration")
    count = getattr(grid.calibration.splits, options["formulation"])
    return tuple(SplitTask(problem, settings, k, code) for k in range(count))


def _solved(
    grid: ExperimentGrid, labels: dict[str, Any], problem: ProblemTask, risk: dict[str, Any]
) -> GridPoint:
    """A point with its solve, the splits that choose its radius, and its simulations."""
    kind = catalogue.ambiguity_set(labels["model"])
    own_radius = catalogue.at_own_radius(labels["model"])
    options = {
        "model": kind.name,
        "formulation": labels["formulation"],
        "threads": grid.threads,
        **risk,
        **catalogue.VARIANTS[labels["variant"]],
    }
    samples, splits = problem.samples, tuple[SplitTask, ...]()
    if not kind.is_published() and options.get("method") != "decomposition":
        # Its two formulations are the same, so one solve serves both.
        options["formulation"] = "exact"
    if own_radius or (kind.takes_radius and grid.radius == "calibrated"):
        # One radius, chosen at the instance's own costs, serves a whole sweep.
        base = ProblemTask(samples, samples.instance.recipe["costs"]["capacity"])
        splits = _splits(grid, base, {"formulation": options["formulation"]})
        splits = splits[: grid.own_radius_splits] if own_radius else splits
    elif kind.takes_radius:
        given = grid.radius
        options["radius"] = paper_radius(samples.size or 1) if given == "paper" else given

    keys = tuple(split.key for split in splits)
    solve = SolveTask(problem, options, grid.stages, keys, fingerprint("solve"))
    code = fingerprint("simulation")
    simulations = tuple(SimulationTask(solve, s, grid.scenarios, code) for s in grid.test_sets)
    return GridPoint(labels, problem, splits, solve, simulations)
