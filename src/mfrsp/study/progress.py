"""How much of a run's work is done, and how long the rest will take.

Work is counted in expected seconds on one core. Only their ratios matter, since the time left
comes from the pace of the run itself. A solve counts as soon as it is in the store, so one that an
earlier run finished is no part of this run's work.
"""

import os
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from math import inf
from pathlib import Path

from mfrsp.study.jobs import STEPS, Jobs
from mfrsp.study.tasks import SimulationTask, SolveTask, SplitTask, store_path

# The seconds that a job takes beyond those of its tasks.
_STARTING = {"calibrations": 1.8, "solves": 1.8, "simulations": 1.4}
_LIGHT_JOB, _SUMMARY_JOB = 1.0, 6.0
# The estimate means little until this share of the work is done.
_ENOUGH = 0.02


def expected_seconds(task: SolveTask | SplitTask | SimulationTask) -> float:
    """A rough fit to the paper's instances, which stand in for all others too."""
    samples = task.problem.samples
    recipe, count = samples.instance.recipe, samples.size or 50
    size = recipe.get("places", 20) * recipe.get("periods", 10) / 200
    if isinstance(task, SimulationTask):
        return 1e-5 * size * task.scenarios
    limit = sum(seconds or inf for _, seconds in task.stages)
    if task.options.get("method") == "decomposition":
        return min(limit, 3600 * size**3)
    exact = task.options["formulation"] == "exact"
    if isinstance(task, SplitTask):
        return (10 + 1.6 * count) / task.options["exact_stride"] if exact else 0.3 * size
    seconds = (1.5 if exact else 0.8) * size
    return min(limit, 15 * seconds if task.problem.mix else seconds)


class RunProgress:
    """The share of a run's work that is done, from its finished jobs and the store.

    Parameters
    ----------
    outputs
        A file or folder that each job of the run writes.
    """

    def __init__(self, jobs: Jobs, outputs: Iterable[str]) -> None:
        work = {
            jobs.path(step, stem): (step, batch)
            for step in STEPS
            for stem, batch in jobs.work[step].items()
        }
        self._jobs: dict[str, float] = {}
        self._tasks: dict[Path, float] = {}
        for output in outputs:
            step, batch = work.get(output, (None, None))
            seconds = _STARTING.get(step, _LIGHT_JOB) if step else _SUMMARY_JOB
            for task in getattr(batch, "tasks", ()):
                if isinstance(task, SimulationTask):
                    seconds += expected_seconds(task)
                else:
                    self._tasks[store_path(jobs.store, task)] = expected_seconds(task)
            self._jobs[output] = seconds
        self._finished: set[str] = set()
        for path in self._in_store():
            del self._tasks[path]
        self.total = sum(self._jobs.values()) + sum(self._tasks.values())
        self._started = time.monotonic()

    def finish(self, output: str) -> None:
        self._finished.add(output)

    def share(self) -> float:
        """How much of this run's work is done, from 0 to 1."""
        done = sum(self._jobs[output] for output in self._finished.copy())
        done += sum(self._tasks[path] for path in self._in_store())
        return done / self.total if self.total else 1.0

    def line(self) -> str:
        share, elapsed = self.share(), time.monotonic() - self._started
        text = (
            f"Progress: {int(100 * share + 1e-6)}% of the work, {len(self._finished):,} of "
            f"{len(self._jobs):,} jobs, in {duration(elapsed)}"
        )
        if share >= _ENOUGH and len(self._finished) < len(self._jobs):
            text += f"; about {duration(elapsed * (1 - share) / share)} left"
        return f"{text}."

    def _in_store(self) -> list[Path]:
        # On a shared file system, listing a folder is far cheaper than asking for each file.
        names = defaultdict(set)
        for folder in {path.parent for path in self._tasks}:
            with suppress(OSError):
                names[folder].update(os.listdir(folder))
        return [path for path in self._tasks if path.name in names[path.parent]]


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"
