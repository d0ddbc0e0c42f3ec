"""Find the columns, or the headers, that say when demand arose."""

from collections.abc import Sequence

from mfrsp.io.planner.date_text import parse_stamp
from mfrsp.io.planner.demand.labels import is_clock, is_period_label
from mfrsp.io.planner.demand.layout import Layout
from mfrsp.io.planner.problems import counted
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.dates import looks_like_date
from mfrsp.io.planner.tables.numbers import is_number
from mfrsp.io.planner.tables.table import Table


def dated_columns(table: Table, columns: Sequence[int]) -> list[int]:
    """Return those of some columns that hold dates."""
    return [column for column in columns if table.share(column, looks_like_date) > 0.5]


def find_times(table: Table, layout: Layout, sites: list[int]) -> None:
    """Add the columns, or the headers, that say when."""
    keys, options = layout.keys, table.options
    roles = {"date": kinds.DATE, "time": kinds.TIME, "cycle": kinds.CYCLE, "period": kinds.PERIOD}
    keys |= {role: c for role, kind in roles.items() if (c := table.chosen(kind)) is not None}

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
    elif "cycle" not in keys:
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
    if layout.across != "period" and "time" not in keys:
        if not dated:
            add("period", headed("period"))
        elif options.waits_by_day or (options.cycle in (None, "day") and options.period != "day"):
            add("period", [c for c in headed("period") if _splits_days(table, keys, c)])
    if layout.across in ("date", "time", "period"):
        warn_of_unused_columns(table, [c for c in free() if c not in layout.counts], layout.across)


def _date_parts(table: Table, columns: list[int]) -> dict[str, int]:
    """Return the columns of a date that is written in parts."""
    found = {kinds.header_key(table.headers[column]): column for column in columns}
    if "year" not in found:
        return {}
    if "month" in found and "day" in found and table.share(found["day"], is_number) > 0.5:
        return {part: found[part] for part in ("year", "month", "day")}
    if "week" in found:
        # Within one year the weeks need no calendar, whichever way they are counted.
        several = len(table.cells(found["year"]).distinct()[0]) > 1
        return {part: found[part] for part in ("year", "week") if several}
    return {part: found[part] for part in ("year", "month") if "month" in found}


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
