"""Make an instance, and draw its samples."""

from pathlib import Path

import numpy as np
import pandas as pd

from mfrsp.io.artefacts import write_artefact
from mfrsp.study.generation.paper import lehigh_region, plane_region
from mfrsp.study.generation.scenarios import training_samples
from mfrsp.study.steps.problems import load_region
from mfrsp.study.steps.running import log, require_code
from mfrsp.study.tasks import InstanceTask, SampleTask


def make_instance(task: InstanceTask, output: str | Path) -> None:
    require_code("generation", task.code)
    if task.source == "planner":
        from mfrsp.study.generation.planner import planner_region

        region = planner_region(task)
    else:
        region = plane_region(task) if task.source == "plane" else lehigh_region(task)
    for line in (region.instance, *region.notes):
        log.info("%s", line)
    frame = region.to_frame()
    write_artefact(output, frame, kind="instance", settings=task.describe(), seed=task.seed)


def draw_samples(task: SampleTask, output: str | Path, *, instance: str | Path) -> None:
    """Write a row for each sample, period and customer; none if there are only moments."""
    require_code("generation", task.instance.code)
    region = load_region(instance)
    values = training_samples(region, task)
    if values is None:
        values = np.empty((0, *region.mean.shape))
    sample, period, customer = np.indices(values.shape).reshape(3, -1)
    frame = pd.DataFrame(
        {"sample": sample, "period": period, "customer": customer, "demand": values.ravel()}
    )
    write_artefact(output, frame, kind="samples", settings=task.describe(), seed=task.instance.seed)
