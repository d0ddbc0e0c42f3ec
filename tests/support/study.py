"""Small studies, and a way to run their steps without Snakemake."""

from datetime import date, timedelta
from functools import reduce
from pathlib import Path

import yaml

from mfrsp.io.artefacts import read_artefact
from mfrsp.study.config import merge, validate_config
from mfrsp.study.jobs import STEPS, Jobs
from mfrsp.study.registry import EXPERIMENTS
from mfrsp.study.steps.calibrate import calibrate_batch
from mfrsp.study.steps.instances import draw_samples, make_instance
from mfrsp.study.steps.simulate import simulate_batch
from mfrsp.study.steps.solve import solve_batch
from mfrsp.study.tables.results import Results, write_tables

ROOT = Path(__file__).parents[2]


def shipped(name):
    return yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text(encoding="utf-8"))


def configure(*overrides):
    return validate_config(reduce(merge, overrides, shipped("config")))


def toy(folder, name, *overrides, **grid):
    """The jobs of a study whose only experiment is `name`, on four places and three periods."""
    raw = shipped("config")
    small = {"instances": ["toy"], "sample_sizes": [4], "fixed_costs": [300], "scenarios": 60}
    raw |= {
        "results": str(folder),
        "generated": {"toy": {"places": 4, "periods": 3}},
        "experiments": {name: small | {"gap": 0} | grid},
    }
    return Jobs(validate_config(reduce(merge, overrides, raw)))


def run_steps(jobs):
    solving = {"store": jobs.config.results / "store", "threads": 1}
    runners = {
        "instances": lambda task, output, files: make_instance(task, output),
        "samples": draw_samples,
        "calibrations": lambda *work, **files: calibrate_batch(*work, **files, **solving),
        "solves": lambda *work, **files: solve_batch(*work, **files, **solving),
        "simulations": lambda *work, **files: simulate_batch(*work, **files, threads=1),
    }
    for step in STEPS:
        for stem, work in jobs.work[step].items():
            runners[step](work, jobs.path(step, stem), **jobs.inputs(step, stem))


def run_experiment(jobs):
    """Run the study's one experiment up to its tables, and return their parent folder."""
    (name,) = jobs.points
    run_steps(jobs)
    folder = jobs.config.results / name
    inputs = Results(jobs.points[name], jobs.experiment_inputs(name)), jobs.settings(name)
    write_tables(
        name, EXPERIMENTS[name].module.tabulate, *inputs, folder / "data", folder / "tables"
    )
    return folder


def tidy_data(folder):
    return {path.stem: read_artefact(path) for path in folder.glob("data/*.parquet")}


def drawings(name, data):
    return [drawing for draw in EXPERIMENTS[name].module.FIGURES for drawing in draw(data)]


def planner_section(folder, weeks=6, **more):
    """Three places whose demand in week w is 10 + w, 20 + w and 30 + w every day."""
    names = ["=Ash", "Birch <b>", "$Cedar$"]
    sites = [f"{name},{40 + k / 10},{-75 - k * k / 10}" for k, name in enumerate(names)]
    (folder / "sites.csv").write_text("\n".join(["name,latitude,longitude", *sites]))
    rows = [
        f"{name},{date(2024, 1, 1) + timedelta(day)},{10 * (k + 1) + day // 7}"
        for day in range(7 * weeks)
        for k, name in enumerate(names)
    ]
    (folder / "demand.csv").write_text("\n".join(["site,date,count", *rows]))
    files = {"sites": str(folder / "sites.csv"), "demand": str(folder / "demand.csv")}
    costs = {"capacity": 40, "fixed_cost": 200, "assignment_cost": 0.1, "shortage_cost": 10}
    return {"planner_files": {"town": files | costs | more}}
