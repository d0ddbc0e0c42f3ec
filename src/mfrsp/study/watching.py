"""Adapt Snakemake to a run of many jobs: a line of progress, and no limit on the rate of jobs.

Neither has a public hook: a logger plugin is not told which jobs are to run. Both therefore reach
into Snakemake, and leave it as it is if its insides differ from what they expect.
"""

import logging
import threading
from contextlib import suppress
from typing import Any

from mfrsp.study.jobs import Jobs
from mfrsp.study.progress import RunProgress

SECONDS_BETWEEN_LINES = 20.0
# Up to this many jobs, Snakemake's own lines for each job can still be read.
_FEW_JOBS = 20
_ROUTINE_EVENTS = ("JOB_INFO", "JOB_STARTED", "JOB_FINISHED", "PROGRESS")
# Jobs, and seconds.
_DEFAULT_RATE_LIMIT = (100, 1)
# How a change in Snakemake's private parts would show.
_CHANGED = (AttributeError, ImportError, TypeError)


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
