"""Find the column, or the headers, by which a table of demand refers to the places."""

import re
from collections import Counter
from dataclasses import replace
from itertools import combinations

from mfrsp.calendar.when import is_period_label
from mfrsp.io.planner.demand.detection import site_column
from mfrsp.io.planner.names import UNLISTED, Names
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.problems import refusal
from mfrsp.io.planner.tables import vocabulary as kinds
from mfrsp.io.planner.tables.dates import looks_like_date
from mfrsp.io.planner.tables.numbers import is_number, rough_counts
from mfrsp.io.planner.tables.table import Table

_NOT_PLACES = (kinds.DATE, kinds.TIME, kinds.CYCLE, kinds.PERIOD, kinds.COUNT, *kinds.MOMENT_KINDS)


def join(table: Table, places: Places) -> tuple[Table, Places]:
    """Return the table with its column of places chosen, and the places under the names there."""
    if places.rows is None or not len(table.body):
        return table, places
    own = places.rows.table.headers[places.rows.columns[0]]
    table = table.joining(table.options.site_column or own)
    keys = {own: places.names, **places.keys}
    column, key = site_column(table, places.names), places.names
    wide = column is None and any(header in key for header in table.headers)
    if not wide and (better := _better_pair(table, column, keys)):
        column, header = better
        key = keys[header]
        table.findings.assume(
            f"'{table.label(column)}' of {table.name} is matched with '{header}' of {places.file}."
        )
    elif column is None and not wide and (across := _across(table, keys)):
        header, key = across
        table.findings.assume(f"The headers of {table.name} hold '{header}' of {places.file}.")
    if column is not None:
        if not table.options.site_column and _is_row_number(table, column):
            _question_row_numbers(table, column, places)
        options = table.options.model_copy(update={"site_column": f"#{column + 1}"})
        table = replace(table, options=options)
    return table, replace(places, names=key)


def _is_row_number(table: Table, column: int) -> bool:
    """Say whether a column only counts the rows, even if some were since removed or moved."""
    if table.headers[column].lower() in kinds.ROW_NUMBERS and len(table.body) > 1:
        return len(table.cells(column).distinct()[0]) == len(table.body)
    if table.share(column, is_number) < 0.7:
        return False
    # The last row may be one of totals.
    cells = table.cells(column)[:-1]
    distinct = 0 < len(cells) == len(cells.distinct()[0])
    return distinct and rough_counts(cells).max() <= 3 * len(cells)


def _question_row_numbers(table: Table, column: int, places: Places) -> None:
    """Numbers from 1 are the codes of places, unless a place should have many rows."""
    dated = any(table.matches(kind) for kind in (kinds.DATE, kinds.CYCLE, kinds.PERIOD))
    portal = table.headers[column].lower() in kinds.ROW_NUMBERS
    if (dated or portal) and len(table.body) > len(places.names):
        raise refusal(
            table.name,
            f"'{table.label(column)}' only numbers the rows, and no other column has the places.",
            "Give both files a column of the same names or codes, and name it with --site-column.",
        )
    if portal or table.matches(kinds.SITE, [column]):
        table.findings.warn(
            f"{table.name} is matched with {places.file} by '{table.label(column)}', which numbers "
            "its rows. Check that both list the places in the same order."
        )


def _better_pair(table: Table, usual: int | None, keys: dict[str, Names]) -> tuple[int, str] | None:
    """Return a column and a key that find more places than the usual column finds by name."""
    names, best, known = next(iter(keys.values())), None, None
    most = 0.0
    if usual is not None:
        known = table.cells(usual).map(names.find, int)
        most = len(set(known[known != UNLISTED].tolist()))
        if _is_row_number(table, usual):
            most, known = min(most, len(names) / 2 - 0.5), None
        elif (known != UNLISTED).all():
            return None
    chosen = usual is not None and table.options.site_column
    for column in [usual] if usual is not None and chosen else table.columns[:60]:
        title, numeric = table.headers[column], table.holds(column, is_number)
        headed = chosen or kinds.SITE.rank(title) is not None
        other = any(kind.rank(title) is not None for kind in _NOT_PLACES)
        if not headed and (other or table.holds(column, looks_like_date)):
            continue
        cells = table.cells(column)
        words, counts_rows = cells.distinct()[0], _is_row_number(table, column)
        for header, key in keys.items():
            hits = len(set(map(key.find, words)) - {UNLISTED})
            sure = headed or kinds.header_key(title) == kinds.header_key(header)
            # Counts match small numbers by chance.
            if numeric and not sure and (hits < len(words) or key.find("1") != UNLISTED):
                continue
            score = min(hits, len(names) / 2 - 0.5) if counts_rows else hits
            if score > most and (chosen or 2 * hits >= min(len(words), len(names))):
                found = cells.map(key.find, int)
                if known is None or (found == known)[known != UNLISTED].all():
                    best, most = (column, header), score
    return best


def _across(table: Table, keys: dict[str, Names]) -> tuple[str, Names] | None:
    """Return the key that the headers hold, spelt as there: ``counter_101`` for ``101``."""

    def says_when(text: str) -> bool:
        return looks_like_date(text) or is_period_label(text) or is_number(text)

    if table.share(table.columns[0], says_when) < 0.5:
        return None
    forms: Counter[tuple[str, str, str]] = Counter()
    for text in table.headers:
        if looks_like_date(text) or (is_period_label(text) and not text.isdigit()):
            continue
        words = list(re.finditer(r"[^\W\d_]+|\d+", text))[:8]
        edges = sorted({0, len(text), *(edge for word in words for edge in word.span())})
        for start, end in combinations(edges, 2):
            if (core := text[start:end]) == core.strip():
                forms.update((h, text[:start], text[end:]) for h, k in keys.items() if core in k)
    if not forms:
        return None
    header, before, after = best = max(forms, key=lambda f: (forms[f], -len(f[1] + f[2])))
    # With "Ash adults" and "Ash children", either would be only a part of the demand.
    rivals = [form for form in forms if form[0] == header and forms[form] == forms[best]]
    if forms[best] < min(2, len(keys[header])) or (len(rivals) > 1 and (before or after)):
        return None
    return header, Names(f"{before}{name}{after}" for name in keys[header].names)
