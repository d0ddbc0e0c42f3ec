"""The real Snakemake, on a copy of the package that the tests may edit."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import zipfile

import pytest

from mfrsp.io.artefacts import read_artefact
from support.study import ROOT

pytestmark = pytest.mark.workflow

SUMMARIES = {"tabulate_experiment": 1, "plot_experiment": 1, "write_report": 1, "all": 1}
SOLVING = {"calibrate_batch": 1, "solve_batch": 1, "simulate_batch": 1}
EVERYTHING = {"make_instance": 1, "draw_samples": 1} | SOLVING | SUMMARIES

# Counts the solves that start, and stalls the third for as long as the file `stall` exists.
WATCHED_SOLVE = """

def solve_in_stages(*arguments, solve=solve_in_stages):
    import os, time

    with open("started", "a") as file:
        file.write("x")
    while os.path.getsize("started") == 3 and os.path.exists("stall"):
        time.sleep(0.1)
    return solve(*arguments)
"""


class Study:
    """A working folder, apart from the workflow and the package that it uses."""

    def __init__(self, folder, install):
        self.folder, self.install = folder, install

    def start(self, *arguments, config=None):
        (self.folder / "changes.json").write_text(json.dumps({"results": "out"} | (config or {})))
        command = [sys.executable, "-m", "snakemake", "--configfile"]
        command += [self.install / "config/smoke.yaml", "changes.json", "--cores", "1"]
        return subprocess.Popen(
            [*command, "--snakefile", self.install / "Snakefile", *arguments],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(self.install / "src")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *arguments, config=None, code=0):
        process = self.start(*arguments, config=config)
        output = process.communicate()[0]
        assert process.returncode == code, output
        return output

    def jobs(self, *arguments, config=None):
        table = self.run(*arguments, config=config).partition("Job stats:")[2].partition("total")[0]
        return {rule: int(count) for rule, count in re.findall(r"(?m)^(\w+) +(\d+)", table)}

    def solves_started(self):
        path = self.folder / "started"
        return path.stat().st_size if path.exists() else 0

    def copy(self, folder):
        return Study(shutil.copytree(self.folder, folder / "work"), self.install)


def capacity(**keys):
    return {"experiments": {"capacity": keys}}


def install_copy(folder):
    for name in ("config", "workflow", "profiles", "src"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("kernels-*"))
    shutil.copy2(ROOT / "Snakefile", folder)
    # Numba caches by path, so the kernels are loaded from where they are already compiled.
    kernels = folder / "src/mfrsp/recourse/__init__.py"
    original = str(ROOT / "src/mfrsp/recourse")
    kernels.write_text(f"__path__ = [{original!r}]\n{kernels.read_text()}")
    with (folder / "src/mfrsp/study/steps/solve.py").open("a") as file:
        file.write(WATCHED_SOLVE)
    return folder


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A study that was killed during its third solve, and then resumed."""
    study = Study(tmp_path_factory.mktemp("work"), install_copy(tmp_path_factory.mktemp("install")))
    (study.folder / "stall").touch()
    process = study.start()
    try:
        while study.solves_started() < 3:
            assert process.poll() is None, process.communicate()[0]
            time.sleep(0.05)
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    study.survivors = {path: len(read_artefact(path)) for path in study.folder.rglob("*.parquet")}
    (study.folder / "stall").unlink()
    study.run("--unlock")
    study.resumed = study.jobs()
    return study


@pytest.fixture
def edit(finished):
    """Append to a source file, or reword it, and leave its time stamp, until the test ends."""
    originals = {}

    def rewrite(path, content):
        stamp = path.stat()
        path.write_bytes(content)
        os.utime(path, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))

    def change(name, words=None):
        path = finished.install / "src/mfrsp" / name
        originals[path] = path.read_bytes()
        if words:
            rewrite(path, originals[path].replace(words.encode(), b"Edited"))
        else:
            rewrite(path, originals[path] + b"\nEDITED = True\n")

    yield change
    for path, content in originals.items():
        rewrite(path, content)


def test_a_killed_run_leaves_whole_files_and_repeats_no_finished_solve(finished):
    assert all(finished.survivors.values())
    assert sum(path.parent.name == "solves" for path in finished.survivors) == 2
    assert finished.resumed == {"solve_batch": 1, "simulate_batch": 1} | SUMMARIES
    # Four solves, and a second start for the one that was under way.
    assert finished.solves_started() == 5
    assert len(read_artefact(finished.folder / "out/capacity/data/statistics.parquet")) == 4
    page = (finished.folder / "out/report.html").read_text(encoding="utf-8")
    assert page.index("MAD-DRO always runs more") < page.index("Table 1.1")
    assert "capacity,paper,MAD-DRO always" in (finished.folder / "out/findings.csv").read_text()
    (log,) = sorted(finished.folder.glob(".snakemake/log/*"))[2:3]
    assert "Progress: 100% of the work, 5 of 5 jobs" in log.read_text()


def test_a_second_run_does_nothing_even_if_the_solver_was_touched(finished):
    (finished.install / "src/mfrsp/solvers/dispatch.py").touch()
    assert "Nothing to be done" in finished.run()


@pytest.mark.parametrize(
    ("change", "jobs"),
    [
        (capacity(capacities=[60, 100]), {"solve_batch": 1, "simulate_batch": 1} | SUMMARIES),
        (capacity(sample_sizes=[5, 8]), {"draw_samples": 1} | SOLVING | SUMMARIES),
        (capacity(test_sets=["nominal", "uniform_0.1"]), {"simulate_batch": 1} | SUMMARIES),
        (capacity(models=["mad", "wasserstein"]), SUMMARIES),
        ({"seed": 2}, EVERYTHING),
        ({"costs": {"assignment_cost": 0.2}}, EVERYTHING),
    ],
    ids=["capacity", "N", "Delta", "order", "seed", "cost"],
)
def test_a_changed_config_reruns_what_depends_on_it_and_no_more(finished, change, jobs):
    assert finished.jobs("-n", config=change) == jobs


def test_a_new_fixed_cost_solves_only_itself_and_going_back_restores_the_tables(finished, tmp_path):
    study, table = finished.copy(tmp_path), "out/capacity/tables/capacity.csv"
    study.run("out/capacity/tables", config=capacity(fixed_costs=[300, 450, 600]))
    assert study.solves_started() == finished.solves_started() + 2
    assert "450" in (study.folder / table).read_text()
    assert study.jobs("out/capacity/tables") == {"tabulate_experiment": 1}
    assert (study.folder / table).read_text() == (finished.folder / table).read_text()


def test_editing_a_table_reruns_no_solve(finished, edit):
    edit("study/experiments/capacity.py", "demand unmet")
    assert finished.jobs("-n") == SUMMARIES


@pytest.mark.parametrize(
    "change", [("plotting/style.py",), ("study/experiments/capacity.py", "against capacity")]
)
def test_editing_a_plot_reruns_no_solve(finished, edit, change):
    edit(*change)
    assert finished.jobs("-n", "capacity") == {"plot_experiment": 1, "capacity": 1}


def test_editing_the_report_or_a_claim_reruns_only_the_report(finished, edit):
    edit("study/experiments/capacity.py", "always runs more")
    edit("study/claims.py")
    edit("report/study/page.py")
    edit("study/progress.py")
    assert finished.jobs("-n") == {"write_report": 1, "all": 1}


def test_editing_the_solver_retires_its_results(finished, edit):
    edit("ambiguity/mad.py")
    assert finished.jobs("-n") == SOLVING | SUMMARIES


def test_a_misspelt_key_stops_the_run_before_any_job(finished, tmp_path):
    output = Study(tmp_path, finished.install).run(config=capacity(time_limt=1), code=1)
    assert "did you mean 'time_limit'?" in output and "Traceback" not in output
    assert not (tmp_path / "out").exists()


def test_snakemakes_own_report_holds_the_tables_and_figures(finished, tmp_path):
    finished.run("--report", tmp_path / "report.zip")
    names = {name.split("/")[-1] for name in zipfile.ZipFile(tmp_path / "report.zip").namelist()}
    assert {"capacity.csv", "capacity-toy.png", "report.html"} <= names
