"""Show a run's progress in Snakemake's own log, in place of its lines for each job."""

import logging
import threading
from typing import Any

from snakemake.logging import logger
from snakemake.settings.enums import Quietness
from snakemake_interface_logger_plugins.common import LogEvent

from mfrsp.study.jobs import Jobs
from mfrsp.study.progress import Progress

SECONDS_BETWEEN_LINES = 20.0
# Snakemake's account of this many jobs can still be read.
_FEW_JOBS = 20
_ROUTINE = (LogEvent.JOB_INFO, LogEvent.JOB_STARTED, LogEvent.JOB_FINISHED, LogEvent.PROGRESS)


class Watcher:
    """For the `onstart`, `onsuccess` and `onerror` handlers, which only the main process runs."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._stopped = threading.Event()

    def start(self, dag: Any) -> None:
        self._outputs = {dag.jobid(j): str(j.output[0]) for j in dag.needrun_jobs() if j.output}
        self._progress = Progress(self._jobs, self._outputs.values())
        logger.addFilter(self._notice)
        if len(self._outputs) > _FEW_JOBS and not logger.isEnabledFor(logging.DEBUG):
            self._say("The lines for each job go to .snakemake/log; --verbose shows them here.")
            for handler in logger.handlers:
                if handler.name == "DefaultStreamHandler":
                    handler.addFilter(_is_notable)
        threading.Thread(target=self._repeat, daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()
        self._say(self._progress.line())

    def _repeat(self) -> None:
        while not self._stopped.wait(SECONDS_BETWEEN_LINES):
            self._say(self._progress.line())

    def _notice(self, record: logging.LogRecord) -> bool:
        # Only the end of a job carries this field.
        if output := self._outputs.get(getattr(record, "job_id", None)):
            self._progress.finish(output)
        return True

    @staticmethod
    def _say(text: str) -> None:
        logger.info(text, extra={"quietness": Quietness.PROGRESS})


def _is_notable(record: logging.LogRecord) -> bool:
    routine = getattr(record, "event", None) in _ROUTINE
    return not (routine or record.msg == "Select jobs to execute...")
