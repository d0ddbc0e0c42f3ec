"""Find the vehicles, periods and sites in a schedule of any layout."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mfrsp.io.planner import spans
from mfrsp.io.planner.date_text import parse_clock, parse_stamp
from mfrsp.io.planner.demand.labels import is_clock, is_period_label, numbered
from mfrsp.io.planner.names import Names, is_total, name_key
from mfrsp.io.planner.problems import listed, refusal
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.dates import looks_like_date, read_dates
from mfrsp.io.planner.tables.framing import without_totals
from mfrsp.io.planner.tables.grid import Ints
from mfrsp.io.planner.tables.numbers import readings
from mfrsp.io.planner.tables.table import Cells, Table

_UNKNOWN = -1


@dataclass(frozen=True)
class Stays:
    """The cells of a schedule, one of each for every stay."""

    vehicles: Cells
    periods: Cells
    sites: Cells


def find_stays(table: Table, names: Names, labels: Sequence[str]) -> Stays:
    """Read a table as a list of stays, or as a timetable with the periods on either side."""

    def is_period(text: str) -> bool:
        return _period(text, labels) != _UNKNOWN or is_period_label(text) or looks_like_date(text)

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
            return Stays(table.cells(vehicles[0]), table.cells(when), table.cells(site))
    if when is not None and headed:
        raise table.lacks(kinds.VEHICLE)
    if when is not None and len(vehicles) == 1 and vehicles[0] not in stops:
        raise table.lacks(kinds.WHERE)

    rest = [column for column in table.columns if column not in across]
    if when is None and across and rest:
        side = vehicles[0] if vehicles else rest[0]
        # A misspelt period is to be named, not passed over.
        columns = sorted({*across, *stops} - {side})
        if vehicles or table.share(side, is_period) < 1 or len(across) == len(labels):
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


def read_periods(cells: Cells, labels: Sequence[str]) -> Ints:
    """Return the period of each cell, from 0, recording a problem where there is none."""
    period = cells.map(lambda text: _period(text, labels), int)
    dated = (period == _UNKNOWN) & cells.map(lambda text: parse_stamp(text) is not None, bool)
    if dated.any():
        times = read_dates(cells[dated], np.ones(int(dated.sum()), dtype=bool))
        found = []
        for day, second in zip(times.day, times.second, strict=True):
            weekday, clock = spans.WEEKDAYS[(day - 1) % 7], spans.clock_label(int(second) // 60)
            spellings = (f"{weekday} {clock}", weekday, clock)
            found.append(max(_period(text, labels) for text in spellings) if day else _UNKNOWN)
        period[dated] = found
    remedy = f"Number the periods from 1 to {len(labels)}, or write {listed(labels, 7)}."
    cells.complain(period == _UNKNOWN, "{} is not a period of the plan.", remedy)
    return period


def _timetable(table: Table, side: int, columns: list[int], periods_across: bool) -> Stays:
    table = without_totals(table, [side], Names())
    sites = table.cells(*(c for c in columns if not is_total(table.headers[c])))
    down = Cells(table, sites.rows, np.full(len(sites), side))
    along = table.header_cells(sites.columns)
    return Stays(down, along, sites) if periods_across else Stays(along, down, sites)


def _period(text: str, labels: Sequence[str]) -> int:
    key = _moment(text)
    for index, label in enumerate(labels):
        if key == _moment(label):
            return index
    number = readings(text)[0]
    if (split := numbered(name_key(text))) and is_period_label(name_key(text)):
        number = split[1]
    return int(number) - 1 if 1 <= number <= len(labels) and number % 1 == 0 else _UNKNOWN


@lru_cache(maxsize=10_000)
def _moment(text: str) -> tuple[int | None, float | str | None]:
    """Reduce ``Mon 8:00`` and ``Monday 08:00-10:00`` to the same weekday and time."""
    word, _, rest = name_key(text).partition(" ")
    weekday = spans.weekday_number(word.rstrip(","))
    rest = name_key(text) if weekday is None else rest
    return weekday, parse_clock(rest) if is_clock(rest) else rest
