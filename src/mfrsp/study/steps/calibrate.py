"""Score the radii on a batch of cross-validation splits."""

import time
from functools import partial
from pathlib import Path

import pandas as pd

from mfrsp.calibration import calibrate_radius, default_radii
from mfrsp.study.generation.scenarios import derive_seed
from mfrsp.study.steps.problems import changed_instance, load_demand, load_region
from mfrsp.study.steps.running import require_code, stored, write_batch
from mfrsp.study.tasks import Batch, SplitTask


def calibrate_batch(
    batch: Batch[SplitTask],
    output: str | Path,
    *,
    instance: str | Path,
    samples: str | Path,
    store: str | Path,
    threads: int,
) -> None:
    require_code("calibration", batch.tasks[0].code)
    region = load_region(instance)
    demand, source = load_demand(region, samples), batch.samples.instance
    name = (source.name, source.demand_range, source.replication, batch.samples.size)

    def score(task: SplitTask) -> pd.DataFrame:
        started, options = time.perf_counter(), task.options | {"threads": threads}
        if (stride := options.pop("exact_stride")) > 1:
            radii = default_radii(demand)
            options["radii"] = [*radii[::stride], radii[-1]]
        scores = calibrate_radius(
            changed_instance(region, task.problem),
            demand,
            splits=[task.split],
            seed=derive_seed(source.seed, "splits", *name),
            **options,
        ).scores
        # Each radius gets an equal share of the split's time, so that the column adds up.
        seconds = (time.perf_counter() - started) / len(scores)
        return scores.assign(samples=demand.num_samples, seconds=seconds)

    parts = [stored(store, task, partial(score, task)) for task in batch.tasks]
    write_batch(output, "calibrations", batch, parts)
