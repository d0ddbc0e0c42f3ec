"""Read CSV, TSV and their relatives."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from mfrsp.io.planner import limits
from mfrsp.io.planner.problems import refusal
from mfrsp.io.planner.tables.grid import Grid, grid_from_rows
from mfrsp.io.planner.tables.vocabulary import is_known_header

# On a tie the comma loses, since it is also a decimal mark and a part of names.
_DELIMITERS = ("\t", ";", "|", ",")


def read_delimited(text: str, file: str, delimiter: str | None = None) -> Grid:
    """Split text into cells, finding the delimiter unless it is given."""
    if re.match(r"\s*(?:<[!?a-zA-Z]|%PDF|\[\s*\{|\{\s*\")", text[:100]):
        message = "This is a web page, PDF, XML or JSON, not a table."
        raise refusal(file, message, "Open it in a spreadsheet and save it as CSV or xlsx.")
    lines = max(text.count("\n"), text.count("\r"))
    limits.require_within(file, lines, limits.ROWS, "rows", limits.SHORTEN)
    text = text.replace("\r\r\n", "\r\n")
    if declared := re.match(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    delimiter = delimiter or max(_DELIMITERS, key=lambda mark: _fit(text[:50_000], mark))
    limits.require_within(file, text.count(delimiter), limits.CELLS, "cells", limits.SHORTEN)
    try:
        return grid_from_rows(_rows(text, delimiter, strict=True), file, delimiter=delimiter)
    except csv.Error:
        return grid_from_rows(_loosely_quoted(text, delimiter, file), file, delimiter=delimiter)


def _rows(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    # StringIO would hold four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _loosely_quoted(text: str, delimiter: str, file: str) -> Iterator[list[str]]:
    """Forgive text after a closing quote, but not a quote that swallows the rows below."""
    number = 1
    try:
        for row in _rows(text, delimiter):
            if any(delimiter in cell and ("\n" in cell or "\r" in cell) for cell in row):
                break
            yield row
            number += 1
        else:
            return
    except csv.Error:
        pass
    message = "A quotation mark opens here and is not closed, or a cell is far too long."
    raise refusal(file, message, "Remove the mark or add its partner.", number)


def _fit(sample: str, delimiter: str) -> int:
    """Score a delimiter by how many rows it cuts alike, and by the headers that it uncovers."""
    rows = list(itertools.islice(_rows(sample, delimiter), 60))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return int(delimiter == ",")
    known = max(sum(map(is_known_header, row[:20])) for row in rows if len(row) > 1)
    return max(widths.values()) + 3 * known
