"""Tell how a table of demand is laid out: long, wide in either direction, or as moments."""

import re
from dataclasses import dataclass, field

from mfrsp.calendar.clock import is_clock
from mfrsp.calendar.dates import parse_stamp
from mfrsp.calendar.when import is_period_label
from mfrsp.io.planner.names import Names, is_total
from mfrsp.io.planner.problems import InputProblems, refusal
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.dates import looks_like_date, whole_number
from mfrsp.io.planner.tables.framing import require_rows
from mfrsp.io.planner.tables.numbers import is_number
from mfrsp.io.planner.tables.source import Wanted
from mfrsp.io.planner.tables.table import Table
from mfrsp.words import counted

_NOT_DEMAND = {"capacity", "wait", "time", "age", "cost", "price", "distance", "vehicles", "staff"}
_NOT_COUNTS = {
    *_NOT_DEMAND,
    *("id", "zip", "code", "fips", "year", "month", "week", "day", "weekday", "hour"),
    *("lat", "latitude", "lon", "lng", "long", "longitude", "x", "y"),
}


@dataclass
class Layout:
    """The columns of a table of demand."""

    table: Table
    #: The column of each of ``site``, ``date``, ``time``, ``cycle`` and ``period`` that has one. A
    #: date may instead be spread over ``year``, ``month``, ``week`` and ``day``. A ``cycle year``
    #: tells apart cycles that are numbered anew each year.
    keys: dict[str, int] = field(default_factory=dict)
    #: In a wide table, the one of those that the headers of `counts` give.
    across: str | None = None
    #: The columns of demand; none when rows are counted.
    counts: list[int] = field(default_factory=list)
    #: Instead of `counts`, the column of each moment that is given.
    moments: dict[kinds.Kind, int] = field(default_factory=dict)

    @property
    def dated(self) -> bool:
        return self.across == "date" or "date" in self.keys or "year" in self.keys

    @property
    def unused(self) -> list[int]:
        """The columns that have no role so far."""
        return [c for c in self.table.columns if c not in (*self.keys.values(), *self.counts)]


def wanted_demand(names: Names) -> Wanted:
    """Tell the sheet of demand from others by whether it names any of the places."""

    def fits(table: Table) -> bool:
        try:
            layout = find_layout(table, names)
        except InputProblems:
            # A sheet of names and dates is the demand, even if its counts need an option.
            return site_column(table, names) is not None and _has_dates(table)
        site = layout.keys.get("site")
        return site is None or bool(table.cells(site).map(names.__contains__, bool).any())

    return Wanted("demand", kinds.DEMAND_KINDS, fits, "demand history visits counts")


def find_layout(table: Table, names: Names) -> Layout:
    """Give each column its role, by the options, else by its header and its content."""
    require_rows(table)
    named = [column for column in table.columns if table.headers[column] in names]
    if len(named) == 1 and any(map(looks_like_date, table.headers)):
        message = "The first row holds data, not the names of the columns."
        raise table.refusal(message, "Add a header such as site,date,count.")
    if len(table.columns) == 1:
        message = f"It has only one column, {table.labels(table.columns)}."
        raise refusal(table.name, message, "Name the character between cells with --delimiter.")
    layout = Layout(table)
    site = site_column(table, names)
    if site is not None:
        layout.keys["site"] = site
        layout.moments = _moment_columns(table, site)
    elif named:
        layout.across = "site"
    elif (table.grid.sheet or "") not in names:
        raise table.lacks(kinds.SITE, "Or head a column with each listed name.")
    if layout.moments:
        period = table.find(kinds.PERIOD, [site, *layout.moments.values()])
        layout.keys |= {} if period is None else {"period": period}
        return layout

    _find_times(layout, named if layout.across else [])
    if layout.across in (None, "site") and not layout.keys.keys() - {"site"}:
        raise table.lacks(
            kinds.DATE,
            "For dates in parts, set --year-column with --week-column or --month-column. "
            "Without a history, name the column of demand with --mean-column.",
        )
    if layout.across == "site":
        layout.counts = [c for c in layout.unused if c in named or _holds_counts(table, c)]
    elif layout.across is None:
        layout.counts = _count_columns(table, layout.unused)
    return layout


def site_column(table: Table, names: Names) -> int | None:
    """Return the column that names the places; None if the headers do, or nothing does."""
    if (chosen := table.chosen(kinds.SITE)) is not None:
        return chosen
    free = [column for column in table.columns if table.headers[column] not in names]
    headed = [column for column in free if kinds.SITE.rank(table.headers[column]) is not None]

    def hits(column: int) -> int:
        return len({names.find(text) for text in table.cells(column).distinct()[0]} - {-1})

    # Counts can equal names that are numbers, so a column of numbers needs more than its content.
    unheaded = [c for c in free if c == table.columns[0] or table.share(c, is_number) < 0.5]
    if len(table.columns) - len(free) >= min(2, max(1, len(names))):
        unheaded = [c for c in unheaded if table.share(c, is_number) < 0.5]
        unheaded = [c for c in unheaded if table.holds(c, names.__contains__)]
    for candidates in (headed, unheaded):
        scores = {column: hits(column) for column in candidates}
        if any(scores.values()):
            return max(scores, key=scores.__getitem__)
    if len(free) < len(table.columns):
        return None
    return next(iter(table.matches(kinds.SITE)), None)


def _moment_columns(table: Table, site: int) -> dict[kinds.Kind, int]:
    options = table.options
    chosen = {kind: table.chosen(kind) for kind in kinds.MOMENT_KINDS}
    if all(column is None for column in chosen.values()):
        asks_history = options.count_columns or options.count_rows or options.date_column
        has_counts = any(map(kinds.COUNT.names, table.headers))
        dated = _has_dates(table) or table.matches(kinds.CYCLE)
        spread = any(table.matches(kind) for kind in (kinds.SD, kinds.MAD))
        wide = sum(map(looks_like_date, table.headers)) > 1
        if asks_history or wide or not table.matches(kinds.MEAN):
            return {}
        if dated and (has_counts or not spread):
            return {}
    found = {kind: column for kind, column in chosen.items() if column is not None}
    texts = [
        column
        for column in table.columns
        if table.holds(column, lambda text: not is_number(text))
        or _NOT_DEMAND.intersection(kinds.header_words(table.headers[column]))
    ]
    for kind in kinds.MOMENT_KINDS:
        doubtful = [column for column in texts if not kind.names(table.headers[column])]
        column = table.find(kind, [site, *found.values(), *doubtful])
        if column is not None:
            found[kind] = column
    if kinds.MEAN not in found:
        raise table.lacks(kinds.MEAN)
    return found


def _holds_counts(table: Table, column: int) -> bool:
    header = table.headers[column]
    if is_total(header):
        table.warn(f"left out the column of totals, '{header}'.")
        return False
    if not header:
        _warn_of_unused_columns(table, [column], "site")
    return bool(header) and table.holds(column, is_number)


def _count_columns(table: Table, rest: list[int]) -> list[int]:
    options = table.options
    if options.count_rows:
        return []
    if options.count_columns:
        known = set(map(kinds.header_key, table.headers))
        asked = [
            part.strip()
            for text in options.count_columns
            for part in ([text] if kinds.header_key(text) in known else text.split(","))
        ]
        return list(dict.fromkeys(table.named(part, "count_columns") for part in asked if part))
    numeric = [
        column
        for column in rest
        if table.headers[column]
        and table.holds(column, is_number)
        and not _NOT_COUNTS.intersection(kinds.header_words(table.headers[column]))
        and not kinds.YEAR.names(table.headers[column])
    ]
    headed = [column for column in rest if kinds.COUNT.names(table.headers[column])]
    found = table.matches(kinds.COUNT, {*table.columns} - {*numeric, *headed}) or numeric
    if len(found) > 1:
        message = f"Any of the columns {table.labels(found)} could hold the demand."
        raise table.refusal(message, "Name one, or several to add up, with --count-columns.")
    if not found:
        raise table.lacks(kinds.COUNT, "If each row is one visit, set --count-rows.")
    if others := [column for column in numeric if column not in found]:
        table.warn(
            f"the demand is column {table.labels(found)}; the numbers in "
            f"{table.labels(others)} were not used (--count-columns)."
        )
    return found


def _has_dates(table: Table) -> bool:
    return any(table.holds(column, looks_like_date) for column in table.columns)


def _find_times(layout: Layout, sites: list[int]) -> None:
    """Add the columns, or the headers, that say when."""
    table, keys, options = layout.table, layout.keys, layout.table.options
    roles = {"date": kinds.DATE, "time": kinds.TIME, "cycle": kinds.CYCLE, "period": kinds.PERIOD}
    keys |= {role: c for role, kind in roles.items() if (c := table.chosen(kind)) is not None}
    asked = options.year_column or options.month_column or options.week_column
    if asked and not keys.keys() & {"date", "cycle"}:
        keys |= _date_parts(table, layout.unused)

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
        timed = headed("date") + headed("period") + headed("cycle")
        dates = [
            c for c in free() if table.holds(c, parse_stamp if c in timed else looks_like_date)
        ]
        exact = [c for c in free() if kinds.DATE.names(table.headers[c])]
        first = [c for c in free()[:1] if sites and table.holds(c, parse_stamp)]
        add("date", dates or exact or first)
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
        clocks = [c for c in headed("time") + headed("period") if table.holds(c, is_clock)]
        hours = [c for c in headed("time") if table.holds(c, is_number)]
        add("time", sorted(set(clocks)) or hours)
    if not dated:
        add("cycle", headed("cycle"))
        _add_year(table, keys, [c for c in free() if c not in layout.counts])
    if layout.across != "period" and "time" not in keys:
        if not dated:
            add("period", headed("period"))
        elif options.waits_by_day or (options.cycle in (None, "day") and options.period != "day"):
            add("period", [c for c in headed("period") if _splits_days(table, keys, c)])
    if layout.across in ("date", "time", "period"):
        _warn_of_unused_columns(table, [c for c in free() if c not in layout.counts], layout.across)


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
        if day is not None and table.holds(day, is_number):
            return {"year": year, "month": month, "day": day}
        if week is None:
            return {"year": year, "month": month}
    # Within one year the weeks need no calendar, whichever way they are counted.
    if year is not None and week is not None and len(table.cells(year).distinct()[0]) > 1:
        return {"year": year, "week": week}
    cycle = month if week is None else week
    return {} if cycle is None or kinds.CYCLE.names(table.headers[cycle]) else {"cycle": cycle}


def _add_year(table: Table, keys: dict[str, int], columns: list[int]) -> None:
    """Keep week 1 of one year from being added to week 1 of the next."""
    year = _year_column(table, columns)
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


def _warn_of_unused_columns(table: Table, columns: list[int], across: str) -> None:
    """Say which columns of numbers in a wide table were left out."""
    if unused := [column for column in columns if table.holds(column, is_number)]:
        table.warn(
            f"left out {counted(len(unused), 'column')} of numbers "
            f"not headed by a {across}: {table.labels(unused)}."
        )
