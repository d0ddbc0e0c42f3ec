"""Record what a release offers and writes, with the mfrsp that is on the path.

    PYTHONPATH=tests python -m support.record_release tests/compatibility/COMMIT

The files stand for what that release's users hold, so a folder is never written afresh.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np

import mfrsp
from mfrsp.io.artefacts import read_artefact
from support.surface import surface

SETTINGS = """\
sites: sites.csv
demand: demand.csv
cycle: week
weekdays: mon-wed
capacity: 30
fixed_cost: 200
assignment_cost: 0.2
shortage_cost: 12
stay_reward: 1
gap: 0
"""
ROUND = """\
sites: sites.csv
demand: demand.csv
cycle: 2weeks
weekdays: mon-wed
demand_waits: week
hours: 09:00-15:00
first_day: 2027-03-01
closed_dates: 2027-03-15
depot: Ash
vehicles: vehicles.csv
stop_cost: 11
driving_cost: 0.3
assignment_cost: 0.2
shortage_cost: 12
min_visits: 1
min_gap: 6
working_days: 6
budget: 5000
model: sp
backtest: false
gap: 0
"""
STUDY = """\
run: [capacity]
generated:
  toy: {places: 3, periods: 3}
planner_files:
  town: {sites: sites.csv, demand: demand.csv, cycle: week, weekdays: mon-wed, held_out: 2,
         capacity: 30, fixed_cost: 200, assignment_cost: 0.2, shortage_cost: 12}
experiments:
  capacity:
    instances: [toy, town]
    ranges: [[20, 60]]
    sample_sizes: [4]
    capacities: [40]
    fixed_costs: [300]
    formulations: [exact]
    radius: calibrated
    calibration: {splits: 2, radii: [1, 30], gap: 0}
    scenarios: 5
    gap: 0
"""


def write_inputs(folder):
    """Four invented places, each busy on a weekday of its own, for eight weeks."""
    rng, names = np.random.default_rng(0), ["Ash", "Birch", "Cedar", "Dale"]
    sites = [f"{name},{40 + k / 5:.1f},{-75 - k * k / 10:.1f}" for k, name in enumerate(names)]
    counts = [
        f"{name},{date(2024, 1, 1) + timedelta(day)},{rng.poisson(25 if day % 7 == k else 6)}"
        for day in range(56)
        for k, name in enumerate(names)
        if day % 7 < 3
    ]
    (folder / "sites.csv").write_text("\n".join(["name,latitude,longitude", *sites, ""]))
    (folder / "demand.csv").write_text("\n".join(["site,date,count", *counts, ""]))
    (folder / "settings.yaml").write_text(SETTINGS)
    (folder / "vehicles.csv").write_text("name,capacity,fixed_cost\nvan,45,200\nbus,70,450\n")
    (folder / "round.yaml").write_text(ROUND)
    (folder / "study.yaml").write_text(STUDY)


def record(target):
    target.mkdir()
    write_inputs(target)
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(shutil.copytree(target, Path(scratch, "work")))
        for command in (
            "plan --settings settings.yaml --model mad --out plan",
            "evaluate --settings settings.yaml --schedule plan/schedule.csv --out plan",
            "plan --settings round.yaml --out round",
            "evaluate --settings round.yaml --schedule round/schedule.csv --out round",
            "run --configfile study.yaml --cores 1",
        ):
            subprocess.run([sys.executable, "-m", "mfrsp", *command.split()], cwd=work, check=True)
        for name in ("schedule.csv", "summary.json", "evaluation.json"):
            shutil.copy(work / "plan" / name, target)
        shutil.copytree(work / "round", target / "round", ignore=shutil.ignore_patterns("*.html"))
        for folder in ("steps", "capacity/data"):
            hidden = shutil.ignore_patterns(".*")
            shutil.copytree(work / "results" / folder, target / "study" / folder, ignore=hidden)

    checkout = Path(mfrsp.__file__).parents[2]
    (target / "config").mkdir()
    for config in (checkout / "config").glob("*.yaml"):
        shutil.copy(config, target / "config")
    tables = {
        path.relative_to(target).as_posix(): read_artefact(path)
        for path in sorted(target.rglob("*.parquet"))
    }
    shapes = {name: {"rows": len(t), "columns": list(t)} for name, t in tables.items()}
    for name, parts in ("surface", surface()), ("tables", {"shapes": shapes}):
        (target / f"{name}.json").write_text(_by_line(parts))


def _by_line(parts):
    """JSON with a line for each entry of each part."""

    def entries(part):
        if not isinstance(part, dict):
            return json.dumps(part)
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        return "{\n" + ",\n".join(lines) + "\n}"

    return "{" + ",\n".join(f'"{name}": {entries(part)}' for name, part in parts.items()) + "}\n"


if __name__ == "__main__":
    record(Path(sys.argv[1]))
