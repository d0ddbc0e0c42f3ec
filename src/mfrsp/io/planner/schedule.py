"""Write a plan as a schedule, and read a schedule, ours or a planner's own, as a plan."""

import csv
import io
import os
from itertools import pairwise
from pathlib import Path

import numpy as np

from mfrsp.io.planner import limits
from mfrsp.io.planner.data import PlannerData
from mfrsp.io.planner.names import UNLISTED, Names, name_key
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import counted
from mfrsp.io.planner.spreadsheet_text import protect_text
from mfrsp.io.planner.tables.grid import Ints
from mfrsp.io.planner.tables.numbers import DASHES
from mfrsp.io.planner.tables.source import Source, Wanted
from mfrsp.io.planner.tables.table import Cells, repeats
from mfrsp.io.planner.tables.vocabulary import SCHEDULE_KINDS
from mfrsp.io.planner.timetable import Stays, find_stays, read_periods
from mfrsp.problem import Instance, Plan
from mfrsp.problem.routes import NOT_PARKED

_NOT_A_STOP = {
    *DASHES,
    *("off", "idle", "none", "closed", "rest", "moving", "driving", "in transit"),
    *("travel", "traveling", "travelling", "on the road"),
}


def write_schedule(path: str | Path, plan: Plan, data: PlannerData) -> None:
    """Write a row of vehicle, period and site for each stay, counting from 1.

    A name that a spreadsheet would run or convert gets an apostrophe in front.
    The file appears whole or not at all.
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["vehicle", "period", "site"])
    for vehicle, route in enumerate(plan.routes, 1):
        stays = [
            (vehicle, period, protect_text(data.site_names[site]))
            for period, site in enumerate(route, 1)
            if site != NOT_PARKED
        ]
        # A vehicle that never parks still belongs to the fleet.
        writer.writerows(stays or [(vehicle, 1, "")])
    content = text.getvalue()
    target = Path(path)
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        # Excel needs the byte-order mark to show accents; other programs are better off without.
        partial.write_bytes(content.encode("ascii" if content.isascii() else "utf-8-sig"))
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def read_schedule(
    path: str | Path,
    data: PlannerData,
    instance: Instance,
    options: ReadOptions | None = None,
    sheet: str | None = None,
    warnings: list[str] | None = None,
) -> Plan:
    """Read a schedule: a row for each stay, or a timetable of vehicles against periods.

    Parameters
    ----------
    options
        Gives the encoding, delimiter and date order, where the file leaves them open.
    sheet
        The sheet of a workbook that holds the schedule.
    warnings
        A list to which to add what was left out or filled in.

    Raises
    ------
    InputProblems
        With every unknown site or period, double booking and impossible move.
    """
    names, labels = Names(data.site_names), data.period_labels
    spelling = {"encoding", "delimiter", "date_order"}
    source = Source(ReadOptions(**options.model_dump(include=spelling) if options else {}))
    source.names, findings = data.site_names, source.findings
    wanted = Wanted(
        "schedule",
        SCHEDULE_KINDS,
        lambda table: find_stays(table, names, labels) is not None,
        "schedule timetable rota roster plan",
    )
    (table,) = source.tables(Path(path), sheet, wanted)
    stays = find_stays(table, names, labels)

    vehicle, vehicles = _number_vehicles(stays.vehicles)
    period = read_periods(stays.periods, labels)
    site = _read_sites(stays.sites, names, Names(data.customer_names))
    parked = np.flatnonzero((site != NOT_PARKED) & (period >= 0) & ~stays.vehicles.blank)
    later, earlier = repeats(vehicle[parked], period[parked])
    findings.add_each(
        np.column_stack([parked[later], parked[earlier]]),
        lambda pair: stays.sites.problem(
            pair[0],
            f"{_vehicle(vehicles[vehicle[pair[0]]])} is at {{}} in {_period(period[pair[0]], data)}"
            f", but row {stays.sites.rows[pair[1]] + 1} already places it then.",
            "Keep one stop for each vehicle and period, over a single cycle.",
        ),
    )
    if len(stays.sites) and stays.sites.blank.all():
        findings.problems.append(stays.sites.problem(0, "No row names a site.", "Fill them in."))
    stay = np.full((len(vehicles), len(labels)), -1)
    stay[vehicle[parked], period[parked]] = parked
    routes = np.append(site, NOT_PARKED)[stay]
    _check_moves(routes, stay, stays, vehicles, data, instance)
    findings.raise_problems()

    if not vehicles:
        findings.warn(f"{table.name} has no rows, so the fleet has no vehicles.")
    if unparked := int((routes == NOT_PARKED).sum()):
        findings.warn(
            f"{table.name}: a vehicle has no stop, and serves nobody, in {unparked:,} of "
            f"{counted(routes.size, 'vehicle-period')}."
        )
    if warnings is not None:
        warnings.extend(findings.warnings)
    if not vehicles:
        return Plan.from_vehicles(instance, np.zeros((len(labels), len(names)), dtype=np.int64))
    return Plan.from_routes(instance, routes)


def _number_vehicles(cells: Cells) -> tuple[Ints, list[str]]:
    cells.complain(cells.blank, "The vehicle is missing.", "Fill it in on every row.")
    first = np.sort(np.unique(cells.codes, return_index=True)[1])
    names: dict[str, str] = {}
    for text in cells[first].texts():
        names.setdefault(_vehicle_key(text), text)
    remedy = "Check the column of vehicles."
    limits.require_within(cells.table.name, len(names), limits.VEHICLES, "vehicles", remedy)
    keys = sorted(names, key=int) if all(map(str.isdecimal, names)) else list(names)
    number = {key: index for index, key in enumerate(keys)}
    return cells.map(lambda text: number[_vehicle_key(text)], int), [names[key] for key in keys]


def _vehicle_key(text: str) -> str:
    return name_key(text).removesuffix(".0")


def _read_sites(cells: Cells, names: Names, customers: Names) -> Ints:
    site = cells.map(names.find, int)
    unknown = (site == UNLISTED) & ~cells.map(lambda text: text.lower() in _NOT_A_STOP, bool)
    demand_only = unknown & cells.map(customers.__contains__, bool)
    cells.complain(demand_only, "{} is not a candidate stop.", "Mark it as one in the sites file.")
    cells.complain(unknown & ~demand_only, "{} is not a listed site.", names.suggestion)
    return np.where(site == UNLISTED, NOT_PARKED, site)


def _check_moves(
    routes: Ints,
    stay: Ints,
    stays: Stays,
    vehicles: list[str],
    data: PlannerData,
    instance: Instance,
) -> None:
    problems = []
    for vehicle, route in enumerate(routes):
        for before, after in pairwise(np.flatnonzero(route != NOT_PARKED).tolist()):
            needed = int(instance.travel_periods[route[before], route[after]])
            if after - before - 1 < needed:
                problem = stays.sites.problem(
                    stay[vehicle, after],
                    f"{_vehicle(vehicles[vehicle])} cannot be at {{}} in {_period(after, data)}: "
                    f"it is at '{data.site_names[route[before]]}' in {_period(before, data)}, "
                    f"and the move takes {counted(needed, 'whole period')}.",
                    "Leave that many periods empty between the two, or check the travel options.",
                )
                problems.append(problem)
    stays.sites.table.findings.add_each(problems, lambda problem: problem)


def _vehicle(name: str) -> str:
    return f"Vehicle {name}" if name.isdigit() else f"Vehicle '{name}'"


def _period(period: int, data: PlannerData) -> str:
    label = data.period_labels[period]
    return f"period {period + 1}" + ("" if label == f"Period {period + 1}" else f" ({label})")
