"""Mend a header that is absent, or that takes two rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mfrsp.io.planner.tables.dates import looks_like_date
from mfrsp.io.planner.tables.numbers import is_number
from mfrsp.io.planner.tables.table import Table
from mfrsp.io.planner.tables.vocabulary import DATE, LATITUDE, Kind, is_known_header


def is_decimal(text: str) -> bool:
    """Say whether a text is a number with a fraction, as a coordinate is."""
    return bool(re.search(r"\d[.,]\d", text)) and is_number(text.strip("()-"))


def without_header(table: Table, kinds: Sequence[Kind]) -> Table | None:
    """Return the table with columns ``#1``, ``#2`` and so on, if its first row is like the rest."""
    tests = [(looks_like_date, 1)] * (DATE in kinds) + [(is_decimal, 2)] * (LATITUDE in kinds)
    first = list(enumerate(table.headers[:60]))
    alike = any(
        sum(test(text) and table.share(column, test) > 0.5 for column, text in first) >= least
        for test, least in tests
    )
    # Whole numbers may be the names of columns, unless an option asks for one by its place.
    asked = str([getattr(table.options, kind.option) for kind in kinds if kind.option])
    alike |= any(is_number(text) and f"'#{column + 1}'" in asked for column, text in first)
    if not alike or any(
        t and not is_number(t) and table.share(c, is_number) > 0.5 for c, t in first
    ):
        return None
    table.findings.warn(
        f"{table.name} has no header: row {table.header + 1} is data, and its columns are called "
        "'#1', '#2' and so on, also in options."
    )
    used = np.asarray(table.grid.codes[table.header :].any(axis=0))
    headers = [f"#{column + 1}" if filled else "" for column, filled in enumerate(used)]
    body = table.body[[0, *range(len(table.body))]]
    body[0] = table.header
    return replace(table, header=table.header - 1, body=body, headers=headers)


def with_both_header_rows(table: Table) -> Table:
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
    table.findings.assume(
        f"{table.name}: the header is rows {table.header} and {table.header + 1}."
    )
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
