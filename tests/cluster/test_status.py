"""cluster-generic's status command."""

import os
import subprocess

import pytest

from support.slurm import ROOT, wait_for

STATUS = ROOT / "profiles/cluster-generic/status.sh"
FORGOTTEN = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1"
UNREACHABLE = "echo 'slurm_load_jobs error: Unable to contact slurm controller' >&2; exit 1"
NO_ACCOUNTING = "echo 'Slurm accounting storage is disabled' >&2; exit 1"


@pytest.mark.parametrize(
    ("squeue", "sacct", "expected"),
    [
        ("echo PENDING", NO_ACCOUNTING, "running"),
        ("echo COMPLETING", NO_ACCOUNTING, "running"),
        ("echo COMPLETED", NO_ACCOUNTING, "success"),
        ("echo TIMEOUT", NO_ACCOUNTING, "failed"),
        ("echo OUT_OF_MEMORY", NO_ACCOUNTING, "failed"),
        ("echo NODE_FAIL", NO_ACCOUNTING, "failed"),
        ('test "$4" = --jobs=7 && echo COMPLETED', NO_ACCOUNTING, "success"),
        (UNREACHABLE, NO_ACCOUNTING, "running"),
        (FORGOTTEN, "echo COMPLETED", "success"),
        (FORGOTTEN, "echo CANCELLED by 1000", "failed"),
        (FORGOTTEN, NO_ACCOUNTING, "failed"),
        ("true", "echo COMPLETED", "success"),
    ],
)
def test_each_answer_of_the_scheduler_becomes_one_word(tmp_path, squeue, sacct, expected):
    for name, body in {"squeue": squeue, "sacct": sacct}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    environment = os.environ | {"PATH": str(tmp_path)}
    answer = subprocess.check_output([STATUS, "7;cluster"], env=environment, text=True)
    assert answer == f"{expected}\n"


@pytest.mark.slurm
def test_it_follows_a_real_job(cluster):
    job = cluster.run("sbatch", "--parsable", "--hold", "--output=/dev/null", "--wrap=true")
    assert cluster.run(STATUS, job) == "running"
    cluster.run("scontrol", "release", job)
    wait_for(lambda: cluster.run(STATUS, job) != "running", seconds=120)
    assert cluster.run(STATUS, job) == "success"
    assert cluster.run(STATUS, "999") == "failed"
