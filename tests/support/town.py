"""A town of four places, small enough to plan for in a blink, and a way to run `mfrsp` on it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from click.testing import CliRunner

from mfrsp.cli import main
from mfrsp.io.planner import read_planner_files
from mfrsp.planning.case import Case
from mfrsp.planning.settings import PlanSettings

NAMES = ("North", "East", "South", "West")
AWKWARD_NAMES = ("<img src=x onerror=alert(1)>", "=1+1", 'Café "A&B", Süd', "007")
COSTS = {"capacity": 30, "fixed_cost": 150, "assignment_cost": 0.3, "shortage_cost": 10}
LATITUDES, LONGITUDES = (40.7, 40.6, 40.5, 40.6), (-75.5, -75.4, -75.5, -75.6)


def history(cycles=8, periods=2, seed=0):
    """Demand whose busiest place changes from one period to the next."""
    mean = np.array([np.roll([34, 8, 6, 10], 2 * period) for period in range(periods)])
    return np.random.default_rng(seed).poisson(mean, (cycles, periods, 4)).astype(float)


def write_town(folder, samples=None, names=NAMES):
    """Write the two files, and return the settings that plan for them."""
    samples = history() if samples is None else samples
    cycles, periods, _ = samples.shape
    sites, demand = Path(folder, "sites.csv"), Path(folder, "demand.csv")
    pd.DataFrame({"name": names, "lat": LATITUDES, "lon": LONGITUDES}).to_csv(sites, index=False)
    dates = pd.date_range("2025-01-06", periods=cycles * periods).strftime("%Y-%m-%d")
    index = pd.MultiIndex.from_product([dates, names], names=["date", "site"])
    pd.DataFrame({"count": samples.ravel().astype(int)}, index).to_csv(demand)
    return {"sites": sites, "demand": demand, "cycle": "week" if periods == 7 else periods, **COSTS}


def write_moments(folder):
    """Write a sites file with a mean and a spread but no history, and return the settings."""
    table = {"name": NAMES, "lat": LATITUDES, "lon": LONGITUDES, "mean": [34, 8, 6, 10], "sd": 2}
    pd.DataFrame(table).to_csv(Path(folder, "stops.csv"), index=False)
    return {"sites": Path(folder, "stops.csv"), **COSTS}


def write_round(folder, names=NAMES, cycles=6):
    """Write weekly totals, and return the settings of a fortnight's round from a depot."""
    town, weeks = write_town(folder, names=names), 2 * cycles
    totals = np.random.default_rng(1).poisson([25, 9, 7, 11], (weeks, 4))
    mondays = pd.date_range("2025-01-06", periods=weeks, freq="7D").strftime("%Y-%m-%d")
    pd.DataFrame(totals, pd.Index(mondays, name="week"), names).to_csv(town["demand"])
    calendar = {"cycle": "2weeks", "weekdays": "mon,thu", "demand_waits": "cycle"}
    return town | calendar | {"depot": names[3], "stop_cost": 12, "driving_cost": 0.5}


def make_case(values, **changes):
    settings = PlanSettings(**values | changes)
    return Case(read_planner_files(settings), settings)


def flags(values):
    return [f"--{name.replace('_', '-')}={value}" for name, value in values.items()]


def mfrsp(*arguments, **values):
    """Run the command in this process."""
    return CliRunner().invoke(main, [*map(str, arguments), *flags(values)])


def succeed(*arguments, **values):
    result = mfrsp(*arguments, "--debug", **values)
    assert result.exit_code == 0, result.output
    return result


def read_json(path):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(Path(path).read_text(encoding="utf-8"), parse_constant=refuse)


def contents(folder):
    return {path: path.read_bytes() if path.is_file() else None for path in folder.rglob("*")}


def with_columns(values, **columns):
    """Add columns to the sites file."""
    pd.read_csv(values["sites"], dtype=str).assign(**columns).to_csv(values["sites"], index=False)
    return values


def with_today(values, routes, names=NAMES):
    """Write today's timetable from each vehicle's sites by period, -1 being no stop."""
    stays = [
        (vehicle, period, names[site])
        for vehicle, route in enumerate(routes, 1)
        for period, site in enumerate(route, 1)
        if site >= 0
    ]
    path = values["sites"].with_name("today.csv")
    pd.DataFrame(stays, columns=["vehicle", "period", "site"]).to_csv(path, index=False)
    return values | {"current": path}


def with_vehicles(values, **columns):
    """Write a table of a van and a bus, in place of the one capacity and fixed cost."""
    types = {"name": ["van", "bus"], "capacity": [15, 40], "fixed_cost": [80, 170]}
    path = values["sites"].with_name("vehicles.csv")
    pd.DataFrame(types | columns).to_csv(path, index=False)
    return {k: v for k, v in values.items() if k not in types} | {"vehicles": path}
