"""Read the list of places: their names, coordinates and roles."""

from dataclasses import dataclass, replace

import numpy as np

from mfrsp.io.planner import limits
from mfrsp.io.planner.names import Names, is_total, name_key
from mfrsp.io.planner.places import coordinates
from mfrsp.io.planner.places.coordinates import Axes
from mfrsp.io.planner.problems import counted, refusal
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.framing import require_rows, without_rows
from mfrsp.io.planner.tables.grid import Flags, Floats
from mfrsp.io.planner.tables.numbers import is_number, readings
from mfrsp.io.planner.tables.source import Wanted
from mfrsp.io.planner.tables.table import Cells, Table, repeats

_YES = {"yes", "y", "true", "t", "1", "1.0", "x", "\u2713", "ja", "oui", "si", "s\u00ed", "wahr"}
_NO = {"no", "n", "false", "f", "0", "0.0", "", "-", "nein", "non", "falsch"}
_DEMAND_WORDS = {"demand", "customer", "client", "both"}
_STOP_WORDS = {"stop", "candidate", "site", "facility", "both"}
_JOINING_WORDS = {"and", "only", "point"}


@dataclass(frozen=True, eq=False)
class Places:
    """Every place, whether demand point, candidate stop or both.

    Attributes
    ----------
    xy
        Their coordinates, if known.
    unit
        The unit of flat coordinates, if their header names it.
    ids
        Their codes, by which another file may refer to them.
    rows
        The name in each row of the sites file, if there is one.
    """

    file: str
    names: Names
    is_customer: Flags
    is_site: Flags
    xy: Floats | None = None
    geographic: bool = False
    unit: str | None = None
    ids: Names | None = None
    rows: Cells | None = None


def _fits(table: Table) -> bool:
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
    name = _name_column(table, taken)
    every_row = table.cells(name)
    if holds_demand:
        rows = table.grid.codes[table.body][:, [name, *taken]]
        first = np.unique(rows, axis=0, return_index=True)[1]
        table = replace(table, body=table.body[np.sort(first)])
    remedy = "Group nearby places, or plan one region at a time."
    limits.require_within(table.name, len(table.body), limits.PLACES, "places", remedy)
    table = without_rows(table, _totals(table, name, axes), "of totals")
    require_rows(table)

    names = _read_names(table, name)
    is_customer, is_site = _read_roles(table, [name, *taken], holds_demand)
    summary = f"{table.name}: {counted(len(names), 'place')} named in column '{table.label(name)}'"
    ids = _read_ids(table, name)
    places = Places(table.name, Names(names), is_customer, is_site, ids=ids, rows=every_row)
    if axes is not None:
        xy = coordinates.read_coordinates(table, axes)
        with table.findings.collecting():
            coordinates.check_positions(table, axes, xy, names)
        unit = None if axes.geographic else coordinates.flat_unit(table, axes)
        places = replace(places, xy=xy, geographic=axes.geographic, unit=unit)
        columns = [axes.y, axes.x] if axes.geographic else [axes.x, axes.y]
        summary += f", with coordinates in {table.labels(list(dict.fromkeys(columns)))}"
    if is_customer.all() and is_site.all():
        roles = "Each is both a demand point and a candidate stop."
    else:
        stops = counted(int(is_site.sum()), "candidate stop")
        roles = f"They give {counted(int(is_customer.sum()), 'demand point')} and {stops}."
    table.findings.assume(f"{summary}. {roles}")
    return places


def _name_column(table: Table, taken: list[int]) -> int:
    name = table.find(kinds.NAME, taken)
    if name is None:
        texts = [c for c in table.columns if c not in taken and table.share(c, is_number) < 0.5]
        if len(texts) != 1:
            raise table.lacks(kinds.NAME)
        name = texts[0]
    return name


def _totals(table: Table, name: int, axes: Axes | None) -> Flags:
    """Find rows of totals. A place called Total has coordinates of its own."""
    cells = table.cells(name)
    labelled = cells.map(is_total, bool)
    if axes is None:
        figures = table.cells(*table.columns).map(lambda text: readings(text)[0], float)
        figures = figures.reshape(len(cells), -1)
        return labelled & np.isclose(figures, figures[~labelled].sum(axis=0)).any(axis=1)
    if axes.x == axes.y:
        return labelled & table.cells(axes.x).blank
    for index in np.flatnonzero(cells.blank):
        labelled[index] = any(map(is_total, table.grid.row(table.body[index])))
    xy = table.cells(axes.x, axes.y).map(coordinates.parse_degrees, float).reshape(-1, 2)
    others = xy[~labelled]
    if len(others) < 2:
        return labelled & np.isnan(xy).all(axis=1)
    derived = np.isnan(xy) | np.isclose(xy, others.sum(axis=0), rtol=1e-3)
    averages = cells.map(lambda text: text.lower().startswith(("average", "mean")), bool)
    return labelled & (derived.all(axis=1) | averages)


def _read_names(table: Table, column: int) -> list[str]:
    cells = table.cells(column)
    cells.complain(cells.blank, "The name is missing.", "Fill it in, or remove the row.")
    later, earlier = repeats(cells.map(name_key, str))
    table.findings.add_each(
        [pair for pair in zip(later, earlier, strict=True) if cells.text(pair[0])],
        lambda pair: cells.problem(
            pair[0],
            f"{{}} is already listed in row {cells.rows[pair[1]] + 1}.",
            "Remove one or rename it, or choose a column of distinct names with --name-column.",
        ),
    )
    return cells.texts()


def _read_ids(table: Table, name: int) -> Names | None:
    for column in table.matches(kinds.ID, [name]):
        cells = table.cells(column)
        if not cells.blank.any() and not len(repeats(cells.map(name_key, str))[0]):
            return Names(cells.texts())
    return None


def _read_roles(table: Table, taken: list[int], holds_demand: bool) -> tuple[Flags, Flags]:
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
