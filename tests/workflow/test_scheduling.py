import subprocess
import sys

import pytest

SNAKEFILE = """
import threading
from mfrsp.study.progress import lift_default_rate_limit

timers, start = [], threading.Timer.start
threading.Timer.start = lambda timer: timers.append(timer) or start(timer)

onstart:
    lift_default_rate_limit(workflow)

onsuccess:
    print(len(timers))

rule all:
    input: expand("out/{k}", k=range(5))

rule one:
    output: touch("out/{k}")
"""


@pytest.mark.parametrize(
    ("options", "limited"), [([], False), (["--max-jobs-per-timespan", "50/1s"], True)]
)
def test_only_a_rate_limit_that_the_user_chose_leaves_timers(tmp_path, options, limited):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--scheduler", "greedy", *options]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert len(list((tmp_path / "out").iterdir())) == 5
    assert (int(run.stdout) > 0) == limited
