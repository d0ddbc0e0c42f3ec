"""Turn a table of past demand, long or wide, into one record for each site and time."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.calendar.clock import SECONDS_A_DAY, clock_label
from mfrsp.calendar.names import weekday_number
from mfrsp.io.planner.demand.detection import Layout
from mfrsp.io.planner.demand.labels import Texts, order_cycles, order_labels
from mfrsp.io.planner.names import UNLISTED, is_total
from mfrsp.io.planner.places.lookup import extent, look_up
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.problems import Problem
from mfrsp.io.planner.tables.dates import read_clock, read_date_parts, read_dates, whole_number
from mfrsp.io.planner.tables.framing import without_totals
from mfrsp.io.planner.tables.numbers import DASHES, read_numbers, rough_counts
from mfrsp.io.planner.tables.table import Cells, Table, repeats
from mfrsp.io.planner.tables.vocabulary import header_words
from mfrsp.words import counted, listed

_EVERYONE = re.compile(r"(?:all|both) (?:ages|age groups|sexes|genders|races|types|categories)")


@dataclass(frozen=True, eq=False)
class Records:
    """Parallel arrays with an entry for each figure of demand."""

    #: The position among the demand points.
    customer: Ints
    count: Floats
    #: The local time, as `read_dates` returns it; day 0 without dates.
    day: Ints
    second: Floats
    offset: Floats
    #: Their names, or empty texts. A year is only given for cycles that are named anew in each.
    year: Texts
    cycle: Texts
    period: Texts
    #: Where the figure stands.
    table: Ints
    row: Ints
    column: Ints

    def __len__(self) -> int:
        return len(self.count)

    def __getitem__(self, which: Any) -> "Records":
        return Records(*(getattr(self, part.name)[which] for part in fields(self)))

    @classmethod
    def join(cls, parts: Sequence["Records"]) -> "Records":
        """Put the records of several sheets together."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @property
    def instant(self) -> Floats:
        """Seconds on one scale, which neither repeats nor skips when the clocks change."""
        return self.day * SECONDS_A_DAY + self.second - self.offset

    def in_time(self, week_start: int = 0) -> list[NDArray[Any]]:
        """Return the keys that order the records in time, the most significant first."""
        cycle = order_cycles(self.year, self.cycle, week_start=week_start)[0]
        return [self.instant, cycle, order_labels(self.period, week_start=week_start)[0]]

    def describe(self, which: Bools) -> str:
        """Count some records and their demand, for a warning."""
        return f"{counted(which.sum(), 'record')} (demand {self.count[which].sum():,.10g})"


def find_customers(cells: Cells, places: Places, demand: Callable[[], Floats]) -> Ints:
    """Return the demand point that each cell names, or `UNLISTED`, with a warning about those."""
    place = look_up(cells, places, demand)
    idle = (place != UNLISTED) & ~places.is_customer[place]
    if idle.any():
        cells.table.warn(
            f"left out {extent(cells, idle)} of places that are not demand "
            f"points in {places.file}: {listed(cells[idle].distinct()[0])}."
        )
    position = np.cumsum(places.is_customer) - 1
    return np.where((place == UNLISTED) | idle, UNLISTED, position[place])


def read_records(layout: Layout, places: Places, number: int) -> Records:
    """Read the records of the listed demand points from the `number`-th sheet."""
    table = without_totals(layout.table, list(layout.keys.values()), places.names)
    if layout.across:
        counts = [table.cells(*layout.counts)]
        rows = counts[0].rows
        parts = {layout.across: table.header_cells(counts[0].columns)}
    else:
        counts, rows, parts = [table.cells(column) for column in layout.counts], table.body, {}
    for role, column in layout.keys.items():
        parts[role] = Cells(table, rows, np.full(len(rows), column))
    _state(table, layout)

    def demand() -> Floats:
        return np.sum([*map(rough_counts, counts)] or [np.ones(len(rows))], axis=0)

    if "site" in parts:
        customer = find_customers(parts["site"], places, demand)
    else:
        place = places.names.find(table.grid.sheet or "")
        position = int(places.is_customer[:place].sum()) if places.is_customer[place] else UNLISTED
        customer = np.full(len(rows), position)
    kept = customer != UNLISTED
    if layout.across:
        # An empty cell of a wide table is what an absent row is in a long one.
        kept &= ~_is_empty(counts[0])
    elif counts and (table.options.visit_log or table.options.cumulative):
        kept &= ~np.all([_is_empty(cells) for cells in counts], axis=0)

    day, (second, offset) = np.zeros(len(rows), dtype=np.int64), np.zeros((2, len(rows)))
    year, cycle, period = np.full((3, len(rows)), "", dtype=object)
    for role, names in (("cycle", cycle), ("period", period)):
        if role in parts:
            names[:] = parts[role].map(str, object)
            parts[role].complain(kept & parts[role].blank, f"The {role} is missing.", "Fill it in.")
    if years := parts.get("cycle year"):
        wrong = kept & ~years.map(lambda text: whole_number(text)[:4].isdecimal(), bool)
        years.complain(wrong, "{} is not a year.", "Correct it.")
        year, cycle = years.map(whole_number, object), parts["cycle"].map(whole_number, object)
    if "time" in parts:
        second = read_clock(parts["time"], kept)
    if "date" in parts:
        with table.findings.collecting():
            day, own_second, offset = read_dates(parts["date"], kept)
            second = second if "time" in parts else own_second
    elif "year" in parts:
        day = read_date_parts(parts, kept)
    if layout.dated and "period" in parts and (shifted := _by_weekday(parts, day)) is not None:
        day, period[:] = shifted, ""

    # Figures outside the dates asked for are not checked; they only show how far the file goes.
    options, count = table.options, np.zeros(len(rows))
    first, last = options.start_date or date.min, options.end_date or date.max
    first = date.min if options.cumulative else first
    used = kept & ((day == 0) | ((day >= first.toordinal()) & (day <= last.toordinal())))
    count[used] = _add_up(table, [cells[used] for cells in counts]) if counts else 1
    if layout.across == "site":
        _check_total_column(parts["site"], count, places)
    columns = counts[0].columns if layout.across else np.full(len(rows), -1)
    origin = np.full(len(rows), number)
    when = (day, second, offset, year, cycle, period)
    return Records(customer, count, *when, origin, rows, columns)[kept]


def _state(table: Table, layout: Layout) -> None:
    parts = [f"{role}s in '{table.label(column)}'" for role, column in layout.keys.items()]
    if layout.across:
        parts.append(f"a column for each {layout.across}")
    elif layout.counts:
        summed = "the sum of " if len(layout.counts) > 1 else ""
        parts.append(f"demand in {summed}{table.labels(layout.counts)}")
    else:
        parts.append("one visit in each row")
    table.assume(f"{counted(len(table.body), 'row')}, {', '.join(parts)}.")


def _is_empty(cells: Cells) -> Bools:
    given = cells.table.options.missing_values
    texts = {part.strip().casefold() for text in given for part in (text, *text.split(","))}
    return cells.map(lambda text: text in DASHES or text.casefold() in texts, bool)


def _add_up(table: Table, columns: list[Cells]) -> Floats:
    rows = np.concatenate([cells.rows for cells in columns])
    cells = Cells(table, rows, np.concatenate([cells.columns for cells in columns]))
    empty, values = _is_empty(cells), np.zeros(len(cells))
    remedy = "Correct it, or list it in --missing-values to count it as 0."
    values[~empty] = read_numbers(cells[~empty], counts=True, signed=True, remedy=remedy)
    if (negative := values < 0).any() and table.options.negatives == "zero":
        table.warn(
            f"counted {counted(negative.sum(), 'negative figure')} as 0, so the "
            f"total is {-values[negative].sum():,.10g} above the file's."
        )
        values[negative] = 0
    remedy = "Correct it to 0 or more, or set --negatives zero to count corrections as 0."
    cells.complain(values < 0, "{} is negative.", remedy)
    if empty.any():
        table.warn(
            f"counted {counted(empty.sum(), 'empty cell')} of demand as 0, "
            f"the first in row {rows[empty].min() + 1}."
        )
    return values.reshape(len(columns), -1).sum(axis=0)


def _by_weekday(parts: dict[str, Cells], day: Ints) -> Ints | None:
    """Return the days of a table that gives the week by a date and the day by its name."""
    if None in map(weekday_number, parts["period"].distinct()[0]):
        return None
    weekday, dates = parts["period"].map(weekday_number, int), parts.get("date")
    ahead = (weekday - (day - 1)) % 7
    words = header_words(dates.table.headers[dates.columns[0]]) if dates else ()
    if {"end", "ending", "ended"}.intersection(words):
        ahead = -(-ahead % 7)
    return np.where(day > 0, day + ahead, 0)


def _check_total_column(sites: Cells, count: Floats, places: Places) -> None:
    """Warn when the column of a place called Total is in fact the sum of the others."""
    total = sites.map(lambda text: is_total(text) and text in places.names, bool)
    others = len(np.unique(sites.columns[~total]))
    if total.any() and others > 1 and np.isclose(count[total].sum(), count[~total].sum()):
        sites.table.warn(
            f"'{sites[total].text(0)}' is a listed place, but its column is "
            "the sum of the others. If it is a total, remove it."
        )


def without_duplicates(records: Records, layouts: list[Layout], customers: list[str]) -> Records:
    """Return the records to add up, and record a problem where the options do not say which."""
    table = layouts[0].table
    options, findings, file = table.options, table.findings, table.grid.file
    if options.count_rows:
        return records
    instant, cycle, period = records.in_time()
    labels = [key for key, names in ((cycle, records.cycle), (period, records.period)) if names[0]]
    keys = [records.customer, instant, *labels]
    later, earlier = repeats(*keys)
    if not len(later):
        return records
    if options.duplicates != "error":
        unwanted = np.isin(np.arange(len(records)), later)
        if options.duplicates == "sum":
            unwanted = _are_totals(records, layouts)
            if unwanted.any():
                group = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1]
                unwanted &= np.isin(group, group[~unwanted])
            findings.warn(
                f"{file}: added {counted(len(later) - int(unwanted.sum()), 'duplicate record')} "
                "to an earlier one of the same site and time."
            )
        if unwanted.any():
            why = "are totals of" if options.duplicates == "sum" else "repeat"
            findings.warn(f"{file}: left out {records.describe(unwanted)} that {why} others.")
        return records[~unwanted]

    def describe(pair: tuple[int, int]) -> Problem:
        again, first = pair
        layout, other = layouts[records.table[again]], layouts[records.table[first]]
        table, column = layout.table, int(records.column[again])
        day, minute = int(records.day[again]), int(records.second[again] // 60)
        when = [day and date.fromordinal(day), minute and clock_label(minute)]
        when += [records.year[again] and f"{records.year[again]},", records.cycle[again]]
        when += [records.period[again]]
        remedy = "Remove one, or set --duplicates sum to add them up."
        if other is layout and records.row[again] != records.row[first]:
            remedy = _remedy(layout, *table.grid.codes[records.row[[again, first]]]) or remedy
        return Problem(
            table.name,
            int(records.row[again]) + 1,
            table.label(column) if column >= 0 else None,
            f"Duplicate: '{customers[records.customer[again]]}' already has a figure for "
            f"{' '.join(str(part) for part in when if part)} in row {records.row[first] + 1}"
            f"{'' if other is layout else f' of {other.table.name}'}.",
            remedy,
        )

    findings.add_each(np.column_stack([later, earlier]), describe)
    return records


def _remedy(layout: Layout, one: np.ndarray, other: np.ndarray) -> str | None:
    if (one == other).all():
        return (
            "The rows are alike: set --duplicates first if one is a copy, or --duplicates sum if "
            "both count."
        )
    if differing := [column for column in layout.unused if one[column] != other[column]]:
        return (
            f"They differ in {layout.table.labels(differing)}. If that says when, name it with "
            "--year-column, --period-column or --time-column. Only if it divides the demand into "
            "parts, set --duplicates sum."
        )
    return None


def _are_totals(records: Records, layouts: list[Layout]) -> Bools:
    """Find the rows that a column such as Age marks as the sum of others."""
    totals = np.zeros(len(records), dtype=bool)
    for number, layout in enumerate(layouts):
        rows = records.row[own := records.table == number]
        for column in layout.unused:
            cells = Cells(layout.table, rows, np.full(len(rows), column))
            totals[own] |= cells.map(lambda t: is_total(t) or _EVERYONE.fullmatch(t.lower()), bool)
    return totals
