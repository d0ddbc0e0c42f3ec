"""Plan on the weeks before each origin, and score that plan on the next four against hindsight."""

import argparse
import hashlib
import json
import os
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mfrsp
from benchmarks.histories import KINDS, write_invented
from benchmarks.jobs import ROOT
from mfrsp.io.planner import ReadOptions, read_planner_files, read_schedule

WEEKS_AHEAD = 4
OPTIONS = ("--cycle=week", "--time-limit=15", "--gap=0.002", "--no-fleet-curve", "--quiet")
_COSTS = ("capacity", "fixed_cost", "assignment_cost")
#: By folder: the three costs, and the origins in weeks.
PUBLIC = {
    "pa_vaccinations": ((780, 16_380, 0.12), range(8, 21, 4)),
    "chicago_vaccinations": ((1800, 37_800, 0.78), range(8, 25, 4)),
    "montgomery_calls": ((63, 1323, 0.51), range(8, 33, 4)),
    "malaysia_blood_donors": ((55, 1155, 0.031), (8, 24, 40, 56, 76, 92, 108, 124)),
}


@dataclass
class History:
    """A folder with sites.csv and demand.csv, and its costs."""

    folder: Path
    prices: tuple[float, float, float]

    def __post_init__(self) -> None:
        files = {name: self.folder / f"{name}.csv" for name in ("sites", "demand")}
        self.data = read_planner_files(ReadOptions(**files, cycle="week"))
        self.costs = dict(zip(_COSTS, self.prices, strict=True)) | {"shortage_cost": 10}
        self.instance = self.data.instance(**self.costs)

    def plan(self, origin: int, options: list[str], checkout: Path) -> tuple[mfrsp.Plan, Any]:
        """The plan and summary of `mfrsp plan`, given a file that ends at the origin."""
        data = self.data
        days = pd.date_range(data.calendar.sample_starts[0], periods=7 * origin, name="date")
        counts = pd.DataFrame(data.samples[:origin].reshape(len(days), -1), days, data.site_names)
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in self.costs.items()]
        with tempfile.TemporaryDirectory() as folder:
            demand = Path(folder, "demand.csv")
            counts.rename_axis(columns="site").stack().rename("count").to_csv(demand)
            files = [
                f"--sites={self.folder / 'sites.csv'}",
                f"--demand={demand}",
                f"--out={folder}",
            ]
            done = subprocess.run(
                [sys.executable, "-m", "mfrsp", "plan", *files, *flags, *OPTIONS, *options],
                env=os.environ | {"PYTHONPATH": str(checkout / "src")},
                capture_output=True,
                text=True,
                check=False,
            )
            if done.returncode:
                raise RuntimeError(f"{self.folder.name}, week {origin}:\n{done.stderr}")
            summary = json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))
            return read_schedule(Path(folder, "schedule.csv"), data, self.instance), summary

    def hindsight(self, weeks: np.ndarray, cache: Path | None) -> tuple[float, float]:
        """The cost of the best plan found for these very weeks, and a bound on it."""
        key = weeks.tobytes() + self.instance.distance.tobytes() + repr(self.costs).encode()
        stored = cache and cache / f"{hashlib.sha256(key).hexdigest()[:16]}.json"
        if stored and stored.exists():
            return tuple(json.loads(stored.read_text()))
        best = mfrsp.solve(self.instance, mfrsp.Demand(weeks), "sp", gap=0.001, time_limit=20)
        if stored and best.status == "optimal":
            stored.parent.mkdir(parents=True, exist_ok=True)
            stored.write_text(json.dumps([best.objective, best.bound]))
        return best.objective, best.bound


def measure(history: History, origin: int, arguments: argparse.Namespace) -> dict[str, Any]:
    weeks = history.data.samples[origin : origin + WEEKS_AHEAD]
    plan, summary = history.plan(origin, shlex.split(arguments.options), arguments.checkout)
    costs = mfrsp.simulate(history.instance, plan, weeks)["total_cost"]
    best, bound = history.hindsight(weeks, arguments.cache)
    stated = (summary.get("forecast") or {}).get("cost_range")
    row = {
        "history": history.folder.name,
        "origin": origin,
        "model": summary["model"] + " on the forecast" * bool(stated),
        "cost": costs.mean(),
        "hindsight": best,
        "bound": bound,
        "off": abs(summary["objective"] / costs.mean() - 1),
        "held": costs.between(stated["low"], stated["high"]).mean() if stated else np.nan,
    }
    regret = row["cost"] / best - 1
    print(f"{row['history']}, week {origin}: {regret:.1%} by {row['model']}", file=sys.stderr)
    return row


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """Per cent, by history. The last row is their mean, but pools the weeks in range."""
    groups = rows.groupby("history", sort=False)
    sums = groups[["cost", "hindsight", "bound"]].sum()
    table = pd.DataFrame(
        {
            "regret": sums["cost"] / sums["hindsight"] - 1,
            "at most": sums["cost"] / sums["bound"] - 1,
            "planned cost off by": groups["off"].mean(),
            "weeks in range": groups["held"].mean(),
        }
    )
    table.loc["all"] = [*table.mean().iloc[:-1], rows["held"].mean()]
    return 100 * table


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.regret", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", help=f"default: the public ones. Invented: {', '.join(KINDS)}")
    add("--invented", action="store_true", help="all the invented histories")
    add("--data", type=Path, default=ROOT.parent / "shared/data", help="the public histories")
    add("--checkout", type=Path, default=ROOT, help="the code that plans (default: this one)")
    add("--options", default="", help='more for mfrsp plan, as in --options="--model mad"')
    add("--jobs", type=int, default=1, help="origins to run at once")
    add("--cache", type=Path, help="a folder in which to keep hindsight's costs between runs")
    return parser


def main(argv: list[str] | None = None) -> None:
    parser = make_parser()
    arguments = parser.parse_args(argv)
    if not (arguments.checkout / "src/mfrsp").is_dir():
        parser.error(f"{arguments.checkout} has no src/mfrsp; give the root of a checkout")
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(arguments.jobs) as pool:
        tasks = []
        for name in arguments.names or (KINDS if arguments.invented else PUBLIC):
            if name in KINDS:
                folder, weeks = Path(scratch, name), KINDS[name][0]
                prices, origins = write_invented(name, folder), range(12, weeks - 3, 8)
            elif name in PUBLIC and (arguments.data / name).is_dir():
                folder, (prices, origins) = arguments.data / name, PUBLIC[name]
            else:
                parser.error(f"{name} is neither invented nor a public history in {arguments.data}")
            history = History(folder, prices)
            tasks += [(history, origin, arguments) for origin in origins]
        rows = pd.DataFrame(pool.map(lambda task: measure(*task), tasks))
    print(summarise(rows).to_string(float_format="{:.1f}%".format, na_rep="-", index_names=False))


if __name__ == "__main__":
    main()
