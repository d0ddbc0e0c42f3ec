"""Jobs that do not end well, on a workflow of one rule."""

import os
import signal

import pytest

from support.slurm import PROFILES, wait_for

pytestmark = [pytest.mark.slurm, pytest.mark.parametrize("profile", PROFILES)]


def one_rule(folder, command):
    path = folder / "Snakefile"
    path.write_text(
        f'rule work:\n  output: "done"\n  resources: mem_mb=500, runtime=5\n  shell: "{command}"\n'
    )
    return path


def test_a_job_that_always_fails_ends_the_run_after_three_attempts(cluster, profile, tmp_path):
    with cluster.snakemake(profile, tmp_path, one_rule(tmp_path, "echo no luck; false")) as run:
        assert run.wait(timeout=600) == 1
    assert [job.state for job in cluster.jobs()] == ["FAILED"] * 3
    folder = {"slurm": "slurm_logs", "cluster-generic": "cluster_logs"}[profile]
    logs = (tmp_path / ".snakemake" / folder).rglob("*.log")
    assert ["no luck" in log.read_text().splitlines() for log in logs] == [True] * 3


def test_ctrl_c_between_status_checks_cancels_the_jobs(cluster, profile, tmp_path):
    # During a check, Snakemake takes the jobs off the list that it would cancel.
    snakefile = one_rule(tmp_path, "touch begun; sleep 280")
    with cluster.snakemake(profile, tmp_path, snakefile, poll_seconds=300) as run:
        wait_for((tmp_path / "begun").exists, seconds=120)
        os.killpg(run.pid, signal.SIGINT)
        wait_for(lambda: [job.state for job in cluster.jobs()] == ["CANCELLED"], seconds=120)
