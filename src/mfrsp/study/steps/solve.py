"""Solve a batch of problems."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from mfrsp.ambiguity.registry import AMBIGUITY_SETS
from mfrsp.io.artefacts import read_artefact
from mfrsp.problem import Demand, InputError, Instance, Progress, Solution
from mfrsp.problem.solution import relative_gap
from mfrsp.solvers.proof import check_bound
from mfrsp.study.steps.problems import changed_instance, load_demand, load_region
from mfrsp.study.steps.running import log, require_code, stored, write_batch
from mfrsp.study.tasks import Batch, SolveTask, Stage

# How far the tolerances of any method may lift a bound, as a share of the cost.
_ROUNDING = 1e-4


def solve_batch(
    batch: Batch[SolveTask],
    output: str | Path,
    *,
    instance: str | Path,
    samples: str | Path,
    calibrations: Sequence[str | Path],
    store: str | Path,
    threads: int,
) -> None:
    """Write a row a solve. One that reaches its time limit is a result like any other."""
    require_code("solve", batch.tasks[0].code)
    region = load_region(instance)
    demand = load_demand(region, samples)

    def compute(task: SolveTask) -> pd.DataFrame:
        # A batch that is all in the store need not wait for the solver to load.
        from mfrsp.solvers.dispatch import solve

        options = task.options | {"threads": threads}
        if demand.samples is None and AMBIGUITY_SETS[options["model"]].needs_samples:
            usable = [name for name, kind in AMBIGUITY_SETS.items() if not kind.needs_samples]
            raise InputError(
                f"{batch.samples.instance.name} has moments but no history, which model "
                f"{options['model']!r} needs; set models to [{', '.join(usable)}]."
            )
        if task.splits:
            options["radius"] = _calibrated_radius(task, calibrations)
        problem = changed_instance(region, task.problem)
        solution = solve_in_stages(partial(solve, problem, demand, **options), task.stages)
        log.info("\n%s", solution.summary())
        return _record(problem, demand, solution)

    parts = [stored(store, task, partial(compute, task)) for task in batch.tasks]
    write_batch(output, "solves", batch, parts)


def solve_in_stages(solve: Callable[..., Solution], stages: Sequence[Stage]) -> Solution:
    """The best plan and bound of all stages, on one clock. Ctrl-C raises `KeyboardInterrupt`.

    A search that aims at 0.01% can take many times as long to pass 1% as one that aims at 1%. Each
    stage is therefore a solve of its own, which starts from the best plan so far.

    The first stage that misses its gap is the last. The status is "optimal" only if the gap of
    the final stage is proven.
    """
    best: Solution | None = None
    for gap, time_limit in stages:
        if best is not None and best.gap <= gap:
            continue
        start = None if best is None else best.plan
        latest = solve(gap=gap, time_limit=time_limit, start=start)
        if latest.status == "interrupted":
            raise KeyboardInterrupt
        best = latest if best is None else _joined(best, latest)
        if latest.status != "optimal" and best.gap > gap:
            return best
    assert best is not None
    return replace(best, status="optimal")


def _joined(first: Solution, second: Solution) -> Solution:
    """Two stages as one solve: the cheaper plan, the higher bound, and one history."""
    cheaper = second if second.objective < first.objective else first
    proven = max(first.bound, second.bound)
    allowance = _ROUNDING * max(abs(cheaper.objective), 1)
    check_bound(proven, cheaper.objective, allowance, "The bound of one stage")

    history = list(first.history)
    for step in second.history:
        objective = min(step.objective, first.objective)
        bound = min(max(step.bound, first.bound), objective)
        seconds, iteration = first.seconds + step.seconds, first.iterations + step.iteration
        history.append(
            Progress(seconds, iteration, bound, objective, relative_gap(objective, bound))
        )
    return replace(
        cheaper,
        status=second.status,
        bound=min(proven, cheaper.objective),
        seconds=first.seconds + second.seconds,
        iterations=first.iterations + second.iterations,
        history=tuple(history),
    )


def _calibrated_radius(task: SolveTask, files: Sequence[str | Path]) -> float:
    from mfrsp.calibration import choose_radius

    scores = pd.concat(map(read_artefact, files), ignore_index=True)
    return choose_radius(scores[scores["key"].isin(task.splits)])


def _record(instance: Instance, demand: Demand, solution: Solution) -> pd.DataFrame:
    plan, radius = solution.plan, solution.settings.radius
    row = {
        "samples": demand.num_samples,
        "radius": float("nan") if radius is None else radius,
        "status": solution.status,
        "objective": float(solution.objective),
        "bound": float(solution.bound),
        "gap": float(solution.gap),
        "fleet_size": plan.fleet_size,
        "at_max_fleet": instance.min_fleet < plan.fleet_size == instance.max_fleet,
        "moves": plan.num_moves,
        "stops": int(plan.vehicles.sum()),
        "distance_driven": float(plan.distance_driven(instance).sum()),
        "seconds": solution.seconds,
        "iterations": solution.iterations,
        "threads": solution.settings.threads,
        "routes": plan.routes.tolist(),
        "types": plan.types.tolist(),
        "history": [
            {name: float(value) for name, value in step._asdict().items()}
            for step in solution.history
        ],
    }
    return pd.DataFrame([row])
