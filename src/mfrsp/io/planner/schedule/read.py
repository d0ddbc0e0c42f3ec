"""Read the routes and the vehicles of a schedule, and check that they can be driven."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from mfrsp.arrays import Ints
from mfrsp.io.planner import limits
from mfrsp.io.planner.data import PlannerData, Timetable
from mfrsp.io.planner.names import UNLISTED, Names, name_key
from mfrsp.io.planner.options import ReadOptions, ScheduleOptions
from mfrsp.io.planner.problems import Findings, InputProblems, refusal
from mfrsp.io.planner.schedule.recurrence import read_periods
from mfrsp.io.planner.schedule.stays import Stays, find_stays
from mfrsp.io.planner.schedule.write import type_names
from mfrsp.io.planner.tables.numbers import DASHES
from mfrsp.io.planner.tables.source import Source, Wanted
from mfrsp.io.planner.tables.table import Cells, repeats
from mfrsp.io.planner.tables.vocabulary import SCHEDULE_KINDS, TYPE, VEHICLE
from mfrsp.problem import Instance, Plan
from mfrsp.problem.plan import count_vehicles
from mfrsp.problem.routes import NOT_PARKED
from mfrsp.words import counted, listed

#: The sheets of the workbook that `mfrsp plan` writes.
BY_VEHICLE, BY_SITE = "By vehicle", "By site"

_NOT_A_STOP = {
    *DASHES,
    *("off", "idle", "none", "closed", "rest", "moving", "driving", "in transit"),
    *("travel", "traveling", "travelling", "on the road"),
}


def read_schedule(
    path: str | Path,
    data: PlannerData,
    instance: Instance,
    options: ReadOptions | None = None,
    sheet: str | None = None,
    warnings: list[str] | None = None,
    assumptions: list[str] | None = None,
) -> Plan:
    """Read a schedule: a row for each stay, or a timetable of vehicles against periods.

    It may break the instance's rules, for which see `mfrsp.rules.breaches`.

    Parameters
    ----------
    options
        Gives the columns, the spelling and the vehicle type, where the file leaves them open.
    sheet
        The sheet of a workbook that holds the schedule.
    warnings, assumptions
        Lists to which to add what was left out or filled in, and which columns were read.

    Raises
    ------
    InputProblems
        With every unknown site or period, double booking and impossible move.
    """
    open_choices = set(ScheduleOptions.model_fields)
    source = Source(ReadOptions(**options.model_dump(include=open_choices) if options else {}))
    source.names, findings = data.site_names, source.findings
    moves = (instance.travel_periods, instance.periods_per_day)
    timetable = read_timetable(source, Path(path), sheet, "schedule", data, *moves)
    routes = timetable.routes
    unparked = (routes == NOT_PARKED).sum()
    if 0 < unparked < routes.size and not instance.beyond_paper:
        findings.warn(
            f"{path}: a vehicle has no stop, and serves nobody, in {unparked:,} of "
            f"{counted(routes.size, 'period')}, counting each vehicle's periods separately."
        )
    for notes, new in ((warnings, findings.warnings), (assumptions, findings.assumptions)):
        if notes is not None:
            # The same file may have been read as today's timetable.
            texts = [text.replace(str(path), Path(path).name) for text in new]
            notes += [text for text in texts if text not in notes]
    return timetable.plan(instance)


def read_timetable(
    source: Source,
    path: Path,
    sheet: str | None,
    subject: str,
    data: PlannerData,
    travel_periods: Ints,
    periods_per_day: int | None,
) -> Timetable:
    """Read a schedule that can be driven, with the types of its vehicles."""
    findings = source.findings
    read = _read_routes(source, path, sheet, subject, data)
    types = _read_types(read, Names(type_names(data)))
    _check_moves(read, data, travel_periods, periods_per_day or len(data.period_labels))
    findings.raise_problems()

    routes, table = read.routes, read.stays.sites.table
    if sheet is None and table.grid.sheet == BY_VEHICLE:
        _compare_sheets(source, path, subject, data, routes)
    if not read.vehicles:
        findings.warn(f"{table.name} has no rows, so the fleet has no vehicles.")
    elif (routes == NOT_PARKED).all():
        table.warn("no row names a site, so its vehicles cost money and serve nobody.")
    if list(map(_vehicle_key, read.vehicles)) != [str(k + 1) for k in range(len(routes))]:
        names = listed(read.vehicles, 12)
        table.warn(f"in place of their names, the results number its vehicles from 1: {names}.")
    return Timetable(routes, tuple(read.vehicles), types)


def _compare_sheets(
    source: Source, path: Path, subject: str, data: PlannerData, routes: Ints
) -> None:
    """Say so if one sheet of our workbook was edited, since it may be the one that is not read."""
    with suppress(InputProblems):
        other = _read_routes(replace(source, findings=Findings()), path, BY_SITE, subject, data)
        ours, theirs = (count_vehicles(r, len(data.site_names)) for r in (routes, other.routes))
        if (ours != theirs).any():
            source.findings.warn(
                f"{path}: the sheets '{BY_VEHICLE}' and '{BY_SITE}' differ, and the first was "
                f"read. If your edits are in the second, give --{subject}-sheet '{BY_SITE}'."
            )


def read_stops(source: Source, option: str, data: PlannerData) -> Ints:
    """Return periods x sites: the vehicles at each stop of the schedule that an option names."""
    path, sheet = getattr(source.options, option), getattr(source.options, f"{option}_sheet")
    routes = _read_routes(source, path, sheet, option, data).routes
    return count_vehicles(routes, len(data.site_names))


@dataclass(frozen=True, eq=False)
class _Routes:
    """A schedule's routes, and the cells from which they were read."""

    #: Vehicles x periods: the site, and which of the `stays` names it.
    routes: Ints
    stay: Ints
    stays: Stays
    #: The number of each stay's vehicle, and the name of each vehicle.
    vehicle: Ints
    vehicles: list[str]
    type_column: int | None


def _read_routes(
    source: Source, path: Path, sheet: str | None, subject: str, data: PlannerData
) -> _Routes:
    names, findings = Names(data.site_names), source.findings
    wanted = Wanted(
        subject,
        SCHEDULE_KINDS,
        lambda table: find_stays(table, names, data.calendar) is not None,
        f"schedule timetable rota roster plan byvehicle {subject}",
    )
    (table,) = source.tables(path, sheet, wanted)
    type_column = table.chosen(TYPE)
    type_column = next(iter(table.matches(TYPE)), None) if type_column is None else type_column
    if type_column is not None and table.matches(VEHICLE, [type_column]):
        table = table.reserving([type_column])
    stays = find_stays(table, names, data.calendar)

    vehicle, vehicles = _number_vehicles(stays.vehicles)
    site = _read_sites(stays.sites, names, Names(data.customer_names))
    made, period = read_periods(stays, vehicle, site, data.calendar)
    stays, vehicle, site = stays[made], vehicle[made], site[made]
    parked = np.flatnonzero((site != NOT_PARKED) & (period >= 0) & ~stays.vehicles.blank)
    later, earlier = repeats(vehicle[parked], period[parked])
    findings.add_each(
        np.column_stack([parked[later], parked[earlier]]),
        lambda pair: stays.sites.problem(
            pair[0],
            f"{_vehicle(vehicles[vehicle[pair[0]]])} is at {{}} in {_period(period[pair[0]], data)}"
            f", but row {stays.sites.rows[pair[1]] + 1} already places it then.",
            "Keep one stop for each vehicle and period, over a single cycle. For several stops "
            "a day, set --stops-per-day and --demand-waits; for several vans, --vehicle-column.",
        ),
    )
    stay = np.full((len(vehicles), len(data.period_labels)), -1)
    stay[vehicle[parked], period[parked]] = parked
    return _Routes(np.append(site, NOT_PARKED)[stay], stay, stays, vehicle, vehicles, type_column)


def _read_types(read: _Routes, names: Names) -> Ints | None:
    """Return the type of each vehicle, if there is a table of types."""
    table, rows, column = read.stays.vehicles.table, read.stays.vehicles.rows, read.type_column
    # Where each vehicle heads a column, no column can give its type.
    if (rows == table.header).any():
        column = None
    if not len(names):
        if column is not None and len(table.cells(column).distinct()[0]) > 1:
            table.warn(
                f"column '{table.label(column)}' has no effect without --vehicles, "
                "so all vehicles are alike."
            )
        return None
    types = np.full(len(read.vehicles), UNLISTED)
    if column is not None:
        cells = read.stays.vehicles.in_column(column)
        given = cells.map(names.find, int)
        unknown = (given == UNLISTED) & ~cells.map(DASHES.__contains__, bool)
        cells.complain(unknown, "{} is not a type in the table of vehicles.", names.suggestion)
        named = np.flatnonzero(given != UNLISTED)[::-1]
        types[read.vehicle[named]] = given[named]
        cells.complain(
            (given != UNLISTED) & (given != types[read.vehicle]),
            "{} differs from the type of this vehicle in an earlier row.",
            "Give each vehicle a name of its own, and one type.",
        )
    untyped = [read.vehicles[k] for k in np.flatnonzero(types == UNLISTED)]
    if untyped and len(names) > 1 and not (table.options.default_type or table.findings.problems):
        table.findings.warn(
            f"{table.name} gives no type for {listed(untyped)}, so each is taken for "
            f"'{names.names[0]}'. Add a column 'type', or set --default-type."
        )
    return np.where(types == UNLISTED, default_type(names, table.options), types)


def default_type(names: Names, options: ReadOptions) -> int:
    """Return the type of a vehicle for which a schedule names none."""
    name = options.default_type or names.names[0]
    if name not in names:
        message = f"--default-type '{name}' is not in the table of vehicles."
        raise refusal(None, message, names.suggestion(name))
    return names.find(name)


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


def _check_moves(read: _Routes, data: PlannerData, travel_periods: Ints, day: int) -> None:
    problems, sites = [], read.stays.sites
    for vehicle, route in enumerate(read.routes):
        for before, after in pairwise(np.flatnonzero(route != NOT_PARKED).tolist()):
            needed = int(travel_periods[route[before], route[after]])
            if after - before - 1 < needed and before // day == after // day:
                who = _vehicle(read.vehicles[vehicle])
                problem = sites.problem(
                    read.stay[vehicle, after],
                    f"{who} cannot be at {{}} in {_period(after, data)}: "
                    f"it is at '{data.site_names[route[before]]}' in {_period(before, data)}, "
                    f"and the move takes {counted(needed, 'whole period')}.",
                    "Leave that many periods empty between the two, or check the travel options.",
                )
                problems.append(problem)
    sites.table.findings.add_each(problems, lambda problem: problem)


def _vehicle(name: str) -> str:
    return f"Vehicle {name}" if name.isdigit() else f"Vehicle '{name}'"


def _period(period: int, data: PlannerData) -> str:
    label = data.period_labels[period]
    return f"period {period + 1}" + ("" if label == f"Period {period + 1}" else f" ({label})")
