"""Find the vehicles, periods and sites in a schedule of any layout."""

from dataclasses import dataclass

import numpy as np

from mfrsp.io.planner.calendar import Calendar
from mfrsp.io.planner.demand.labels import is_period_label
from mfrsp.io.planner.names import Names, is_total
from mfrsp.io.planner.period_text import names_a_period
from mfrsp.io.planner.problems import refusal
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.dates import looks_like_date
from mfrsp.io.planner.tables.framing import without_totals
from mfrsp.io.planner.tables.table import Cells, Table


@dataclass(frozen=True)
class Stays:
    """The cells of a schedule, one of each for every stay.

    Attributes
    ----------
    when
        The cells that say when, as `read_periods` takes them.
    """

    vehicles: Cells
    when: dict[str, Cells]
    sites: Cells


def find_stays(table: Table, names: Names, calendar: Calendar) -> Stays:
    """Read a table as a list of stays, or as a timetable with the periods on either side.

    In a plan of several weeks, or of several stops a day, the week, the day and the time may
    each have a column.
    """
    parts = _time_columns(table, names, calendar)
    others = [c for c in table.columns if c not in parts.values()]
    across = any(_is_period(table.headers[column], calendar) for column in others)
    by_vehicle = any(not table.share(c, names.__contains__) for c in table.matches(kinds.VEHICLE))
    noun = "period"
    if parts and not (across and by_vehicle):
        noun = "day" if "day" in parts else list(parts)[-1]
        del parts[noun]
    vehicles, periods, sites = _find_cells(table.reserving(parts.values()), names, calendar)
    when = {n: Cells(sites.table, sites.rows, np.full(len(sites), c)) for n, c in parts.items()}
    if noun == "period" and "day" in parts and "week" not in parts:
        noun = "stop" if calendar.periods_per_day > 1 else "week"
    elif noun == "period" and parts:
        noun = "stop" if "day" in parts else "day" if "stop" not in parts else noun
    return Stays(vehicles, when | {noun: periods}, sites)


def _time_columns(table: Table, names: Names, calendar: Calendar) -> dict[str, int]:
    """Return the columns of the week, the day and the stop, where a period needs several."""
    weeks = calendar.has_days and (calendar.weeks or 1) > 1
    stops = calendar.periods_per_day > 1 and len(calendar.day_labels) > 1
    if not (weeks or stops) or any(kinds.WHEN.rank(header) == 0 for header in table.headers):
        return {}
    taken = [column for column in table.columns if table.share(column, names.__contains__) > 0.5]
    wanted = {"week": weeks and kinds.WEEK, "day": kinds.DAY, "stop": stops and kinds.SLOT}
    found = {noun: table.find(kind, taken) for noun, kind in wanted.items() if kind}
    return {noun: column for noun, column in found.items() if column is not None}


def _is_period(text: str, calendar: Calendar) -> bool:
    return names_a_period(text, calendar) or is_period_label(text) or looks_like_date(text)


def _find_cells(table: Table, names: Names, calendar: Calendar) -> tuple[Cells, Cells, Cells]:
    """Return the vehicle, the period and the site of each stay."""

    def is_period(text: str) -> bool:
        return _is_period(text, calendar)

    stops = [column for column in table.columns if table.share(column, names.__contains__) > 0]
    across = [column for column in table.columns if is_period(table.headers[column])]
    when = table.find(kinds.WHEN, across)
    vehicles = table.matches(kinds.VEHICLE, [when, *across])
    headed = [c for c in table.columns if c != when and kinds.WHERE.names(table.headers[c])]
    headed = [column for column in headed if column not in vehicles]

    if when is not None and vehicles and (headed or len(vehicles) == 1):
        others = headed or [column for column in stops if column not in (when, *vehicles)]
        if others and (headed or vehicles[0] not in stops):
            site = max(others, key=lambda column: table.share(column, names.__contains__))
            table = without_totals(table, [vehicles[0], when, site], names)
            return table.cells(vehicles[0]), table.cells(when), table.cells(site)
    if when is not None and headed:
        raise table.lacks(kinds.VEHICLE)
    if when is not None and len(vehicles) == 1 and vehicles[0] not in stops:
        raise table.lacks(kinds.WHERE)

    rest = [column for column in table.columns if column not in across]
    if when is None and across and rest:
        side = vehicles[0] if vehicles else rest[0]
        # A misspelt period is to be named, not passed over.
        columns = sorted({*across, *stops} - {side})
        if (
            vehicles
            or table.share(side, is_period) < 1
            or len(across) == len(calendar.period_labels)
        ):
            return _timetable(table, side, columns, periods_across=True)
    side = table.columns[0] if when is None else when
    columns = [c for c in table.columns if c != side and (c in stops or c in vehicles)]
    if columns and table.share(side, is_period) > 0.5 and not (vehicles and headed):
        return _timetable(table, side, columns, periods_across=False)
    if vehicles and headed:
        raise table.lacks(kinds.WHEN)
    raise refusal(
        table.name,
        f"The columns {table.labels(table.columns)} are not a schedule.",
        "Head them vehicle, period and site, or give a row for each vehicle and a column for "
        "each period.",
        table.header + 1,
    )


def _timetable(
    table: Table, side: int, columns: list[int], periods_across: bool
) -> tuple[Cells, Cells, Cells]:
    table = without_totals(table, [side], Names())
    sites = table.cells(*(c for c in columns if not is_total(table.headers[c])))
    down = Cells(table, sites.rows, np.full(len(sites), side))
    along = table.header_cells(sites.columns)
    return (down, along, sites) if periods_across else (along, down, sites)
