"""Find the columns, or the headers, that say when demand arose."""

import re
from collections.abc import Sequence

from mfrsp.io.planner.date_text import parse_stamp
from mfrsp.io.planner.demand.labels import is_clock, is_period_label
from mfrsp.io.planner.demand.layout import Layout
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.dates import looks_like_date, whole_number
from mfrsp.io.planner.tables.numbers import is_number
from mfrsp.io.planner.tables.table import Table
from mfrsp.words import counted


def dated_columns(table: Table, columns: Sequence[int]) -> list[int]:
    """Return those of some columns that hold dates."""
    return [column for column in columns if table.share(column, looks_like_date) > 0.5]


def find_times(table: Table, layout: Layout, sites: list[int]) -> None:
    """Add the columns, or the headers, that say when."""
    keys, options = layout.keys, table.options
    roles = {"date": kinds.DATE, "time": kinds.TIME, "cycle": kinds.CYCLE, "period": kinds.PERIOD}
    keys |= {role: c for role, kind in roles.items() if (c := table.chosen(kind)) is not None}
    asked = options.year_column or options.month_column or options.week_column
    if asked and not keys.keys() & {"date", "cycle"}:
        keys |= _date_parts(table, [c for c in table.columns if c not in keys.values()])

    def free() -> list[int]:
        return [c for c in table.columns if c not in keys.values() and c not in sites]

    def add(role: str, columns: list[int]) -> None:
        best = table.matches(roles[role], set(table.columns) - set(columns))
        best = [column for column in best if roles[role].names(table.headers[column])]
        if role not in keys and (column := table.only(roles[role], best or columns)) is not None:
            keys[role] = column

    def headed(role: str) -> list[int]:
        return [c for c in free() if roles[role].rank(table.headers[c]) is not None]

    may_be_wide = not (layout.across or options.count_columns or options.count_rows)
    dates = [c for c in free() if parse_stamp(table.headers[c])] if may_be_wide else []
    if dates and "date" not in keys and (len(dates) > 1 or not headed("date")):
        layout.across, layout.counts = "date", dates
    elif not keys.keys() & {"cycle", "year"}:
        serials = [c for c in free() if table.share(c, parse_stamp) > 0.5]
        serials = [c for c in serials if c in headed("date") + headed("period") + headed("cycle")]
        exact = [c for c in free() if kinds.DATE.names(table.headers[c])]
        first = [c for c in free()[:1] if sites and table.share(c, parse_stamp) > 0.5]
        add("date", sorted({*dated_columns(table, free()), *serials}) or exact or first)
    if not layout.dated and not keys.keys() & {"cycle", "period"}:
        keys |= _date_parts(table, free())
    dated = layout.dated

    labels = [c for c in free() if is_period_label(table.headers[c])]
    long = any(kinds.COUNT.rank(table.headers[column]) == 0 for column in free())
    if may_be_wide and not layout.across and len(labels) > 1 + long:
        clock = dated and all(is_clock(table.headers[c]) for c in labels)
        layout.across, layout.counts = "time" if clock else "period", labels
    if dated and layout.across != "time":
        # A column of waiting times or opening hours looks the same, so the header must agree.
        clocks = [c for c in headed("time") + headed("period") if table.share(c, is_clock) > 0.5]
        hours = [c for c in headed("time") if table.share(c, is_number) > 0.5]
        add("time", sorted(set(clocks)) or hours)
    if not dated:
        add("cycle", headed("cycle"))
        _add_year(table, layout, free())
    if layout.across != "period" and "time" not in keys:
        if not dated:
            add("period", headed("period"))
        elif options.waits_by_day or (options.cycle in (None, "day") and options.period != "day"):
            add("period", [c for c in headed("period") if _splits_days(table, keys, c)])
    if layout.across in ("date", "time", "period"):
        warn_of_unused_columns(table, [c for c in free() if c not in layout.counts], layout.across)


def _year_column(table: Table, columns: list[int]) -> int | None:
    """Return the column of years, by its header or else by its content."""

    def is_year(text: str) -> bool:
        return bool(re.fullmatch(r"(?:199|20[0-5])\d", whole_number(text)))

    year = table.find(kinds.YEAR, set(table.columns) - set(columns))
    counts = {*map(kinds.header_key, table.options.count_columns)}
    for column in columns[:20] if year is None else ():
        header = table.headers[column]
        is_count = kinds.header_key(header) in counts or kinds.COUNT.rank(header) is not None
        if is_count or is_period_label(header) or table.share(column, is_year) < 1:
            continue
        if 2 * len(table.cells(column).distinct()[0]) <= len(table.body):
            return column
    return year


def _date_parts(table: Table, columns: list[int]) -> dict[str, int]:
    """Return the columns of a date that is written in parts."""
    taken = set(table.columns) - set(columns)
    month, week, day = (
        table.find(kind, taken) for kind in (kinds.MONTH, kinds.WEEK_OF_YEAR, kinds.DAY_OF_MONTH)
    )
    others = [column for column in columns if column not in (month, week, day)]
    year = None if month is week is None else _year_column(table, others)
    if table.options.month_column and not table.options.week_column:
        week = None
    if year is not None and month is not None and not table.options.week_column:
        if day is not None and table.share(day, is_number) > 0.5:
            return {"year": year, "month": month, "day": day}
        if week is None:
            return {"year": year, "month": month}
    # Within one year the weeks need no calendar, whichever way they are counted.
    if year is not None and week is not None and len(table.cells(year).distinct()[0]) > 1:
        return {"year": year, "week": week}
    cycle = month if week is None else week
    return {} if cycle is None or kinds.CYCLE.names(table.headers[cycle]) else {"cycle": cycle}


def _add_year(table: Table, layout: Layout, columns: list[int]) -> None:
    """Keep week 1 of one year from being added to week 1 of the next."""
    keys = layout.keys
    year = _year_column(table, [column for column in columns if column not in layout.counts])
    if year is None:
        return
    if "cycle" in keys:
        each = len(table.distinct_rows([keys["cycle"]])[0])
        if len(table.distinct_rows([keys["cycle"], year])[0]) > each:
            keys["cycle year"] = year
    elif table.options.year_column or len(table.cells(year).distinct()[0]) > 1:
        keys["cycle"] = year


def _splits_days(table: Table, keys: dict[str, int], column: int) -> bool:
    """Say whether a column such as Shift takes several values on one date."""
    if "date" not in keys:
        return "day" not in keys or not kinds.header_key(table.headers[column]).count("day")
    days, labels = table.cells(keys["date"]).codes.tolist(), table.cells(column).codes.tolist()
    return len(set(zip(days, labels, strict=True))) > len(set(days))


def warn_of_unused_columns(table: Table, columns: list[int], across: str) -> None:
    """Say which columns of numbers in a wide table were left out."""
    if unused := [column for column in columns if table.share(column, is_number) > 0.5]:
        table.findings.warn(
            f"{table.name}: left out {counted(len(unused), 'column')} of numbers "
            f"not headed by a {across}: {table.labels(unused)}."
        )
