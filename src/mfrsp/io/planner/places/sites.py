"""Read the list of places: their names, coordinates and roles."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from math import nan
from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.calendar.names import weekday_number
from mfrsp.io.planner import limits
from mfrsp.io.planner.names import Names, is_total, name_key
from mfrsp.io.planner.places import coordinates
from mfrsp.io.planner.places.coordinates import Axes
from mfrsp.io.planner.problems import refusal
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.dates import looks_like_date
from mfrsp.io.planner.tables.framing import require_rows, without_rows
from mfrsp.io.planner.tables.numbers import is_number, readings
from mfrsp.io.planner.tables.source import Wanted
from mfrsp.io.planner.tables.table import Cells, Table, repeats
from mfrsp.io.planner.units import KILOMETRES
from mfrsp.words import counted, listed

_YES = {"yes", "y", "true", "t", "1", "1.0", "x", "\u2713", "ja", "oui", "si", "s\u00ed", "wahr"}
_NO = {"no", "n", "false", "f", "0", "0.0", "", "-", "nein", "non", "falsch"}
_DEMAND_WORDS = {"demand", "customer", "client", "both"}
_STOP_WORDS = {"stop", "candidate", "site", "facility", "both"}
_JOINING_WORDS = {"and", "only", "point"}
# About 500 m: more than rounding moves a place, and less than lies between two of one name.
_DEGREES = 0.005
_SHARE_OF_MAP = 0.002


class _Groups(NamedTuple):
    """Rows that share a name are one place: repeats, or events with their own coordinates."""

    place: Ints  # by row
    first: Ints  # by place: its first row
    apart: Bools  # by row: too far from the first of its place to be the same spot


@dataclass(frozen=True, eq=False)
class Places:
    """Every place, whether demand point, candidate stop or both."""

    file: str
    names: Names
    is_customer: Bools
    is_site: Bools
    #: Their coordinates, if known.
    xy: Floats | None = None
    geographic: bool = False
    #: The unit of flat coordinates, if their header names it.
    unit: str | None = None
    #: By header, the other columns by which a file may refer to them, such as their codes.
    keys: dict[str, Names] = field(default_factory=dict)
    #: The names that were left out for want of coordinates.
    unplaced: Names = field(default_factory=Names)
    #: The name in each row of the sites file, if there is one.
    rows: Cells | None = None
    #: The names and positions of depots, as the options and the table of vehicles give them.
    depots: tuple[str, ...] = ()

    def names_of(self, marked: Bools) -> np.ndarray:
        """Return the names of the marked places."""
        return np.array(self.names.names, dtype=object)[marked]

    def position(self, text: str) -> Floats | None:
        """Return a pair of numbers as a row of `xy`, and None for a name."""
        if pair := coordinates.parse_pair(text):
            # A pair is read as latitude and longitude, and a flat map gives x first.
            return np.array(pair if self.geographic else pair[::-1])
        return None

    def with_depots(self, depots: Iterable[str | None]) -> "Places":
        """Note the depots. One that only a matrix may know becomes a place, to keep its row."""
        places = replace(self, depots=tuple(filter(None, depots)))
        for name in places.depots:
            if name not in places.names and self.position(name) is None:
                places = replace(
                    places,
                    names=Names([*places.names.names, name]),
                    keys={header: Names([*key.names, name]) for header, key in places.keys.items()},
                    is_customer=np.append(places.is_customer, False),
                    is_site=np.append(places.is_site, False),
                    xy=None if places.xy is None else np.vstack([places.xy, (nan, nan)]),
                )
        return places


def _fits(table: Table) -> bool:
    """Say whether a sheet could be the list of places."""
    if coordinates.find_axes(table) is not None:
        return True
    has_matrix = table.options.distances or table.options.travel_times
    name = table.find(kinds.NAME)
    if not has_matrix or name is None:
        return False
    # A matrix or a wide history also has a column of names, but only numbers beside it.
    numeric = sum(table.share(column, is_number) > 0.5 for column in table.columns)
    return numeric <= 2 and not len(repeats(table.cells(name).codes)[0])


SITES = Wanted("sites", kinds.SITE_KINDS, _fits, "sites places locations stops")


def read_sites(table: Table, holds_demand: bool) -> Places:
    """Read the places.

    Parameters
    ----------
    holds_demand
        Whether the table is also the demand, and so may give a place on many rows.
    """
    require_rows(table)
    axes = coordinates.find_axes(table)
    if axes is None and not (table.options.distances or table.options.travel_times):
        other = "Or give x and y, or a matrix with --distances or --travel-times."
        table.findings.problems += table.lacks(kinds.LATITUDE, other).problems
    taken = [axes.x, axes.y] if axes else []
    whole = table.joining(table.options.name_column)
    name = _name_column(whole, taken)
    first, which = whole.distinct_rows([name, *taken] if holds_demand else whole.columns)
    events = np.zeros(len(whole.grid.codes))
    events[whole.body[first]] = np.bincount(which)
    table = replace(whole, body=whole.body[np.sort(first)])
    table = without_rows(table, _totals(table, name, axes), "of totals")
    if holds_demand:
        # Reading the demand says how much of it has no name.
        table = replace(table, body=table.body[~table.cells(name).blank])
    require_rows(table)
    rows = table
    table, xy = _with_positions(table, name, axes)

    geographic = bool(axes and axes.geographic)
    groups = _group_rows(table.cells(name), xy, geographic)
    many = len(table.body) >= 3 * len(groups.first)
    scattered = 2 * len(table.body) > events[table.body].sum()
    is_log = holds_demand and (
        (many or scattered) if table.options.count_rows else many and scattered
    )
    clash = groups.apart.any() and not is_log
    if clash and (header := _longer_name(table, name, groups, xy, geographic, taken)):
        whole, rows, table = (part.joining(header) for part in (whole, rows, table))
        name = len(table.headers) - 1
        groups = _group_rows(table.cells(name), xy, geographic)
    remedy = "Group nearby places, or plan one region at a time."
    limits.require_within(table.name, len(groups.first), limits.PLACES, "places", remedy)
    roles_by_row = _read_roles(table, [name, *taken], holds_demand)
    is_customer, is_site = (np.bincount(groups.place, flags) > 0 for flags in roles_by_row)
    if xy is not None:
        if not (is_log or groups.apart.any()) and (xy != xy[groups.first][groups.place]).any():
            table.findings.assume(f"{table.name}: a place's rows differ a little in position.")
        xy = _centres(groups, xy, events[table.body])
    if is_log and groups.apart.any():
        table.findings.assume(f"{table.name} lists events: each place is the centre of its own.")
    elif not holds_demand and len(whole.body) - len(first) + len(table.body) > len(groups.first):
        table.findings.warn(f"{table.name}: rows of one name and position count as one place.")

    table = replace(table, body=table.body[groups.first])
    cells = table.cells(name)
    cells.complain(cells.blank, "The name is missing.", "Fill it in, or remove the row.")
    names = cells.texts()
    summary = f"{table.name}: {counted(len(names), 'place')} named in column '{table.label(name)}'"
    placed = Names(names)
    unplaced = Names(text for text in rows.cells(name).distinct()[0] if text and text not in placed)
    if len(unplaced):
        table.findings.warn(
            f"{table.name}: left out {counted(len(unplaced), 'place')} without coordinates: "
            f"{listed(unplaced.names)}."
        )
    keys, unit = _read_keys(table, name, taken), None
    if axes is not None and xy is not None:
        with table.findings.collecting():
            coordinates.check_positions(table, axes, xy, names)
        if not geographic:
            unit = table.options.xy_unit or kinds.header_unit(table.headers[axes.x], KILOMETRES)
        columns = [axes.y, axes.x] if axes.geographic else [axes.x, axes.y]
        summary += f", with coordinates in {table.labels(list(dict.fromkeys(columns)))}"
    if is_customer.all() and is_site.all():
        roles = "Each is both a demand point and a candidate stop."
    else:
        stops = counted(int(is_site.sum()), "candidate stop")
        roles = f"They give {counted(int(is_customer.sum()), 'demand point')} and {stops}."
    table.findings.assume(f"{summary}. {roles}")
    places = Places(table.name, placed, is_customer, is_site, xy, geographic, unit)
    return replace(places, keys=keys, unplaced=unplaced, rows=whole.cells(name))


def _name_column(table: Table, taken: list[int]) -> int:
    own = [c for c in table.columns if table.headers[c].lower() in kinds.ROW_NUMBERS]
    name = table.find(kinds.NAME, [*taken, *own])
    if name is not None:
        return name
    free = [column for column in table.columns if column not in taken]
    texts = [c for c in free if table.share(c, is_number) < 0.5 and not _says_when(table, c)]
    if len(texts) > 1 or (not texts and len(free) == 1):
        texts = [c for c in texts or free if not len(repeats(table.cells(c).codes)[0])][:1]
    if not texts + own:
        raise table.lacks(kinds.NAME)
    return (texts + own)[0]


def _says_when(table: Table, column: int) -> bool:
    def is_day(text: str) -> bool:
        return looks_like_date(text) or (len(text) > 2 and weekday_number(text) is not None)

    times = (kinds.DATE, kinds.TIME, kinds.CYCLE, kinds.PERIOD)
    return any(k.names(table.headers[column]) for k in times) or table.share(column, is_day) > 0.5


def _with_positions(table: Table, name: int, axes: Axes | None) -> tuple[Table, Floats | None]:
    """Return the rows that have a position, and their coordinates."""
    if axes is None:
        return table, None
    lacking = coordinates.lack_position(table, axes)
    # If all rows lack one, their cells are reported.
    table = replace(table, body=table.body[~lacking | lacking.all()])
    xy = coordinates.read_coordinates(table, axes)
    zero = coordinates.at_origin(xy) & (axes.geographic or np.nanmax(np.abs(xy), initial=0) > 1e5)
    if zero.any() and not table.options.skip_unplaced:
        cells = table.cells(name)
        cells.complain(
            zero & ~np.isin(cells.codes, cells.codes[~zero]),
            "{} is at 0, 0.",
            "0, 0 marks an address that was not found; fill it in, or set --skip-unplaced.",
        )
    return replace(table, body=table.body[~zero]), xy[~zero]


def _group_rows(names: Cells, xy: Floats | None, geographic: bool) -> _Groups:
    """Group rows by name, in the order in which the names first appear."""
    keys: dict[str, int] = {}
    key = names.map(lambda text: keys.setdefault(name_key(text), len(keys)), int)
    _, first, place = np.unique(key, return_index=True, return_inverse=True)
    place, first = np.argsort(np.argsort(first))[place], np.sort(first)
    if xy is None:
        return _Groups(place, first, np.zeros(len(place), dtype=bool))
    near = _DEGREES if geographic else _SHARE_OF_MAP * np.ptp(np.nan_to_num(xy), axis=0).max()
    return _Groups(place, first, np.hypot(*(xy - xy[first][place]).T) > near)


def _centres(groups: _Groups, xy: Floats, weights: Floats) -> Floats:
    """Return the mean position of each place, without the events that lie far from the rest."""
    start, place = xy[groups.first], groups.place

    def mean(values: Floats, weights: Floats) -> Floats:
        return np.asarray(np.bincount(place, values * weights) / np.bincount(place, weights))

    offsets = (xy - start[place]).T
    middle = np.array([mean(axis, weights) for axis in offsets])
    away = np.hypot(*(offsets - middle[:, place]))
    weights = weights * ~(away > 4 * mean(away, weights)[place])
    return start + np.column_stack([mean(axis, weights) for axis in offsets])


def _longer_name(
    table: Table, name: int, groups: _Groups, xy: Floats | None, geographic: bool, taken: list[int]
) -> str | None:
    """Return two columns that tell apart the places of one name, or else record a problem."""
    remedy = "Remove one or rename it, or choose a column of distinct names with --name-column."
    others = [c for c in table.columns[:60] if c not in (name, *taken) and table.headers[c]]
    others = [c for c in others if table.share(c, is_number) < 0.5 and not _says_when(table, c)]
    for column in sorted(others, key=lambda c: kinds.NAME.rank(table.headers[c]) is None):
        header = ",".join(table.headers[c] for c in sorted((name, column)))
        both = table.joining(header)
        if not _group_rows(both.cells(len(both.headers) - 1), xy, geographic).apart.any():
            if kinds.NAME.rank(table.headers[column]) is not None and not table.options.name_column:
                return header
            remedy = f'Remove one or rename it, or set --name-column "{header}".'
            break
    cells = table.cells(name)
    table.findings.add_each(
        np.flatnonzero(groups.apart & ~cells.blank),
        lambda row: cells.problem(
            row,
            f"{{}} is already listed in row {cells.rows[groups.first[groups.place[row]]] + 1}, "
            "at another position.",
            remedy,
        ),
    )
    return None


def _totals(table: Table, name: int, axes: Axes | None) -> Bools:
    """Find rows of totals. A place called Total has coordinates of its own."""
    cells = table.cells(name)
    labelled = cells.map(is_total, bool)
    if axes is None:
        figures = table.cells(*table.columns).map(lambda text: readings(text)[0], float)
        figures = figures.reshape(len(cells), -1)
        return labelled & np.isclose(figures, figures[~labelled].sum(axis=0)).any(axis=1)
    if axes.x == axes.y:
        return labelled & table.cells(axes.x).blank
    for index in np.flatnonzero(cells.blank)[-1000:]:
        labelled[index] = any(map(is_total, table.grid.row(table.body[index])))
    if not labelled.any():
        return labelled
    xy = table.cells(axes.x, axes.y).map(coordinates.parse_degrees, float).reshape(-1, 2)
    others = xy[~labelled]
    if len(others) < 2:
        return labelled & np.isnan(xy).all(axis=1)
    derived = np.isnan(xy) | np.isclose(xy, others.sum(axis=0), rtol=1e-3)
    derived |= axes.geographic & (np.abs(xy[:, 1:]) > 90)
    averages = cells.map(lambda text: text.lower().startswith(("average", "mean")), bool)
    return labelled & (derived.all(axis=1) | averages)


def _read_keys(table: Table, name: int, taken: list[int]) -> dict[str, Names]:
    keys, names = {}, table.cells(name).texts()
    for column in [*table.columns[:60], *table.reserved]:
        cells = table.cells(column)
        if column not in (name, *taken) and not cells.blank.all() and not _says_when(table, column):
            texts = [text or own for text, own in zip(cells.texts(), names, strict=True)]
            if len(set(texts)) == len(texts) == len(set(map(name_key, texts))):
                keys[table.label(column)] = Names(texts)
    # A name of two columns may be written in either order, with a comma or a dash between.
    parts = [part for part in table.headers[name].split(",") if part in table.headers]
    if len(parts) == 2:
        for one, other in (parts, parts[::-1]):
            both = [table.cells(table.headers.index(part)).texts() for part in (one, other)]
            for joint in (" ", ", ", " - "):
                keys[f"{one}{joint}{other}"] = Names(map(joint.join, zip(*both, strict=True)))
    return keys


def _read_roles(table: Table, taken: list[int], holds_demand: bool) -> tuple[Bools, Bools]:
    is_customer, is_site = np.ones((2, len(table.body)), dtype=bool)
    role = table.chosen(kinds.ROLE)
    if role is None:
        # A column called "type" gives roles only if its values tell the two apart.
        likely = [
            column
            for column in table.matches(kinds.ROLE, taken)
            if kinds.ROLE.rank(table.headers[column]) == 0
            or (table.share(column, _role) > 0.5 and table.share(column, lambda t: _role(t) & 1))
        ]
        role = table.only(kinds.ROLE, likely)
    if role is not None:
        table.findings.assume(f"{table.name}: the roles are in '{table.label(role)}'.")
        cells = table.cells(role)
        roles = cells.map(_role, int)
        depots = cells.map(lambda text: text.lower() == "depot", bool)
        remedy = "Write demand, stop, both or depot."
        cells.complain((roles == 0) & ~depots, "{} is not a role.", remedy)
        is_customer, is_site = (roles != 2) & ~depots, (roles != 1) & ~depots
        if depots.any() and not (table.options.depot or table.options.vehicles):
            name = table.cells(taken[0])[depots].text(0)
            table.findings.warn(f"{table.name}: '{name}' is a depot only if --depot names it.")

    for kind, flags in ((kinds.DEMAND_POINT, is_customer), (kinds.STOP, is_site)):
        column = table.chosen(kind)
        if column is None:
            likely = [
                column
                for column in table.matches(kind, taken)
                if kind.rank(table.headers[column]) == 0
                or (not holds_demand and table.share(column, _is_yes_or_no) == 1)
            ]
            column = table.only(kind, likely)
        if column is not None:
            table.findings.assume(f"{table.name}: '{table.label(column)}' marks the {kind.noun}.")
            cells = table.cells(column)
            cells.complain(~cells.map(_is_yes_or_no, bool), "{} is not yes or no.", "Correct it.")
            flags &= ~cells.map(lambda text: text.lower() in _NO, bool)
        if not flags.any():
            raise refusal(table.name, f"There are no {kind.noun}.", "Mark at least one place.")
    return is_customer, is_site


def _is_yes_or_no(text: str) -> bool:
    return text.lower() in _YES or text.lower() in _NO


def _role(text: str) -> int:
    """Return 1 for a demand point, 2 for a stop, 3 for both and 0 for any other text."""
    words = set(kinds.header_words(text)) - _JOINING_WORDS
    if words - _DEMAND_WORDS - _STOP_WORDS:
        return 0
    if words == {"demand", "site"} and " site" in text.lower() and " and " not in text.lower():
        return 1
    return bool(words & _DEMAND_WORDS) + 2 * bool(words & _STOP_WORDS)
