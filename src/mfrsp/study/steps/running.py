"""What the steps have in common: a log, a check of the code, and the store."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from mfrsp.io.artefacts import read_artefact, write_artefact
from mfrsp.problem.errors import InfeasibleError, InputError, NoPlanError
from mfrsp.study.fingerprints import fingerprint
from mfrsp.study.tasks import Batch, SolveTask, SplitTask, store_path

log = logging.getLogger("mfrsp.study")


@contextmanager
def logged(path: str | Path) -> Iterator[None]:
    """Keep a job's log. Bad input also goes to the terminal, without a traceback."""
    handler = logging.FileHandler(path, mode="w", encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    except InputError as error:
        log.error("Error: %s", error)
        sys.exit(f"Error: {error}")
    except Exception:
        log.exception("The job failed.")
        raise
    finally:
        log.removeHandler(handler)
        handler.close()


def require_code(stage: str, expected: str) -> None:
    """Stop if the code was edited during the run: its results would be stored under old keys."""
    if fingerprint(stage) != expected:
        raise InputError(f"The {stage} code has changed since this run began; start it again.")


def stored(
    store: str | Path, task: SolveTask | SplitTask, compute: Callable[[], pd.DataFrame]
) -> pd.DataFrame:
    """A task's result, computed only if the store lacks it.

    Snakemake deletes the output of a job that is killed or out of date. It knows nothing of the
    store, where the finished part of a batch therefore survives.
    """
    path = store_path(store, task)
    kind = path.parent.name
    if path.exists():
        log.info("%s %s: taken from the store", kind, task.key)
    else:
        log.info("%s %s: computing %s", kind, task.key, task.options)
        seed = task.problem.samples.instance.seed
        try:
            frame = compute().assign(key=task.key)
        except (InfeasibleError, NoPlanError) as error:
            raise InputError(f"{task.problem.samples.instance.title}: {error}") from error
        write_artefact(path, frame, kind=kind, settings=task.describe(), seed=seed)
    return read_artefact(path)


def write_batch(path: str | Path, kind: str, batch: Batch[Any], parts: list[pd.DataFrame]) -> None:
    settings = {task.key: task.describe() for task in batch.tasks}
    frame = pd.concat(parts, ignore_index=True)
    write_artefact(path, frame, kind=kind, settings=settings, seed=batch.samples.instance.seed)
