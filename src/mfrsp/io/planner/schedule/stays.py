"""Find the vehicles, periods and sites in a schedule of any layout."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations

import numpy as np

from mfrsp.arrays import Ints
from mfrsp.calendar import Calendar
from mfrsp.calendar.when import is_period_label
from mfrsp.io.planner.names import Names, is_total
from mfrsp.io.planner.schedule.periods import names_a_period
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.dates import looks_like_date
from mfrsp.io.planner.tables.framing import without_totals
from mfrsp.io.planner.tables.table import Cells, Table
from mfrsp.words import counted


@dataclass(frozen=True)
class Stays:
    """The cells of a schedule, one of each for every stay.

    `when` has those that say when, as `read_stay_times` takes them.
    """

    vehicles: Cells
    when: dict[str, Cells]
    sites: Cells

    def __getitem__(self, which: Ints) -> "Stays":
        when = {noun: cells[which] for noun, cells in self.when.items()}
        return Stays(self.vehicles[which], when, self.sites[which])

    def beside(
        self, kind: kinds.Kind, holds: Callable[[str], object] | None = None
    ) -> Cells | None:
        """Return each stay's cell in a column of some kind, or that `holds` such texts, if any."""
        table = self.sites.table
        column = table.chosen(kind)
        if column is None:
            column = next(iter(replace(table, reserved=frozenset()).matches(kind)), None)
        if column is None and holds is not None:
            others = [c for c in table.columns if c not in self.sites.columns]
            full = [c for c in others if not table.cells(c).blank.any()]
            column = next((c for c in full if table.holds(c, holds)), None)
        return None if column is None else self.sites.in_column(column)

    def state(self, others: dict[str, Cells | None]) -> None:
        """Say which columns were read, with some `others` by what they hold."""
        table, parts = self.sites.table, [counted(len(self.sites), "stay")]
        when = {"times" if noun == "stop" else f"{noun}s": c for noun, c in self.when.items()}
        read = {"vehicles": self.vehicles, "sites": self.sites} | when | others
        for noun, cells in read.items():
            if cells and (cells.rows == table.header).all():
                parts.append(f"{noun} in the header")
            elif cells and cells.table.headers[cells.columns[0]]:
                parts.append(f"{noun} in {table.labels(np.unique(cells.columns).tolist())}")
        table.assume(f"{', '.join(parts)}.")


def find_stays(table: Table, names: Names, calendar: Calendar) -> Stays:
    """Read a table as a list of stays, or as a timetable with the periods on either side.

    In a plan of several weeks, or of several stops a day, the week, the day and the time may
    each have a column.
    """
    table = _with_whole_names(table, names)
    parts = _time_columns(table, names, calendar)
    others = [c for c in table.columns if c not in parts.values()]
    across = any(_is_period(table.headers[column], calendar) for column in others)
    by_vehicle = any(not table.share(c, names.__contains__) for c in table.matches(kinds.VEHICLE))
    noun = "period"
    if parts and not (across and by_vehicle):
        noun = "day" if "day" in parts else list(parts)[-1]
        del parts[noun]
    vehicles, periods, sites = _find_cells(table.reserving(parts.values()), names, calendar)
    when = {n: sites.in_column(c) for n, c in parts.items()}
    if noun == "period" and "day" in parts and "week" not in parts:
        noun = "stop" if calendar.periods_per_day > 1 else "week"
    elif noun == "period" and parts:
        noun = "stop" if "day" in parts else "day" if "stop" not in parts else noun
    return _with_routes_shared(Stays(vehicles, when | {noun: periods}, sites))


def _with_routes_shared(stays: Stays) -> Stays:
    """Give routes that never run on the same day to one vehicle."""
    routes, table = stays.vehicles, stays.vehicles.table
    if not len(routes) or table.options.vehicle_column or routes.blank.any():
        return stays
    label = table.label(int(routes.columns[0]))
    if not kinds.header_key(label).startswith("route"):
        return stays
    when = [cells.codes for noun, cells in stays.when.items() if noun != "stop"]
    days: dict[int, set[tuple[int, ...]]] = {}
    for route, *day in zip(routes.codes.tolist(), *when, strict=True):
        days.setdefault(route, set()).add(tuple(day))
    busy: list[set[tuple[int, ...]]] = [set() for _ in days]
    vehicle = {}
    for route, runs in days.items():
        vehicle[route] = next(k for k, taken in enumerate(busy) if not taken & runs)
        busy[vehicle[route]] |= runs
    fleet = sum(map(bool, busy))
    if fleet == len(days):
        return stays
    table.warn(
        f"its {len(days)} routes are taken to be run by {counted(fleet, 'vehicle')}, "
        f"as they fall on different days. Name a column of vehicles with --vehicle-column; "
        f"--vehicle-column '{label}' makes each route one."
    )
    which = [vehicle[code] for code in table.cells(int(routes.columns[0])).codes.tolist()]
    numbered = replace(routes, table=_numbered(table, np.array(which)))
    return replace(stays, vehicles=numbered.in_column(len(table.headers)))


def _numbered(table: Table, vehicle: Ints) -> Table:
    """Add a column with the vehicle of each row."""
    return table.with_column("", [str(k + 1) for k in range(vehicle.max(initial=0) + 1)], vehicle)


def _with_whole_names(table: Table, names: Names) -> Table:
    """Join two columns, such as the town and the stop, if only together they name the sites."""
    if table.options.schedule_site_column:
        return table.joining(table.options.schedule_site_column)
    headers = [header for header in table.headers[:20] if kinds.WHERE.names(header)]
    if not any(table.share(column, names.__contains__) for column in table.columns):
        for header in map(",".join, permutations(headers, 2)):
            if (both := table.joining(header)).share(len(both.headers) - 1, names.__contains__):
                options = table.options.model_copy(update={"schedule_site_column": header})
                return replace(both, options=options)
    return table


def _time_columns(table: Table, names: Names, calendar: Calendar) -> dict[str, int]:
    """Return the columns of the week, the day and the stop, where a period needs several."""
    weeks = calendar.several_weeks
    stops = calendar.periods_per_day > 1 and len(calendar.days) > 1
    if not (weeks or stops) or any(kinds.WHEN.rank(header) == 0 for header in table.headers):
        return {}
    taken = [column for column in table.columns if table.holds(column, names.__contains__)]
    wanted = {"week": weeks and kinds.WEEK, "day": kinds.DAY, "stop": stops and kinds.SLOT}
    found = {noun: table.find(kind, taken) for noun, kind in wanted.items() if kind}
    return {noun: column for noun, column in found.items() if column is not None}


def _is_period(text: str, calendar: Calendar) -> bool:
    return names_a_period(text, calendar) or is_period_label(text) or looks_like_date(text)


def _find_cells(table: Table, names: Names, calendar: Calendar) -> tuple[Cells, Cells, Cells]:
    """Return the vehicle, the period and the site of each stay."""
    is_period = partial(_is_period, calendar=calendar)
    stops = [column for column in table.columns if table.share(column, names.__contains__) > 0]
    across = [column for column in table.columns if is_period(table.headers[column])]
    when = table.find(kinds.WHEN, across)
    vehicles = table.matches(kinds.VEHICLE, [when, *across])
    if (chosen := table.chosen(kinds.VEHICLE)) is not None:
        vehicles = [chosen]
    headed = [c for c in table.columns if c != when and kinds.WHERE.names(table.headers[c])]
    headed = [column for column in headed if column not in vehicles]
    if (chosen := table.chosen(kinds.WHERE)) is not None:
        headed = [chosen]
    if not vehicles and (headed if when is not None else across == table.columns):
        table.findings.warn(
            f"{table.name} has no column of vehicles, so one vehicle makes all of its stops. "
            "If it has, name it with --vehicle-column."
        )
        vehicles, table = [len(table.headers)], _numbered(table, np.zeros_like(table.body))

    if when is not None and vehicles and (headed or len(vehicles) == 1):
        others = headed or [column for column in stops if column not in (when, *vehicles)]
        if others and (headed or vehicles[0] not in stops):
            site = max(others, key=lambda column: table.share(column, names.__contains__))
            table = without_totals(table, [vehicles[0], when, site], names)
            return table.cells(vehicles[0]), table.cells(when), table.cells(site)
    if when is not None and len(vehicles) == 1 and vehicles[0] not in stops:
        raise table.lacks(kinds.WHERE)

    rest = [column for column in table.columns if column not in across]
    if when is None and across and rest:
        side = vehicles[0] if vehicles else rest[0]
        # A misspelt period is to be named, not passed over.
        columns = sorted({*across, *stops} - {side})
        all_across = len(across) == len(calendar.periods)
        if vehicles or all_across or table.share(side, is_period) < 1:
            return _timetable(table, side, columns, periods_across=True)
    side = table.columns[0] if when is None else when
    columns = [c for c in table.columns if c != side and (c in stops or c in vehicles)]
    if columns and table.holds(side, is_period) and not (vehicles and headed):
        return _timetable(table, side, columns, periods_across=False)
    if vehicles and headed:
        raise table.lacks(kinds.WHEN)
    raise table.refusal(
        f"The columns {table.labels(table.columns)} are not a schedule.",
        "Head them vehicle, period and site, or give a row for each vehicle and a column for "
        "each period.",
    )


def _timetable(
    table: Table, side: int, columns: list[int], periods_across: bool
) -> tuple[Cells, Cells, Cells]:
    table = without_totals(table, [side], Names())
    sites = table.cells(*(c for c in columns if not is_total(table.headers[c])))
    down, along = sites.in_column(side), table.header_cells(sites.columns)
    return (down, along, sites) if periods_across else (along, down, sites)
