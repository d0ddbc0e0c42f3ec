import logging
import sys
from types import SimpleNamespace

import pytest
from snakemake.logging import LogEvent

from mfrsp.study import progress
from mfrsp.study.progress import RunProgress, duration, expected_seconds
from mfrsp.study.tasks import store_path
from support.study import toy


@pytest.fixture
def jobs(tmp_path):
    grid = {"instances": ["toy", "instance_10"], "models": ["mad"], "fixed_costs": [300, 400]}
    return toy(tmp_path, "fleet_sizes", **grid)


def solves(jobs):
    return {jobs.path("solves", stem): batch for stem, batch in jobs.work["solves"].items()}


def store(jobs, tasks):
    for task in tasks:
        path = store_path(jobs.store, task)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()


def test_work_is_weighted_and_the_time_left_follows_the_pace(jobs, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(progress, "time", clock)
    (small, few), (large, many) = solves(jobs).items()
    run = RunProgress(jobs, [small, large])
    assert run.share() == 0 and "left" not in run.line()

    store(jobs, few.tasks)
    run.finish(small)
    share = run.share()
    assert 0 < share < 0.25
    clock.monotonic = lambda: 600
    assert run.line().endswith(f"1 of 2 jobs, in 10 min; about {duration(600 / share - 600)} left.")

    # A solve counts before its job ends.
    store(jobs, many.tasks[:1])
    assert run.share() > share
    store(jobs, many.tasks)
    run.finish(large)
    assert run.line() == "Progress: 100% of the work, 2 of 2 jobs, in 10 min."


def test_what_an_earlier_run_stored_is_neither_done_nor_to_do(jobs):
    _, (large, many) = solves(jobs).items()
    whole = RunProgress(jobs, [large]).total
    store(jobs, many.tasks[:3])
    resumed = RunProgress(jobs, [large])
    assert resumed.share() == 0
    assert resumed.total == pytest.approx(whole - sum(map(expected_seconds, many.tasks[:3])))


def test_the_papers_algorithm_is_expected_to_use_its_limit(tmp_path):
    grid = {"instances": ["instance_1"], "formulations": ["published"], "time_limit": 75}
    jobs = toy(tmp_path, "ablation", models=["mad"], variants=["paper", "fast_path"], **grid)
    paper, fast = (expected_seconds(point.solve) for point in jobs.points["ablation"])
    assert paper == 75 and fast < 2


def test_durations_read_naturally():
    assert list(map(duration, (42, 150, 3590, 5460))) == [
        "42 s",
        "2 min",
        "1 h 00 min",
        "1 h 31 min",
    ]


@pytest.fixture
def terminal():
    """A logger like Snakemake's, and the lines that it shows."""
    shown, logger = [], logging.Logger("snakemake", logging.INFO)
    handler = logging.Handler()
    handler.name, handler.emit = "DefaultStreamHandler", lambda record: shown.append(record.msg)
    logger.addHandler(handler)
    return logger, shown


def workflow_of(count):
    needed = [SimpleNamespace(id=k, output=[f"figures_{k}"]) for k in range(count)]
    return SimpleNamespace(dag=SimpleNamespace(needrun_jobs=lambda: needed, jobid=lambda j: j.id))


@pytest.mark.parametrize("count", [3, 30])
def test_a_long_run_keeps_errors_and_progress_on_the_terminal(jobs, terminal, count):
    logger, shown = terminal
    watcher = progress.Watcher(jobs, logger)
    watcher.start(workflow_of(count))
    for job in range(count // 3):
        logger.info("finished", extra={"event": LogEvent.JOB_FINISHED, "job_id": job})
    logger.error("failed", extra={"event": LogEvent.JOB_ERROR, "jobid": count - 1})
    watcher.stop()
    assert "failed" in shown and ("finished" in shown) == (count == 3)
    assert shown[-1].startswith(f"Progress: 33% of the work, {count // 3} of {count} jobs")


@pytest.mark.parametrize("change", ["no dag", "other arguments", "moved module"])
def test_a_snakemake_with_other_insides_keeps_its_own_lines(jobs, terminal, monkeypatch, change):
    logger, shown = terminal
    workflow = workflow_of(30)
    if change == "no dag":
        del workflow.dag
    elif change == "other arguments":
        workflow.dag.needrun_jobs = lambda finished: []
    else:
        monkeypatch.setitem(sys.modules, "snakemake.settings.enums", None)
    progress.lift_default_rate_limit(workflow)
    watcher = progress.Watcher(jobs, logger)
    watcher.start(workflow)
    logger.info("finished", extra={"event": LogEvent.JOB_FINISHED, "job_id": 0})
    watcher.stop()
    assert shown == ["With this version of Snakemake, mfrsp shows no line of progress.", "finished"]
