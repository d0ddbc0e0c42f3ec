"""Read demand that is given as a mean and a spread, with no history."""

from dataclasses import dataclass

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import DAY
from mfrsp.calendar.repeats import ONE_DAY, ONE_PERIOD, ONE_WEEK
from mfrsp.io.planner.demand import calendars
from mfrsp.io.planner.demand.calendars import DemandFile
from mfrsp.io.planner.demand.detection import Layout
from mfrsp.io.planner.demand.labels import Labels, order_labels
from mfrsp.io.planner.demand.records import find_customers
from mfrsp.io.planner.names import UNLISTED
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.tables.framing import without_totals
from mfrsp.io.planner.tables.numbers import read_numbers, require_filled, rough_counts
from mfrsp.io.planner.tables.table import Cells, Table, repeats
from mfrsp.io.planner.tables.vocabulary import LOWER, MAD, MEAN, SD, UPPER, Kind
from mfrsp.words import counted, listed


@dataclass(frozen=True, eq=False)
class Moments:
    """A cycle, and blocks x customers arrays of its demand."""

    calendar: Calendar
    lower: Floats
    upper: Floats
    mean: Floats
    mad: Floats


def read_moments(table: Table, layout: Layout, places: Places) -> Moments:
    """Read the moments of each demand point, filling in the range or deviation if absent."""
    file, findings = DemandFile(table), table.findings
    table = without_totals(table, list(layout.keys.values()), places.names)
    sites, means = table.cells(layout.keys["site"]), table.cells(layout.moments[MEAN])
    customer = find_customers(sites, places, lambda: rough_counts(means))
    if table.options.duplicates == "first":
        later = np.ones(len(sites), dtype=bool)
        later[table.distinct_rows(list(layout.keys.values()))[0]] = False
        if later.any():
            file.warn(f"left out {counted(later.sum(), 'duplicate row')}.")
        customer[later] = UNLISTED
    kept = customer != UNLISTED
    if not kept.any():
        raise file.refusal("None of its rows names a place that has demand.", "Check its names.")
    customer = customer[kept]
    cells = {kind: table.cells(column)[kept] for kind, column in layout.moments.items()}
    columns = [f"{kind.noun} in '{table.label(column)}'" for kind, column in layout.moments.items()]
    findings.assume(f"{table.name} gives no history, but {' and '.join(reversed(columns))}.")
    unused = ["start_date", "end_date", "timezone", "visit_log", "cumulative", "count_rows"]
    file.warn_of_unused(*unused)
    calendars.warn_of_years(file, [table.headers[layout.moments[MEAN]]])
    figures = _complete(cells, table)

    if "period" in layout.keys:
        periods = table.cells(layout.keys["period"])[kept]
        periods.complain(periods.blank, "The period is missing.", "Fill it in.")
        noun = "Hour" if "hour" in table.headers[layout.keys["period"]].lower() else "Period"
        period, labels = order_labels(periods.map(str, object), noun, file.week_start)
        calendars.require_few_periods(table.name, len(labels))
        calendar = calendars.for_named_parts(labels, file)
    else:
        period, calendar = np.zeros_like(customer), _repeating(file)
    _check_duplicates(sites[kept], customer, period)

    arrays = np.zeros((4, period.max() + 1, int(places.is_customer.sum())))
    for array, figure in zip(arrays, figures, strict=True):
        np.add.at(array, (period, customer), figure)
    given = np.zeros(arrays.shape[1:], dtype=bool)
    given[period, customer] = True
    if not given.all():
        names = np.array(places.names.names, dtype=object)[places.is_customer]
        file.warn(
            f"counted {counted((~given).sum(), 'absent figure')} as no demand, "
            f"for {listed(names[~given.all(axis=0)].tolist())}."
        )
    blocks = len(calendar.block_labels)
    if "period" not in layout.keys:
        arrays = arrays.repeat(blocks, axis=1)
    elif blocks < len(given):
        arrays = arrays.reshape(4, blocks, -1, arrays.shape[2]).sum(axis=2)
        findings.assume(
            f"The figures of the periods in a {calendar.block_noun} are added up, "
            "and so are their spreads, as if all were busy or quiet together."
        )
    return Moments(calendar, *arrays)


def _complete(cells: dict[Kind, Cells], table: Table) -> Floats:
    """Return the lower end, upper end, mean and MAD of each row."""
    findings = table.findings
    # Read together, one column's 12,5 tells how to read another's 1.234.
    rows = np.concatenate([part.rows for part in cells.values()])
    together = Cells(table, rows, np.concatenate([part.columns for part in cells.values()]))
    require_filled(together, "The figure")
    given = dict(zip(cells, read_numbers(together).reshape(len(cells), -1), strict=True))
    mean, spread = given[MEAN], given.get(SD, given.get(MAD))

    if spread is None and UPPER not in given:
        if LOWER in given:
            raise table.lacks(UPPER, "Or give a deviation with --sd-column or --mad-column.")
        findings.warn(
            f"{table.name} gives no deviation or range, so demand is taken to be exactly its mean. "
            "Name a spread with --sd-column, --mad-column or --upper-column."
        )
        return np.array([mean, mean, mean, np.zeros_like(mean)])
    if spread is None:
        lower, upper = given.get(LOWER, np.zeros_like(mean)), given[UPPER]
        if LOWER not in given:
            findings.assume("No least demand is given, so it is 0.")
    else:
        lower = given.get(LOWER, np.maximum(0, mean - 3 * spread))
        upper = given.get(UPPER, mean + 3 * spread)
        sides = [word for kind, word in ((UPPER, "plus"), (LOWER, "minus")) if kind not in given]
        if sides:
            findings.assume(
                f"No {'range' if len(sides) == 2 else 'full range'} is given, so demand reaches "
                f"the mean {' or '.join(sides)} three "
                f"{'standard' if SD in given else 'mean absolute'} deviations, floored at 0."
            )
    remedy = "Correct the mean or the range."
    cells[MEAN].complain(mean < lower, "The mean {} is below the least demand.", remedy)
    cells[MEAN].complain(mean > upper, "The mean {} is above the greatest demand.", remedy)

    if MAD in given:
        mad = given[MAD]
    elif SD in given:
        mad = given[SD]
        findings.assume(
            "The standard deviation is used for the mean absolute deviation, which is never larger."
        )
    else:
        mad = 2 * (upper - mean) * (mean - lower) / np.where(upper > lower, upper - lower, 1)
        findings.assume("No deviation is given, so it may be as large as the range allows.")
    return np.array([lower, upper, mean, mad])


def _check_duplicates(sites: Cells, customer: Ints, period: Ints) -> None:
    table = sites.table
    later, earlier = repeats(customer, period)
    if len(later) and table.options.duplicates == "sum":
        table.warn(f"added up {counted(len(later), 'duplicate row')}.")
        return
    table.findings.add_each(
        np.column_stack([later, earlier]),
        lambda pair: sites.problem(
            pair[0],
            f"Duplicate: {{}} already has figures in row {sites.rows[pair[1]] + 1}.",
            "Name a column of periods with --period-column. Or set --duplicates first if the row "
            "only repeats the figures, or --duplicates sum if it adds to them.",
        ),
    )


def _repeating(file: DemandFile) -> Calendar:
    """Return the cycle in each block of which one set of figures holds."""
    default = {"period": ONE_PERIOD, "day": ONE_DAY}.get(file.options.demand_waits, ONE_WEEK)
    calendar, findings = calendars.from_options(file, default), file.findings
    if len(calendar.periods) == 1 and not file.options.tours:
        calendar = calendars.from_labels(Labels.counting("Period", [1]), file.period or DAY, file)
    blocks, noun = len(calendar.block_labels), calendar.block_noun
    if blocks > 1:
        findings.assume(
            f"No periods are given, so the same figures hold in each of {blocks} {noun}s."
        )
    elif calendar.waiting_periods > 1:
        findings.assume(f"The figures are the demand of one whole {noun}.")
    else:
        findings.assume("No periods are given, so the plan has one period.")
    return calendar
