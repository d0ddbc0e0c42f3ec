"""Find the table in a grid: its header below any title, and its rows without notes or totals."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mfrsp.arrays import Bools, Ints
from mfrsp.calendar.dates import parse_stamp
from mfrsp.io.planner.names import Names, is_total
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import Findings, Problem, refusal
from mfrsp.io.planner.tables.dates import looks_like_date
from mfrsp.io.planner.tables.grid import Grid
from mfrsp.io.planner.tables.numbers import CURRENCIES, is_decimal, is_number
from mfrsp.io.planner.tables.table import Cells, Table
from mfrsp.io.planner.tables.vocabulary import DATE, LATITUDE, Kind, header_key, is_known_header
from mfrsp.io.planner.units import UNITS
from mfrsp.words import counted, listed

_HEADER_WITHIN = 60
_NOTE = re.compile(
    r"```|# |\*|\u00a9|\(\d+ rows?\b|(?:notes?|sources?|generated|exported|printed)\b.*[:\d]",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[-\u2013#%\u00b0]|[(\[].*[)\]]|deg(?:rees?)?|\u00b0[new]|people|persons|visits|units?|text"
    r"|[ymd]{2,4}[-/.][ymd]{2}[-/.][ymd]{2,4}|" + f"[{CURRENCIES}]|" + "|".join(UNITS),
    re.IGNORECASE,
)


def frame(grid: Grid, kinds: Sequence[Kind], options: ReadOptions, findings: Findings) -> Table:
    """Return the table in a grid whose columns are of the given kinds."""
    rows = np.flatnonzero(grid.codes.any(axis=1))
    if not len(rows):
        raise refusal(grid.name, "There is nothing in it.", "Export or save it again.")
    header = _header_row(grid, rows[:_HEADER_WITHIN], kinds, options)
    table = Table(grid, header, rows[rows > header], grid.row(header), options, findings)
    if headless := _without_header(table, kinds):
        return _without_notes(headless)
    table = _with_both_header_rows(table)
    if above := int((rows < table.header - (table.grid is not grid)).sum()):
        table.assume(
            f"the header is row {table.header + 1}; "
            f"the text above it ({counted(above, 'row')}) is not data."
        )
    table = _without_notes(_without_units(table))
    again = (grid.codes[table.body] == grid.codes[table.header]).all(axis=1)
    table = without_rows(table, again, "repeating the header")
    _check_widths(table)
    return table


def require_rows(table: Table) -> None:
    """Refuse a table that has only a header."""
    if not len(table.body):
        message = "There are no rows of data below the header."
        raise table.refusal(message, "Export it again with its rows.")


def without_rows(table: Table, unwanted: Bools, reason: str) -> Table:
    """Leave some data rows out, with a warning."""
    if not unwanted.any():
        return table
    numbers = listed((table.body[unwanted] + 1).tolist(), quote="")
    table.warn(f"left out {counted(unwanted.sum(), 'row')} {reason} (row {numbers}).")
    return replace(table, body=table.body[~unwanted])


def without_totals(table: Table, keys: Sequence[int], names: Names) -> Table:
    """Leave out rows of totals, judged by the columns that say where and when.

    A listed place may be called Total; its rows have all of their keys.
    """
    if not keys or not len(table.body):
        return table
    cells, shape = table.cells(*keys), (len(table.body), len(keys))
    blank = cells.blank.reshape(shape)
    labelled = cells.map(is_total, bool)
    place = np.zeros(len(cells), dtype=bool)
    place[labelled] = cells[labelled].map(names.__contains__, bool)
    totals = np.asarray((labelled & ~place).reshape(shape).any(axis=1))
    totals |= labelled.reshape(shape).any(axis=1) & blank.any(axis=1)
    keyless = np.flatnonzero(blank.all(axis=1))
    for index in keyless[-1000:]:
        totals[index] = any(map(is_total, table.grid.row(table.body[index])))
    last = table.body[keyless[keyless == len(totals) - 1]]
    table = without_rows(table, totals, "of totals")
    return without_rows(table, np.isin(table.body, last), "without a label, taken for totals")


def _header_row(grid: Grid, rows: Ints, kinds: Sequence[Kind], options: ReadOptions) -> int:
    filled = np.count_nonzero(grid.codes[rows], axis=1)
    usual = int(np.quantile(filled, 0.75, method="higher"))
    asked = [getattr(options, kind.option) for kind in kinds if kind.option]
    wanted = {header_key(name) for name in asked if isinstance(name, str)}
    if any(kind.option == "count_columns" for kind in kinds):
        wanted |= {header_key(n) for names in options.count_columns for n in names.split(",")}

    def known(row: int) -> int:
        texts = {text for text in grid.row(row)[:60] if text and not text.endswith(":")}
        return sum(header_key(t) in wanted or any(k.names(t) for k in kinds) for t in texts)

    scores = [
        known(row) if n >= min(3, usual / 2) else 0 for row, n in zip(rows, filled, strict=True)
    ]
    if max(scores) >= min(2, usual):
        return int(rows[np.argmax(scores)])
    # Without known headers it is the first full row; a wide table may leave its corner empty.
    left = int(np.argmax(grid.codes[rows].any(axis=0)))
    full = filled + (grid.codes[rows, left] == 0) >= usual
    first = int(np.argmax(full))
    # A row that begins with a date is data, so its header is the row above, gaps and all.
    if first and filled[first - 1] > 1 and parse_stamp(grid.row(rows[first])[left]):
        first -= 1
    # Neither row of a header of two need be full.
    elif first > 1 and filled[first - 2] > 1 and 2 * filled[first - 1] >= usual:
        numbers = [any(map(is_number, grid.row(row))) for row in rows[first - 2 : first + 1]]
        first -= 2 * (numbers == [False, False, True] and rows[first] == rows[first - 2] + 2)
    return int(rows[first])


def _without_header(table: Table, kinds: Sequence[Kind]) -> Table | None:
    """Return the table with columns ``#1``, ``#2`` and so on, if its first row is like the rest."""
    tests = [(looks_like_date, 1)] * (DATE in kinds) + [(is_decimal, 2)] * (LATITUDE in kinds)
    first = list(enumerate(table.headers[:60]))
    alike = any(
        sum(test(text) and table.holds(column, test) for column, text in first) >= least
        for test, least in tests
    )
    # Whole numbers may be the names of columns, unless an option asks for one by its place.
    asked = str([getattr(table.options, kind.option) for kind in kinds if kind.option])
    alike |= any(is_number(text) and f"'#{column + 1}'" in asked for column, text in first)
    if not alike or any(t and not is_number(t) and table.holds(c, is_number) for c, t in first):
        return None
    table.findings.warn(
        f"{table.name} has no header: row {table.header + 1} is data, and its columns are called "
        "'#1', '#2' and so on, also in options."
    )
    used = np.asarray(table.grid.codes[table.header :].any(axis=0))
    headers = [f"#{column + 1}" if filled else "" for column, filled in enumerate(used)]
    body = np.append(table.header, table.body)
    return replace(table, header=table.header - 1, body=body, headers=headers)


def _with_both_header_rows(table: Table) -> Table:
    """Join a header that takes two rows. The upper is used where the lower is not enough."""
    if len(table.body) > 1 and _continues_below(table):
        table = replace(table, header=table.header + 1, body=table.body[1:])
    elif not (table.header > 0 and _continues_above(table)):
        return table
    upper, lower = table.grid.row(table.header - 1), table.grid.row(table.header)
    uses = Counter(lower)
    headers, span = [], ""
    for above, text in zip(upper, lower, strict=True):
        span = above or span
        headers.append(f"{span} {text}".strip() if text and uses[text] > 1 else text or above)
    grid, codes = table.grid.with_words(headers)
    grid = replace(grid, codes=grid.codes.copy())
    grid.codes[table.header] = codes
    table.assume(f"the header is rows {table.header} and {table.header + 1}.")
    return replace(table, grid=grid, headers=headers)


def _continues_below(table: Table) -> bool:
    upper, lower = table.headers, table.grid.row(table.body[0])
    left = next(column for column, text in enumerate(upper) if text)
    spans = any(
        above in ("", before) and below
        for (before, above), below in zip(pairwise(upper[left:]), lower[left + 1 :], strict=True)
    )
    return spans and table.body[0] == table.header + 1 and lower[left] in ("", upper[left])


def _continues_above(table: Table) -> bool:
    upper, lower = table.grid.row(table.header - 1), table.headers
    repeated = any(text and uses > 1 for text, uses in Counter(lower).items())
    lacking = any(is_known_header(a) and not b for a, b in zip(upper, lower, strict=True))
    return any(upper[1:]) and (repeated or lacking)


def _without_units(table: Table) -> Table:
    if len(table.body) < 2:
        return table
    units = table.grid.row(table.body[0])
    if not all(_UNIT.fullmatch(unit) for unit in units if unit):
        return table
    headers = [
        f"{header} ({unit})" if unit.strip("()[]").lower() in UNITS else header
        for header, unit in zip(table.headers, units, strict=True)
    ]
    return without_rows(replace(table, headers=headers), table.body == table.body[0], "of units")


def _without_notes(table: Table) -> Table:
    """Leave out lone cells that read as notes, or that stand apart below the table."""
    codes = table.grid.codes[table.body]
    lone = np.count_nonzero(codes, axis=1) == 1
    if not lone.any():
        return table
    notes = np.zeros(len(lone), dtype=bool)
    cells = Cells(table, table.body[lone], codes[lone].argmax(axis=1))
    # In a bare list of names every cell is a lone one.
    pattern = re.compile("```") if lone.all() else _NOTE
    notes[lone] = cells.map(lambda text: bool(pattern.match(text)), bool)
    if not lone.all():
        last = np.flatnonzero(~lone)[-1]
        notes |= table.body - table.body[last] > np.maximum(np.arange(len(lone)) - last, 0)
    return without_rows(table, notes, "of notes")


def _check_widths(table: Table) -> None:
    """An unquoted 1,200 spills into the next cell and would be read as 1."""
    grid = table.grid
    if grid.widths is None:
        return
    named = max(column for column, text in enumerate(table.headers) if text) + 1
    longer = table.body[grid.widths[table.body] > max(named, grid.widths[table.header])]
    message = f"The row has more cells than the {named} of the header."
    remedy = f"Put quotes round any cell that holds {grid.delimiter!r}, or head every column."
    rows = longer[grid.codes[longer, named:].any(axis=1)].tolist()
    table.findings.add_each(rows, lambda row: Problem(table.name, row + 1, None, message, remedy))
