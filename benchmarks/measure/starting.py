"""What a run costs before it does any work."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from benchmarks.measure.timing import median_seconds

_LOAD_KERNELS = """
import json, time
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    from mfrsp.recourse import warm_up
    started = time.perf_counter()
    warm_up()
print(json.dumps([time.perf_counter() - started, len(recorder.buffer) // 2]))
"""


def help_page(cell):
    command = [sys.executable, "-m", "mfrsp", "--help"]
    return {"seconds": median_seconds(lambda: subprocess.check_output(command))}


def compilation(cell):
    """Load the kernels of a fresh copy of the package twice, counting the functions compiled."""
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "site", "mfrsp")
        source = Path(find_spec("mfrsp").origin).parent
        shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
        if cell["start"] == "read_only":
            # Permissions would not stop root, but a file in the place of each cache folder does.
            for marker in list(package.rglob("__init__.py")):
                (marker.parent / "__pycache__").touch()
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
        environment |= {"PYTHONPATH": str(package.parent), "XDG_CACHE_HOME": f"{folder}/cache"}

        at_once = 3 if cell["start"] == "together" else 1
        first, second = (_load(environment, at_once) for _ in range(2))
    return {
        "seconds": first[0],
        "first_compiled": first[1],
        "second_seconds": second[0],
        "second_compiled": second[1],
    }


def _load(environment, at_once):
    """The longest time, and all compilations, of processes that start together on one core."""
    command = [sys.executable, "-c", _LOAD_KERNELS]
    started = [
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) for _ in range(at_once)
    ]
    answers = [process.communicate()[0] for process in started]
    if any(process.returncode for process in started):
        raise RuntimeError("Loading the kernels failed.")
    seconds, compiled = zip(*map(json.loads, answers), strict=True)
    return max(seconds), sum(compiled)
