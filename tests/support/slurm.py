"""A one-node SLURM for the tests, and Snakemake runs on it."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[2]
WITH_SLURM = ROOT / "tests/cluster/with_slurm.sh"
PROFILES = ["slurm", "cluster-generic"]


class Request(NamedTuple):
    threads: int
    mem_mb: int
    minutes: int

    def doubled(self):
        return Request(self.threads, 2 * self.mem_mb, 2 * self.minutes)


class Job(NamedTuple):
    id: int
    rule: str
    state: str
    request: Request


def wait_for(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still waiting after {seconds} s."
        time.sleep(0.3)
    return value


def snakemake_command(snakefile, *arguments):
    return [sys.executable, "-m", "snakemake", *arguments, "--snakefile", snakefile]


class Cluster:
    """Lives until its input is closed, which also happens if pytest is killed."""

    def __init__(self):
        self.process = subprocess.Popen(
            [WITH_SLURM, "sh", "-c", "echo ready; cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        if self.process.stdout.readline() != "ready\n":
            pytest.fail(self.process.communicate()[1], pytrace=False)
        self._environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("SLURM_", "SBATCH_", "SQUEUE_", "SCANCEL_"))
        }

    def stop(self):
        self.process.communicate()

    def _inside(self, command, folder):
        pid = self.process.pid
        namespaces = ["--net", "--mount", "--uts", f"--pid=/proc/{pid}/ns/pid_for_children"]
        return ["nsenter", f"--target={pid}", *namespaces, "env", f"--chdir={folder}", *command]

    def run(self, *command, folder="/"):
        return subprocess.check_output(
            self._inside(command, folder), env=self._environment, text=True
        ).strip()

    @contextmanager
    def snakemake(self, profile, folder, snakefile, *arguments, poll_seconds=5):
        """A running Snakemake, which writes to terminal.log in its folder."""
        options = [
            f"--profile={ROOT / 'profiles' / profile}",
            # The profiles poll at a pace that suits a shared scheduler; these jobs take seconds.
            f"--seconds-between-status-checks={poll_seconds}",
            f"--slurm-init-seconds-before-status-checks={poll_seconds}",
        ]
        terminal = folder / "terminal.log"
        with terminal.open("w") as output:
            process = subprocess.Popen(
                self._inside(snakemake_command(snakefile, *arguments, *options), folder),
                env=self._environment,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
            print(terminal.read_text())  # pytest shows this on a failure.

    def jobs(self):
        """Every job submitted so far, as SLURM recorded it, oldest first."""
        listing = self.run("scontrol", "--oneliner", "show", "job")
        lines = [line for line in listing.splitlines() if line.startswith("JobId=")]
        return sorted(_job(dict(re.findall(r"(\S+?)=(\S*)", line))) for line in lines)

    def running(self, rule):
        return [job for job in self.jobs() if (job.rule, job.state) == (rule, "RUNNING")]


def _job(fields):
    # The SLURM plugin names all jobs after the run, and puts the rule in the comment.
    comment = fields.get("Comment", "").removeprefix("rule_").split("_wildcards_")[0]
    memory = fields["MinMemoryNode"]
    hours, minutes, _ = map(int, fields["TimeLimit"].split(":"))
    request = Request(
        threads=int(fields["CPUs/Task"]),
        mem_mb=int(memory[:-1]) * {"M": 1, "G": 1024}[memory[-1]],
        minutes=60 * hours + minutes,
    )
    return Job(int(fields["JobId"]), comment or fields["JobName"], fields["JobState"], request)


@contextmanager
def one_node_cluster():
    cluster = Cluster()
    try:
        yield cluster
    finally:
        cluster.stop()
