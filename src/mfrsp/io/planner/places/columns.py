"""Read the columns of the sites file that options name in place of a value."""

import re
from math import nan

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.calendar.names import weekday_bits
from mfrsp.io.planner.names import UNLISTED, name_key
from mfrsp.io.planner.options import ServiceOptions
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.problems import InputProblems, refusal
from mfrsp.io.planner.tables.numbers import CURRENCIES, DASHES, read_numbers, readings
from mfrsp.io.planner.tables.table import Cells
from mfrsp.io.planner.tables.vocabulary import header_words
from mfrsp.io.planner.units import KILOMETRES, UNITS
from mfrsp.option import ByPlace, flag
from mfrsp.words import counted, listed

UNGROUPED = "Not stated"


def read_column(places: Places, option: str, header: str) -> Floats:
    """Return an option's values by site or by demand point, with NaN for an empty cell."""
    kind = ServiceOptions.declared()[option].by_place
    assert kind is not None
    wanted = places.is_site if kind.of == "site" else places.is_customer
    cells, place = _find(places, option, header, wanted)
    table, column = cells.table, int(cells.columns[0])
    values = _one_each(cells, place, _values(cells, kind), wanted)
    if kind.empty is None:
        lacking = np.isin(place, np.flatnonzero(wanted)[np.isnan(values)])
        message = f"{flag(option)} needs a value for every place with demand."
        cells.complain(lacking & cells.map(DASHES.__contains__, bool), message, "Fill it in.")
    if option == "standing_capacity":
        others, _ = _find(places, option, header, ~wanted)
        others.complain(
            others.map(lambda text: np.fmax(*readings(text)) > 0, bool),
            "{} is standing capacity at a place that is not a stop.",
            "Make it a stop; a 0 in a column for --max-vehicles keeps vehicles away.",
        )
    empty = counted(int(np.isnan(values).sum()), "empty cell")
    rest = f", with {empty} for {kind.empty}" if np.isnan(values).any() else ""
    table.findings.assume(
        f"{flag(option)} is column '{table.label(column)}' of {table.name}{rest}."
    )
    dashes = cells.map(DASHES.__contains__, bool) & ~cells.blank
    if dashes.any() and kind.empty == "no limit":
        zero = "closed" if kind.holds == "weekdays" else "0"
        table.findings.warn(
            f"{table.name}: took {counted(int(dashes.sum()), 'cell')} with a dash in column "
            f"'{table.label(column)}' for no limit. Write {zero} where that is meant."
        )
    return values


def read_groups(places: Places, header: str) -> tuple[tuple[str, ...], str]:
    """Return the group of each demand point, and the header as the file spells it."""
    cells, place = _find(places, "group_column", header, places.is_customer)
    spellings: dict[str, str] = {}
    for text in cells.texts():
        spellings.setdefault(_group_key(text), text)
    keys = [key for key in spellings if key not in DASHES]
    number = {key: index for index, key in enumerate(keys)}
    read = cells.map(lambda text: number.get(_group_key(text), nan), float)
    group = _one_each(cells, place, read, places.is_customer)
    groups = tuple(UNGROUPED if np.isnan(k) else spellings[keys[int(k)]] for k in group)
    table, label = cells.table, cells.table.label(int(cells.columns[0]))
    names = list(dict.fromkeys(groups))
    table.findings.assume(
        f"Column '{label}' of {table.name} groups the places: {listed(names, 8)}."
    )
    if len(names) == 1:
        table.findings.warn("--group-column: no effect, since all places are in one group.")
    return groups, label


def require_unit(option: str, unit: str, options: ServiceOptions) -> None:
    """Refuse a column of distances whose header ends in another unit."""
    header = options.site_columns.get(option, "")
    stated = UNITS.get("".join(header_words(header)[-1:]), unit)
    if stated != unit:
        remedy = "Convert the column and rename it"
        if stated in KILOMETRES and unit in KILOMETRES:
            remedy += f", or work in {stated} throughout with --distance-unit {stated}"
        elif (option, stated) == ("reach", "min"):
            remedy = "Set --reach-unit min"
        message = f"{flag(option)} is in {unit}, and its column '{header}' in {stated}."
        raise refusal(None, message, f"{remedy}.")


def _group_key(text: str) -> str:
    return name_key(text).rstrip(".")


def _find(places: Places, option: str, header: str, wanted: Bools) -> tuple[Cells, Ints]:
    """Return the column's cells in the rows of the wanted places, and the place of each."""
    try:
        if places.rows is None:
            message = f"{flag(option)} is '{header}', the header of a column of the sites file."
            raise refusal(None, message, "Name that file with --sites, or give a value.")
        column = places.rows.table.named(header, option)
    except InputProblems:
        if option == "group_column" or not re.match(rf"[{CURRENCIES}\s]*\d", header):
            raise
        message = f"{flag(option)} is '{header}': neither a plain number nor a column's header."
        remedy = "Give a number such as 7000 or 0.25, without a unit; see --help-all for its unit."
        raise refusal(None, message, remedy) from None
    place = places.rows.map(places.names.find, int)
    used = (place != UNLISTED) & wanted[place]
    return places.rows.table.cells(column)[used], place[used]


def _one_each(cells: Cells, place: Ints, read: Floats, wanted: Bools) -> Floats:
    """Return one value for each wanted place, which has many rows in a table of demand."""
    filled = np.flatnonzero(~np.isnan(read))
    values = np.full(len(wanted), nan)
    values[place[filled[::-1]]] = read[filled[::-1]]
    differs = ~np.isnan(read) & (read != values[place])
    cells.complain(differs, "{} differs from an earlier row of this place.", "Give it one value.")
    return values[wanted]


def _values(cells: Cells, kind: ByPlace) -> Floats:
    if kind.holds == "weekdays":
        bits = cells.map(_weekday_bits, float)
        faulty = np.isnan(bits) & ~cells.map(DASHES.__contains__, bool)
        cells.complain(faulty, "{} is not a list of weekdays.", "Write mon-fri, Tue,Thu or closed.")
        return bits
    remedy = f"Correct it, or leave it empty for {kind.empty}." if kind.empty else "Correct it."
    integer = kind.holds == "counts"
    values = read_numbers(cells, counts=integer, money=not integer, remedy=remedy)
    if integer:
        cells.complain(values % 1 > 0, "{} is not a whole number.", remedy)
    return values


def _weekday_bits(text: str) -> float:
    if text.lower() in ("closed", "none", "never"):
        return 0
    try:
        return weekday_bits(text)
    except ValueError:
        return nan
