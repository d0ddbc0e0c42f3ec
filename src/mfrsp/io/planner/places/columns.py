"""Read the columns of the sites file that options name in place of a value."""

from math import nan

import numpy as np

from mfrsp.io.planner import spans
from mfrsp.io.planner.by_place import ByPlace
from mfrsp.io.planner.names import UNLISTED
from mfrsp.io.planner.options import by_place
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.problems import Findings, counted, flag, refusal
from mfrsp.io.planner.tables.grid import Floats
from mfrsp.io.planner.tables.numbers import DASHES, read_numbers
from mfrsp.io.planner.tables.table import Cells


def read_columns(places: Places, headers: dict[str, str], findings: Findings) -> dict[str, Floats]:
    """Return the value of each option by site or by demand point, with NaN for an empty cell.

    Parameters
    ----------
    headers
        The header that each option names.
    """
    values = {}
    for option, header in headers.items():
        with findings.collecting():
            if places.rows is None:
                message = f"{flag(option)} is '{header}', the header of a column of the sites file."
                raise refusal(None, message, "Name that file with --sites, or give a value.")
            values[option] = _read_column(places, places.rows, option, header)
    return values


def _read_column(places: Places, names: Cells, option: str, header: str) -> Floats:
    table, kind = names.table, by_place(option)
    assert kind is not None
    wanted = places.is_site if kind.of == "site" else places.is_customer
    place = names.map(places.names.find, int)
    used = (place != UNLISTED) & wanted[place]
    column = table.named(header, option)
    cells, place = table.cells(column)[used], place[used]
    read = _values(cells, kind)

    # A table that also holds the demand has many rows for a place.
    filled = np.flatnonzero(~np.isnan(read))
    values = np.full(len(wanted), nan)
    values[place[filled[::-1]]] = read[filled[::-1]]
    differs = ~np.isnan(read) & (read != values[place])
    cells.complain(differs, "{} differs from an earlier row of this place.", "Give it one value.")

    values = values[wanted]
    empty = counted(int(np.isnan(values).sum()), "empty cell")
    rest = f", with {empty} for {kind.empty}" if np.isnan(values).any() else ""
    table.findings.assume(
        f"{flag(option)} is column '{table.label(column)}' of {table.name}{rest}."
    )
    if (dashes := cells.map(DASHES.__contains__, bool) & ~cells.blank).any() and kind.is_limit:
        table.findings.warn(
            f"{table.name}: took {counted(int(dashes.sum()), 'cell')} with a dash in column "
            f"'{table.label(column)}' for no limit. Write {kind.zero} where that is meant."
        )
    return values


def _values(cells: Cells, kind: ByPlace) -> Floats:
    if kind.holds == "weekdays":
        bits = cells.map(_weekday_bits, float)
        faulty = np.isnan(bits) & ~cells.map(DASHES.__contains__, bool)
        cells.complain(faulty, "{} is not a list of weekdays.", "Write mon-fri, Tue,Thu or closed.")
        return bits
    remedy = f"Correct it, or leave it empty for {kind.empty}."
    whole = kind.holds == "counts"
    values = read_numbers(cells, counts=whole, money=not whole, remedy=remedy)
    if whole:
        cells.complain(values % 1 > 0, "{} is not a whole number.", remedy)
    return values


def _weekday_bits(text: str) -> float:
    if text.lower() in ("closed", "none", "never"):
        return 0
    try:
        return spans.weekday_bits(text)
    except ValueError:
        return nan
