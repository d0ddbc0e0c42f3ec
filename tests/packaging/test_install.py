"""The package as a user gets it: in a clean environment, away from the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.town import read_json

pytestmark = pytest.mark.packaging

ROOT = Path(__file__).parents[2]
UV = (sys.executable, "-m", "uv")


def run(*command, cwd):
    # The checkout's own environment must not be reachable, or it could hide a missing file.
    ours = str(Path(sys.executable).parent)
    path = os.pathsep.join(part for part in os.get_exec_path() if part != ours)
    env = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
    done = subprocess.run(
        command, cwd=cwd, env=env | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_init_plan_and_run(tmp_path, source):
    if source == "wheel":
        run(*UV, "build", "--wheel", "--out-dir", "dist", ROOT, cwd=tmp_path)
        (package,) = (tmp_path / "dist").glob("*.whl")
    else:
        package = f"git+{ROOT.as_uri()}"
    run(*UV, "venv", "--python", sys.executable, "env", cwd=tmp_path)
    # No pins: a user's install has only the package's own requirements.
    run(*UV, "pip", "install", "--python", "env", "--compile-bytecode", package, cwd=tmp_path)
    mfrsp, project = tmp_path / "env" / "bin" / "mfrsp", tmp_path / "my project"

    run(mfrsp, "init", project, cwd=tmp_path)
    run(mfrsp, "plan", "--settings", "settings.yaml", cwd=project)
    summary = read_json(project / "plan" / "summary.json")
    assert summary["status"] == "optimal"
    assert f"Run {summary['fleet_size']} vehicles" in (project / "plan/report.html").read_text(
        "utf-8"
    )

    run(mfrsp, "run", cwd=project)
    assert (project / "results" / "report.html").is_file()
    assert "Nothing to be done" in run(mfrsp, "run", cwd=project)
