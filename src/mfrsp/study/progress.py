"""How much of a run's work is done, and how long the rest will take.

Work is counted in expected seconds on one core. Only their ratios matter, since the time left
comes from the pace of the run itself. A solve counts as soon as it is in the store, so one that an
earlier run finished is no part of this run's work.

Snakemake has no public hook for showing this, nor for lifting its limit on the rate of jobs: a
logger plugin is not told which jobs are to run. Both therefore reach into Snakemake, and leave it
as it is if its insides differ from what they expect.
"""

import logging
import os
import threading
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import Any

from mfrsp.study.jobs import STEPS, Jobs
from mfrsp.study.tasks import SimulationTask, SolveTask, SplitTask, store_path

# The seconds that a job takes beyond those of its tasks.
_STARTING = {"calibrations": 1.8, "solves": 1.8, "simulations": 1.4}
_LIGHT_JOB, _SUMMARY_JOB = 1.0, 6.0
# The estimate means little until this share of the work is done.
_ENOUGH = 0.02
SECONDS_BETWEEN_LINES = 20.0
# Up to this many jobs, Snakemake's own lines for each job can still be read.
_FEW_JOBS = 20
_ROUTINE_EVENTS = ("JOB_INFO", "JOB_STARTED", "JOB_FINISHED", "PROGRESS")
# Jobs, and seconds.
_DEFAULT_RATE_LIMIT = (100, 1)
# How a change in Snakemake's private parts would show.
_CHANGED = (AttributeError, ImportError, TypeError)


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


def lift_default_rate_limit(workflow: Any) -> None:
    """For the `onstart` handler. A limit that the user has chosen stays.

    Under any limit, each job that ends leaves a timer that wakes the scheduler every second, for
    as long as other jobs wait, until the scheduler takes a core for itself. A profile cannot lift
    the limit, and the default one is far above the pace at which jobs start.
    """
    with suppress(*_CHANGED):
        limiter = workflow.scheduler.job_rate_limiter
        if limiter is not None and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE_LIMIT:
            workflow.scheduler.job_rate_limiter = None


class Watcher:
    """Shows the progress in Snakemake's `logger`, in place of its lines for each job.

    It is for the `onstart`, `onsuccess` and `onerror` handlers, which only the main process runs.
    """

    def __init__(self, jobs: Jobs, logger: logging.Logger) -> None:
        self._jobs, self._logger = jobs, logger
        self._progress: RunProgress | None = None
        self._stopped = threading.Event()

    def start(self, workflow: Any) -> None:
        try:
            from snakemake.settings.enums import Quietness

            # With this, `--quiet progress` hides our lines as it does Snakemake's.
            self._extra = {"quietness": Quietness.PROGRESS}
            dag = workflow.dag
            self._outputs = {dag.jobid(j): str(j.output[0]) for j in dag.needrun_jobs() if j.output}
            terminals = [h for h in self._logger.handlers if h.name == "DefaultStreamHandler"]
        except _CHANGED:
            self._logger.info("With this version of Snakemake, mfrsp shows no line of progress.")
            return
        self._progress = RunProgress(self._jobs, self._outputs.values())
        self._logger.addFilter(self._notice)
        if len(self._outputs) > _FEW_JOBS and not self._logger.isEnabledFor(logging.DEBUG):
            for terminal in terminals:
                note = "The lines for each job go to .snakemake/log; --verbose shows them here."
                self._logger.info(note, extra=self._extra)
                terminal.addFilter(_is_notable)
        threading.Thread(target=self._repeat, daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()
        self._show()

    def _repeat(self) -> None:
        while not self._stopped.wait(SECONDS_BETWEEN_LINES):
            self._show()

    def _show(self) -> None:
        if self._progress:
            self._logger.info(self._progress.line(), extra=self._extra)

    def _notice(self, record: logging.LogRecord) -> bool:
        # Only the end of a job carries this field.
        if self._progress and (output := self._outputs.get(getattr(record, "job_id", None))):
            self._progress.finish(output)
        return True


def _is_notable(record: logging.LogRecord) -> bool:
    event = getattr(getattr(record, "event", None), "name", None)
    return not (event in _ROUTINE_EVENTS or record.msg == "Select jobs to execute...")
