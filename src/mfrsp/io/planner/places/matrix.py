"""Read a matrix of distances or travel times, wide or long."""

import re
from dataclasses import dataclass
from math import nan

import numpy as np

from mfrsp.arrays import Bools, Floats
from mfrsp.io.planner import limits
from mfrsp.io.planner.names import UNLISTED, Names, is_total, name_key
from mfrsp.io.planner.places.lookup import look_up, warn_of_near_misses
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.problems import refusal
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.framing import require_rows, without_totals
from mfrsp.io.planner.tables.numbers import DASHES, is_number, read_numbers
from mfrsp.io.planner.tables.source import Wanted
from mfrsp.io.planner.tables.table import Cells, Table, repeats
from mfrsp.io.planner.units import KILOMETRES, MINUTES
from mfrsp.words import counted, listed

_TIME_UNITS = {**MINUTES, "periods": nan}
_NO_ROAD = {*DASHES, "na", "n/a", "#n/a", "nan", "null", "none", "inf", "no road", "unreachable"}


@dataclass(frozen=True)
class Entries:
    """The cells of a matrix in either layout, one of each for every pair."""

    origins: Cells
    destinations: Cells
    values: Cells
    unit: str | None
    wide: bool


@dataclass(frozen=True, eq=False)
class Matrix:
    """Places x places, from row to column; NaN where the file gives nothing.

    Where there is `no_road`, the value is far greater than any other.
    """

    file: str
    values: Floats
    unit: str | None
    no_road: Bools | None = None


def wanted_matrix(subject: str, names: Names) -> Wanted:
    """Describe the table of ``distances`` or of ``travel_times``."""

    def fits(table: Table) -> bool:
        entries = find_entries(table, subject, names)
        known = names if len(names) else Names(entries.origins.distinct()[0])
        return bool(entries.destinations.map(known.__contains__, bool).any())

    times = "times traveltimes traveltime time minutes durations"
    titles = "distances distance km miles" if subject == "distances" else times
    return Wanted(subject, kinds.MATRIX_KINDS, fits, titles)


def find_entries(table: Table, subject: str, names: Names) -> Entries:
    """Find the origins, destinations and values in a table."""
    require_rows(table)
    is_distance = subject == "distances"
    units = KILOMETRES if is_distance else _TIME_UNITS
    if ends := _long_ends(table, names):
        table = without_totals(table, ends, names)
        kind, other = (kinds.DISTANCE, kinds.DURATION)[:: 1 if is_distance else -1]
        value = table.find(kind, ends)
        if value is None:
            taken = [*ends, *table.matches(other, ends)]
            rest = [c for c in table.columns if c not in taken and table.share(c, _is_value) > 0.5]
            value = table.only(kind, rest)
        if value is None:
            raise table.lacks(kind)
        unit = kinds.header_unit(table.headers[value], units)
        table.findings.assume(
            f"{table.name}: {kind.noun} in '{table.label(value)}', from '{table.label(ends[0])}' "
            f"to '{table.label(ends[1])}'."
        )
        return Entries(table.cells(ends[0]), table.cells(ends[1]), table.cells(value), unit, False)

    labels = _label_column(table, names)
    table = without_totals(table, [labels], names)
    rows = Names(table.cells(labels).distinct()[0])
    columns = [
        column
        for column in table.columns
        if column != labels
        and (
            (header := table.headers[column]) in names
            or header in rows
            or (table.share(column, _is_value) > 0.5 and not is_total(header))
        )
    ]
    if not columns:
        remedy = "Give columns from, to and a value, or names across the top and down the side."
        raise refusal(table.name, "This is not a matrix.", remedy, table.header + 1)
    values = table.cells(*columns)
    origins = Cells(table, values.rows, np.full(len(values), labels))
    unit = kinds.header_unit(table.headers[labels], units)
    return Entries(origins, table.header_cells(values.columns), values, unit, True)


def places_in(entries: Entries) -> Places:
    """List the places of a matrix, for when there is no sites file."""
    table = entries.values.table
    origins, destinations = _names_in(entries.origins), _names_in(entries.destinations)
    only_destinations = [name for name in destinations.names if name not in origins]
    names = Names([*origins.names, *only_destinations])
    limits.require_within(table.name, len(names), limits.PLACES, "places", "Group nearby places.")
    is_customer = np.array([name in origins for name in names.names], dtype=bool)
    is_site = np.array([name in destinations for name in names.names], dtype=bool)
    # If each pair is listed once, the first place is never a destination and the last never an
    # origin. That says nothing of their roles.
    if not entries.wide and (is_customer & is_site).any():
        is_customer = is_site = np.ones(len(names), dtype=bool)
    only_origins = [name for name in origins.names if name not in destinations]
    if len(only_destinations) < len(destinations):
        warn_of_near_misses(entries.values, Names(only_origins).near_misses(only_destinations))
    table.findings.assume(
        f"{table.name} gives the places: {counted(int(is_customer.sum()), 'demand point')} "
        f"(its origins) and {counted(int(is_site.sum()), 'candidate stop')} (its destinations)."
    )
    return Places(table.name, names, is_customer, is_site)


def read_matrix(entries: Entries, subject: str, places: Places) -> Matrix:
    """Return the values between the listed places."""
    table = entries.values.table
    origin, destination = look_up(entries.origins, places), look_up(entries.destinations, places)
    kept = (origin != UNLISTED) & (destination != UNLISTED)
    origin, destination, cells = origin[kept], destination[kept], entries.values[kept]
    unit = entries.unit
    values = cells.map(_clock_minutes, float)
    empty = cells.map(lambda text: text.lower() in _NO_ROAD, bool)
    if subject == "travel_times" and not np.isnan(values).all():
        unit, plain = "min", np.isnan(values) & ~empty
        mixed = read_numbers(cells[plain])
        cells[plain].complain(mixed > 0, "{} is not written as h:mm like the rest.", "Correct it.")
        values[plain] = mixed
        table.findings.assume(f"{table.name}: times such as 1:30 are hours and minutes.")
    else:
        values[:] = nan
        values[~empty] = read_numbers(
            cells[~empty], remedy="Correct it; for no road, leave it empty."
        )

    later, earlier = repeats(origin, destination)
    names = places.names.names
    table.findings.add_each(
        np.column_stack([later, earlier]),
        lambda pair: cells.problem(
            pair[0],
            f"The way from '{names[origin[pair[0]]]}' to '{names[destination[pair[0]]]}' "
            f"is already given in row {cells.rows[pair[1]] + 1}.",
            "Remove one of them.",
        ),
    )
    matrix = np.full((len(names), len(names)), nan)
    matrix[origin, destination] = values
    np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal()))
    mirrored = np.isnan(matrix) & ~np.isnan(matrix.T)
    if one_way := int(mirrored[:, places.is_site].sum()):
        table.findings.warn(
            f"{table.name}: for {counted(one_way, 'pair')} given one way only, the other way was "
            "taken to be the same."
        )
    matrix = np.where(mirrored, matrix.T, matrix)
    no_road = np.zeros(matrix.shape, dtype=bool)
    no_road[origin, destination] = no_road[destination, origin] = True
    no_road &= np.isnan(matrix)
    if subject == "distances":
        # Between two places that are only stops, the straight line stands in.
        no_road &= places.is_customer[:, None] | places.is_customer
    if no_road.any():
        start, end = np.argwhere(no_road)[0]
        table.findings.warn(
            f"{table.name}: took {counted(int(no_road.sum()) // 2, 'pair')} without a value for "
            f"no road, such as '{names[start]}' and '{names[end]}'. Fill in any that has one."
        )
        matrix[no_road] = max(99_999, 100 * np.nanmax(matrix))
    return Matrix(table.name, matrix, unit, no_road if no_road.any() else None)


def require_pairs(matrix: Matrix, places: Places, origins: np.ndarray) -> None:
    """Refuse a matrix that lacks a value from one of `origins` to a candidate stop."""
    missing = np.isnan(matrix.values) & origins[:, None] & places.is_site
    if not missing.any():
        return
    names = places.names.names
    absent = np.flatnonzero((~np.isnan(matrix.values)).sum(axis=1) == 1)
    absent = absent[(missing.any(axis=0) | missing.any(axis=1))[absent]]
    if len(absent):
        message = f"It has no values for {listed([names[place] for place in absent])}."
        remedy = f"Add them, or spell them as in {places.file}."
    else:
        start, end = np.argwhere(missing)[0]
        message = (
            f"It lacks {counted(int(missing.sum()), 'pair')}, "
            f"such as from '{names[start]}' to '{names[end]}'."
        )
        remedy = "Fill them in; for no road, list the pair with an empty value."
    raise refusal(matrix.file, message, remedy)


def _long_ends(table: Table, names: Names) -> list[int]:
    """Return the columns of origins and destinations, or nothing for a wide matrix."""
    start, end = table.chosen(kinds.ORIGIN), table.chosen(kinds.DESTINATION)
    origins = table.matches(kinds.ORIGIN) if start is None else [start]
    destinations = table.matches(kinds.DESTINATION, origins) if end is None else [end]

    def best(columns: list[int]) -> int:
        return max(columns, key=lambda column: table.share(column, names.__contains__))

    if origins and destinations:
        ends = [best(origins), best(destinations)]
        # A wide matrix may have "From" in its corner and a place called "West End to Mill".
        if kinds.DESTINATION.names(table.headers[ends[1]]) or table.headers[ends[1]] not in names:
            return ends
    texts = [
        column
        for column in table.columns
        if table.headers[column] not in names
        and table.share(column, lambda t: t in names if len(names) else not _is_value(t)) > 0.5
    ]
    return texts if len(texts) == 2 and len(table.columns) <= 4 else []


def _label_column(table: Table, names: Names) -> int:
    known = names if len(names) else Names(filter(None, table.headers))
    unheaded = [column for column in table.columns if table.headers[column] not in names]
    texts = [column for column in unheaded if table.share(column, _is_value) < 0.5]
    candidates = texts or unheaded or table.columns
    return max(candidates, key=lambda column: table.share(column, known.__contains__))


def _names_in(cells: Cells) -> Names:
    first = np.sort(np.unique(cells.codes, return_index=True)[1])
    distinct: dict[str, str] = {}
    for text in filter(None, cells[first].texts()):
        distinct.setdefault(name_key(text), text)
    return Names(distinct.values())


def _is_value(text: str) -> bool:
    return is_number(text) or not np.isnan(_clock_minutes(text))


def _clock_minutes(text: str) -> float:
    match = re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d))?", text)
    return int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60 if match else nan
