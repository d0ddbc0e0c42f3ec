"""The test cluster keeps to itself and leaves nothing behind."""

import json
import os
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from support.slurm import WITH_SLURM, wait_for

pytestmark = pytest.mark.slurm


def programs_in(namespace):
    names = set()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.readlink(process / "ns/net") == namespace:
                names.add((process / "comm").read_text().strip())
    return names


def test_the_only_network_is_loopback(cluster):
    links = json.loads(cluster.run("ip", "-json", "link", "show", "up"))
    assert [link["ifname"] for link in links] == ["lo"]


def test_the_config_is_invisible_outside(cluster):
    config = Path("/etc/slurm/slurm.conf")
    inside = cluster.run("cat", config)
    assert not config.exists() or config.read_text().strip() != inside


@pytest.mark.parametrize("killed", [False, True])
def test_no_daemon_or_job_outlives_the_script(cluster, killed):
    namespace = cluster.run("readlink", "/proc/self/ns/net")
    cluster.run("sbatch", "--output=/dev/null", "--wrap=sleep 600")
    wait_for(lambda: programs_in(namespace) >= {"munged", "slurmctld", "slurmd", "sleep"}, 120)
    if killed:
        cluster.process.kill()
    else:
        cluster.process.stdin.close()
        cluster.process.stdin = None
    wait_for(lambda: not programs_in(namespace), seconds=60)


def test_the_commands_exit_code_is_returned():
    assert subprocess.run([WITH_SLURM, "sh", "-c", "exit 7"]).returncode == 7


def test_a_missing_program_is_named_with_its_packages(tmp_path):
    result = subprocess.run(
        [WITH_SLURM, "true"],
        env={"PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1
    assert "is missing" in result.stderr
    assert "slurm-client" in result.stderr
