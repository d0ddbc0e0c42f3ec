"""Run a batch of plans on one test set."""

from pathlib import Path

import pandas as pd

from mfrsp.io.artefacts import read_artefact
from mfrsp.simulation import simulate
from mfrsp.study.generation.scenarios import draw_test_set
from mfrsp.study.steps.problems import changed_instance, load_plan, load_region
from mfrsp.study.steps.running import require_code, write_batch
from mfrsp.study.tasks import Batch, SimulationTask


def simulate_batch(
    batch: Batch[SimulationTask],
    output: str | Path,
    *,
    instance: str | Path,
    solves: str | Path,
    threads: int,
) -> None:
    """Write a row for each plan and scenario. The test set is drawn afresh from its seed."""
    first = batch.tasks[0]
    require_code("simulation", first.code)
    region = load_region(instance)
    scenarios = draw_test_set(region, batch.samples.instance, first.test_set, first.scenarios)
    plans = read_artefact(solves).set_index("key")

    parts = []
    # Different models often agree on the plan.
    done: dict[tuple[str, bytes, bytes], pd.DataFrame] = {}
    for task in batch.tasks:
        solve = plans.loc[task.solve.key]
        plan = load_plan(region, solve["routes"], solve.get("types"), task.problem)
        same = (task.problem.key, plan.types.tobytes(), plan.routes.tobytes())
        if same not in done:
            problem = changed_instance(region, task.problem)
            done[same] = simulate(problem, plan, scenarios, threads)
        parts.append(done[same].assign(key=task.key))
    write_batch(output, "simulations", batch, parts)
