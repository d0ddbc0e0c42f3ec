"""The real workflow, locally and through each profile."""

import re
import subprocess
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

from support.slurm import (
    PROFILES,
    ROOT,
    Job,
    Request,
    one_node_cluster,
    snakemake_command,
    wait_for,
)

pytestmark = pytest.mark.slurm

STUDY = [ROOT / "Snakefile", "--configfile", Path(__file__).with_name("study.yaml")]
SOLVE = "solve_batch"


class Run(NamedTuple):
    results: Path
    log: str
    jobs: list[Job]


def finished(folder, jobs=()):
    return Run(folder / "results", (folder / "terminal.log").read_text(), list(jobs))


@pytest.fixture(scope="module", params=PROFILES)
def remote(request, tmp_path_factory):
    """The study on the cluster, with its first solve job killed by the scheduler."""
    folder = tmp_path_factory.mktemp(request.param)
    with one_node_cluster() as cluster, cluster.snakemake(request.param, folder, *STUDY) as run:
        wait_for(lambda: run.poll() is not None or cluster.running(SOLVE))
        for job in cluster.running(SOLVE):
            cluster.run("scancel", str(job.id))
        assert run.wait(timeout=900) == 0
        return finished(folder, cluster.jobs())


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    with (folder / "terminal.log").open("w") as output:
        command = snakemake_command(*STUDY, "--cores=2")
        run = subprocess.run(command, cwd=folder, stdout=output, stderr=output)
    assert run.returncode == 0, finished(folder).log
    return finished(folder)


def declared(log):
    """What each rule asks for, by Snakemake's own account of a local run."""
    requests = {}
    for rule, block in re.findall(r"^(?:local)?rule (\w+):\n((?: +.*\n)+)", log, re.MULTILINE):
        values = dict(re.findall(r"\b(threads|mem_mb|runtime)(?:=|: )(\d+)", block))
        if rule != "all":
            requests[rule] = Request(
                int(values.get("threads", 1)), int(values["mem_mb"]), int(values["runtime"])
            )
    return requests


def files(run, pattern):
    return {path.relative_to(run.results): path for path in run.results.glob(pattern)}


def test_the_tables_equal_the_local_runs(remote, local):
    ours, theirs = (
        {name: path.read_text() for name, path in files(run, "*/tables/*.csv").items()}
        for run in (remote, local)
    )
    assert Path("capacity/tables/capacity.csv") in ours
    assert ours == theirs
    assert (remote.results / "report.html").is_file()


def test_the_unrounded_data_equal_the_local_runs_timings_aside(remote, local):
    ours, theirs = (files(run, "*/data/*.parquet") for run in (remote, local))
    assert ours.keys() == theirs.keys()
    for name in ours:
        left, right = (
            pd.read_parquet(paths[name]).drop(columns="seconds", errors="ignore")
            for paths in (ours, theirs)
        )
        pd.testing.assert_frame_equal(left, right, check_exact=True)
    solves = pd.read_parquet(ours[Path("capacity/data/statistics.parquet")])
    assert list(solves["status"]) == ["optimal"] * 3
    assert list(solves["threads"]) == [2] * 3


def test_every_rule_is_submitted_with_its_threads_memory_and_time(remote, local):
    first_attempts = {job.rule: job.request for job in reversed(remote.jobs)}
    assert first_attempts == declared(local.log)
    assert first_attempts["draw_samples"] == Request(threads=1, mem_mb=1500, minutes=7)
    assert first_attempts[SOLVE].threads == 2
    completed = [job.rule for job in remote.jobs if job.state == "COMPLETED"]
    assert sorted(completed) == sorted(first_attempts)


def test_a_killed_job_is_retried_with_twice_the_memory_and_time(remote):
    first, second = (job for job in remote.jobs if job.rule == SOLVE)
    assert (first.state, second.state) == ("CANCELLED", "COMPLETED")
    assert second.request == first.request.doubled()


def test_the_default_profile_applies_too(remote):
    assert re.search(r"workflow specific profile \S*profiles/default", remote.log)
