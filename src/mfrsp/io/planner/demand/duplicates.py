"""Deal with several records of one site and time."""

import re
from datetime import date

import numpy as np

from mfrsp.arrays import Bools
from mfrsp.calendar.clock import clock_label
from mfrsp.io.planner.demand.detection import Layout
from mfrsp.io.planner.demand.records import Records
from mfrsp.io.planner.names import is_total
from mfrsp.io.planner.problems import Problem
from mfrsp.io.planner.tables.table import Cells, Table, repeats
from mfrsp.words import counted

_EVERYONE = re.compile(r"(?:all|both) (?:ages|age groups|sexes|genders|races|types|categories)")


def without_duplicates(
    records: Records, tables: list[Table], layouts: list[Layout], customers: list[str]
) -> Records:
    """Return the records to add up, and record a problem where the options do not say which."""
    options, findings, file = tables[0].options, tables[0].findings, tables[0].grid.file
    if options.count_rows:
        return records
    keys = [records.customer, *records.in_time()]
    later, earlier = repeats(*keys)
    if not len(later):
        return records
    if options.duplicates != "error":
        unwanted = np.isin(np.arange(len(records)), later)
        if options.duplicates == "sum":
            unwanted = _are_totals(records, tables, layouts)
            if unwanted.any():
                group = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1]
                unwanted &= np.isin(group, group[~unwanted])
            findings.warn(
                f"{file}: added {counted(len(later) - int(unwanted.sum()), 'duplicate record')} "
                "to an earlier one of the same site and time."
            )
        if unwanted.any():
            why = "are totals of" if options.duplicates == "sum" else "repeat"
            findings.warn(f"{file}: left out {records.describe(unwanted)} that {why} others.")
        return records[~unwanted]

    def describe(pair: tuple[int, int]) -> Problem:
        again, first = pair
        table, column = tables[records.table[again]], int(records.column[again])
        day, minute = int(records.day[again]), int(records.second[again] // 60)
        when = [day and date.fromordinal(day), minute and clock_label(minute)]
        year = records.year[again]
        when += [year and f"{year},", records.cycle[again], records.period[again]]
        other = tables[records.table[first]]
        codes = table.grid.codes[records.row[again]], other.grid.codes[records.row[first]]
        remedy = "Remove one, or set --duplicates sum to add them up."
        if other is table and records.row[again] != records.row[first]:
            remedy = _remedy(table, layouts[records.table[again]], *codes) or remedy
        return Problem(
            table.name,
            int(records.row[again]) + 1,
            table.label(column) if column >= 0 else None,
            f"Duplicate: '{customers[records.customer[again]]}' already has a figure for "
            f"{' '.join(str(part) for part in when if part)} in row {records.row[first] + 1}"
            f"{'' if other is table else f' of {other.name}'}.",
            remedy,
        )

    findings.add_each(np.column_stack([later, earlier]), describe)
    return records


def _unused(table: Table, layout: Layout) -> list[int]:
    return sorted({*table.columns} - {*layout.keys.values(), *layout.counts})


def _remedy(table: Table, layout: Layout, one: np.ndarray, other: np.ndarray) -> str | None:
    if (one == other).all():
        return (
            "The rows are alike: set --duplicates first if one is a copy, or --duplicates sum if "
            "both count."
        )
    if differing := [column for column in _unused(table, layout) if one[column] != other[column]]:
        return (
            f"They differ in {table.labels(differing)}. If that says when, name it with "
            "--year-column, --period-column or --time-column. Only if it divides the demand into "
            "parts, set --duplicates sum."
        )
    return None


def _are_totals(records: Records, tables: list[Table], layouts: list[Layout]) -> Bools:
    """Find the rows that a column such as Age marks as the sum of others."""
    totals = np.zeros(len(records), dtype=bool)
    for number, (table, layout) in enumerate(zip(tables, layouts, strict=True)):
        rows = records.row[own := records.table == number]
        for column in _unused(table, layout):
            cells = Cells(table, rows, np.full(len(rows), column))
            totals[own] |= cells.map(lambda t: is_total(t) or _EVERYONE.fullmatch(t.lower()), bool)
    return totals
