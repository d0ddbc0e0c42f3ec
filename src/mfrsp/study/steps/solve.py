"""Solve a batch of problems."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

import mfrsp
from mfrsp.io.artefacts import read_artefact
from mfrsp.study.steps.problems import changed_instance, load_demand, load_region
from mfrsp.study.steps.running import log, require_code, stored, write_batch
from mfrsp.study.steps.stages import solve_in_stages
from mfrsp.study.tasks import Batch, SolveTask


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

    def solve(task: SolveTask) -> pd.DataFrame:
        options = task.options | {"threads": threads}
        if demand.samples is None and options["model"] != "mad":
            raise mfrsp.InputError(
                f"{batch.samples.instance.name} has moments but no history, which model "
                f"{options['model']!r} needs; set models to [mad]."
            )
        if task.splits:
            options["radius"] = _calibrated_radius(task, calibrations)
        problem = changed_instance(region, task.problem)
        solution = solve_in_stages(partial(mfrsp.solve, problem, demand, **options), task.stages)
        log.info("\n%s", solution.summary())
        return _record(problem, demand, solution)

    parts = [stored(store, task, partial(solve, task)) for task in batch.tasks]
    write_batch(output, "solves", batch, parts)


def _calibrated_radius(task: SolveTask, files: Sequence[str | Path]) -> float:
    from mfrsp.calibration import choose_radius

    scores = pd.concat(map(read_artefact, files), ignore_index=True)
    return choose_radius(scores[scores["key"].isin(task.splits)])


def _record(
    instance: "mfrsp.Instance", demand: "mfrsp.Demand", solution: "mfrsp.Solution"
) -> pd.DataFrame:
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
