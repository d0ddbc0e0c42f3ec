"""Tell how a table of demand is laid out: long, wide in either direction, or as moments."""

from mfrsp.io.planner.demand.layout import Layout
from mfrsp.io.planner.demand.time_columns import dated_columns, find_times, warn_of_unused_columns
from mfrsp.io.planner.names import Names, is_total
from mfrsp.io.planner.problems import InputProblems, refusal
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.dates import looks_like_date
from mfrsp.io.planner.tables.framing import require_rows
from mfrsp.io.planner.tables.numbers import is_number
from mfrsp.io.planner.tables.source import Wanted
from mfrsp.io.planner.tables.table import Table

_NOT_DEMAND = {"capacity", "wait", "time", "age", "cost", "price", "distance", "vehicles", "staff"}
_NOT_COUNTS = {
    *_NOT_DEMAND,
    *("id", "zip", "code", "fips", "year", "month", "week", "day", "weekday", "hour"),
    *("lat", "latitude", "lon", "lng", "long", "longitude", "x", "y"),
}


def wanted_demand(names: Names) -> Wanted:
    """Describe the table of demand for some places."""

    def fits(table: Table) -> bool:
        try:
            layout = find_layout(table, names)
        except InputProblems:
            # A sheet of names and dates is the demand, even if its counts need an option.
            return site_column(table, names) is not None and bool(
                dated_columns(table, table.columns)
            )
        site = layout.keys.get("site")
        return site is None or bool(table.cells(site).map(names.__contains__, bool).any())

    return Wanted("demand", kinds.DEMAND_KINDS, fits, "demand history visits counts")


def find_layout(table: Table, names: Names) -> Layout:
    """Find the columns of a table of demand."""
    require_rows(table)
    named = [column for column in table.columns if table.headers[column] in names]
    if len(named) == 1 and any(map(looks_like_date, table.headers)):
        message = "The first row holds data, not the names of the columns."
        raise refusal(
            table.name, message, "Add a header such as site,date,count.", table.header + 1
        )
    if len(table.columns) == 1:
        message = f"It has only one column, {table.labels(table.columns)}."
        raise refusal(table.name, message, "Name the character between cells with --delimiter.")
    layout = Layout()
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

    find_times(table, layout, named if layout.across else [])
    if layout.across in (None, "site") and not layout.keys.keys() - {"site"}:
        raise table.lacks(
            kinds.DATE,
            "For dates in parts, set --year-column with --week-column or --month-column. "
            "Without a history, name the column of demand with --mean-column.",
        )
    rest = [column for column in table.columns if column not in layout.keys.values()]
    if layout.across == "site":
        layout.counts = [c for c in rest if c in named or _holds_counts(table, c)]
    elif layout.across is None:
        layout.counts = _count_columns(table, rest)
    return layout


def site_column(table: Table, names: Names) -> int | None:
    """Return the column that names the places; None if the headers do, or nothing does."""
    chosen = table.chosen(kinds.SITE)
    if chosen is not None:
        return chosen
    free = [column for column in table.columns if table.headers[column] not in names]
    headed = [column for column in free if kinds.SITE.rank(table.headers[column]) is not None]

    def hits(column: int) -> int:
        return len({names.find(text) for text in table.cells(column).distinct()[0]} - {-1})

    # Counts can equal names that are numbers, so a column of numbers needs more than its content.
    unheaded = [c for c in free if c == table.columns[0] or table.share(c, is_number) < 0.5]
    if len(table.columns) - len(free) >= min(2, max(1, len(names))):
        unheaded = [c for c in unheaded if table.share(c, is_number) < 0.5]
        unheaded = [c for c in unheaded if table.share(c, names.__contains__) > 0.5]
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
        dated = dated_columns(table, table.columns) or table.matches(kinds.CYCLE)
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
        if table.share(column, lambda text: not is_number(text)) > 0.5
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
        table.findings.warn(f"{table.name}: left out the column of totals, '{header}'.")
        return False
    if not header:
        warn_of_unused_columns(table, [column], "site")
    return bool(header) and table.share(column, is_number) > 0.5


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
        and table.share(column, is_number) > 0.5
        and not _NOT_COUNTS.intersection(kinds.header_words(table.headers[column]))
        and not kinds.YEAR.names(table.headers[column])
    ]
    taken = [
        column
        for column in table.columns
        if column not in numeric
        and not (column in rest and kinds.COUNT.names(table.headers[column]))
    ]
    found = table.matches(kinds.COUNT, taken) or numeric
    if len(found) > 1:
        message = f"Any of the columns {table.labels(found)} could hold the demand."
        remedy = "Name one, or several to add up, with --count-columns."
        raise refusal(table.name, message, remedy, table.header + 1)
    if not found:
        raise table.lacks(kinds.COUNT, "If each row is one visit, set --count-rows.")
    if others := [column for column in numeric if column not in found]:
        table.findings.warn(
            f"{table.name}: the demand is column {table.labels(found)}; the numbers in "
            f"{table.labels(others)} were not used (--count-columns)."
        )
    return found
