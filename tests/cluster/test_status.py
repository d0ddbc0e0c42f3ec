"""How the profiles learn a job's status."""

import os
import shutil
import subprocess

import pytest
from snakemake.profiles import ProfileConfigFileParser

from support.slurm import ROOT, wait_for

STATUS = ROOT / "profiles/cluster-generic/status.sh"
FORGOTTEN = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1"
UNREACHABLE = "echo 'slurm_load_jobs error: Unable to contact slurm controller' >&2; exit 1"
NO_ACCOUNTING = "echo 'Slurm accounting storage is disabled' >&2; exit 1"
DATABASE = "echo 'AccountingStorageType   = accounting_storage/slurmdbd'"


def write_programs(folder, **bodies):
    for name, body in bodies.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)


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
    write_programs(tmp_path, squeue=squeue, sacct=sacct)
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


@pytest.mark.parametrize(
    ("scontrol", "expected"),
    [
        (DATABASE, "sacct"),
        ("echo 'AccountingStorageType   = accounting_storage/none'", "squeue"),
        ("echo 'AccountingStorageType   = (null)'", "squeue"),
        (UNREACHABLE, "squeue"),
    ],
)
def test_the_slurm_profile_uses_sacct_with_a_database(tmp_path, monkeypatch, scontrol, expected):
    write_programs(tmp_path, scontrol=scontrol, sacct="true")
    monkeypatch.setenv("PATH", str(tmp_path))
    with (ROOT / "profiles/slurm/config.yaml").open() as file:
        options = ProfileConfigFileParser().parse(file)
    assert options["slurm-status-command"] == expected
    assert not [key for key in options if key.startswith("_")]


@pytest.fixture
def forgetful(tmp_path, monkeypatch):
    """squeue lists no finished job, and sacct answers as if there were a database."""
    squeue, scontrol = shutil.which("squeue"), shutil.which("scontrol")
    write_programs(
        tmp_path,
        squeue=f'exec {squeue} "$@" --states=PENDING,RUNNING',
        sacct=f"exec {squeue} --noheader --states=all '--format=%i|%T'",
        scontrol=f'{scontrol} "$@" | sed s,accounting_storage/none,accounting_storage/slurmdbd,',
    )
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.slurm
def test_the_slurm_profile_finds_a_job_that_squeue_has_forgotten(forgetful, cluster, tmp_path):
    snakefile = tmp_path / "Snakefile"
    snakefile.write_text('rule work:\n  output: "done"\n  shell: "touch done"\n')
    with cluster.snakemake("slurm", tmp_path, snakefile) as run:
        assert run.wait(timeout=120) == 0
    assert cluster.run("squeue", "--noheader") == ""
