"""Cut a dated history into the blocks in which its demand waits.

Only the block matters, so the history may be as coarse as that, and demand that arises while
the service is closed waits like any other.
"""

from dataclasses import replace

import numpy as np

from mfrsp.arrays import Ints
from mfrsp.io.planner import spans
from mfrsp.io.planner.calendar import Calendar, with_blocks
from mfrsp.io.planner.demand.cycles import LEFT_OUT, Cycles, month_calendar, week_calendar
from mfrsp.io.planner.demand.records import Records
from mfrsp.io.planner.demand.rhythm import date_step, find_rhythm, month_of, weekday_of
from mfrsp.io.planner.demand.timeline import (
    in_kept_cycles,
    iso,
    refuse_stray_dates,
    report_empty,
    report_partial,
    without_partial_days,
)
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import Findings, refusal
from mfrsp.io.planner.spans import DAY, MONTH


def blocks_by_date(
    records: Records, span: tuple[int, int], file: str, options: ReadOptions, findings: Findings
) -> Cycles:
    """Place each record in a cycle and a block. `span` is the history's first and last day."""
    refuse_stray_dates(records, file, options)
    days = np.unique(records.day)
    step = DAY if options.visit_log else date_step(days)
    if len(days) > 2 and not options.visit_log and len({iso(day)[8:] for day in days}) == 1:
        step = MONTH
    if step == DAY:
        calendar, starts, ends = _of_days(records, span, file, options, findings)
    elif step == MONTH:
        calendar, starts, ends = _of_months(days, file, options, findings)
    else:
        calendar, starts, ends = _of_weeks(days, file, options, findings)

    blocks = len(calendar.block_labels)
    count = len(starts) // blocks
    if not count:
        message = f"The history from {iso(span[0])} to {iso(span[1])} does not fill one cycle."
        raise refusal(file, message, "Add history, or choose a shorter --cycle.")
    starts, ends = starts[: count * blocks], ends[: count * blocks]
    slot = np.searchsorted(starts, records.day, side="right") - 1
    placed = (slot >= 0) & (records.day < ends[slot])
    partial = (slot < 0) | (records.day >= ends[-1])
    report_partial(records, partial, file, findings)
    if (closed := ~placed & ~partial).any():
        findings.warn(f"{file}: left out {records.describe(closed)} on days not in --weekdays.")

    kept = np.ones(count, dtype=bool)
    empty = _unrecorded(records.day[placed], days, step, starts, int(ends[-1]))
    if len(empty) and not options.visit_log:
        if options.empty_days == "skip":
            kept[(np.searchsorted(starts, empty, side="right") - 1) // blocks] = False
        report_empty(empty, spans.describe(step).removeprefix("a "), kept, file, findings)
    slot = in_kept_cycles(np.where(placed, slot, LEFT_OUT), kept, blocks)
    labels = tuple(iso(day)[: 7 if step == MONTH else 10] for day in starts[::blocks][kept])
    cycles = Cycles(slot, blocks, calendar, labels)
    if step == MONTH and calendar.weeks:
        return replace(cycles, scale=7 * calendar.weeks / (ends - starts)[kept])
    return cycles


def _unrecorded(used: Ints, days: Ints, step: int, starts: Ints, end: int) -> Ints:
    """Return the days, weeks or months up to `end` in which no site has a record."""
    if step == MONTH:
        return starts[~np.isin(month_of(starts), month_of(days))]
    due = np.arange(starts[0], end, 1 if step == DAY else np.gcd.reduce(np.diff(days)))
    return np.setdiff1d(due[np.isin(weekday_of(due), weekday_of(used))], days)


def _of_days(
    records: Records, span: tuple[int, int], file: str, options: ReadOptions, findings: Findings
) -> tuple[Calendar, Ints, Ints]:
    """Return the calendar, and the first day of each whole block and the day after its last."""
    rhythm = find_rhythm(records.day, records.second, file, options, findings)
    first, last = span if options.visit_log else without_partial_days(records, span)
    # A history that ends on a Friday holds that week, if it has no weekends.
    recorded = set(weekday_of(records.day).tolist())
    recorded |= set(rhythm.weekdays) if last - first < 7 else set()
    week_start = spans.parse_week_start(options.week_start or "mon")
    begins, ends = first, last + 1
    while (ends - 1) % 7 not in recorded:
        ends += 1
    while (begins - 2) % 7 not in recorded:
        begins -= 1
    if options.visit_log:
        # A log says nothing of the days before its first visit, so its first week is whole.
        begins, ends = first - (first - 1 - week_start) % 7, last + 7 - (last - 1 - week_start) % 7

    start = begins + (week_start - begins + 1) % 7
    weeks = rhythm.calendar(week_start, options).weeks
    exact = (last + 1 - first) % 7 == 0 or ends - start < 7 * (weeks or 0)
    if not weeks or (start > first and exact and not options.week_start):
        start = first
    calendar = with_blocks(rhythm.calendar((start - 1) % 7, options), options, findings)
    if weeks and calendar.block_noun != "day":
        length = 7 * weeks // len(calendar.block_labels)
        edges = np.arange(start, ends + 1, length)
        starts, stops = edges[:-1], edges[1:]
    else:
        days = np.arange(start, ends)
        days = days[np.isin(weekday_of(days), rhythm.weekdays)]
        length = len(calendar.day_labels) // len(calendar.block_labels)
        stops = days[length - 1 :: length] + 1
        starts = days if calendar.block_noun == "day" else np.append(start, stops)[:-1]

    closed = ~np.isin(weekday_of(records.day), rhythm.weekdays) & (calendar.block_noun != "day")
    if records.second.any():
        closed |= (records.second < rhythm.opens * 60) | (records.second >= rhythm.closes * 60)
    if closed.any():
        findings.assume(f"Demand outside the days and hours of service in {file} waits too.")
    return calendar, starts, stops


def _of_weeks(
    days: Ints, file: str, options: ReadOptions, findings: Findings
) -> tuple[Calendar, Ints, Ints]:
    stride = int(np.gcd.reduce(np.diff(days)))
    every = "week" if stride == 7 else f"{stride // 7} weeks"
    findings.assume(f"{file} has a date every {every}, so its figures are totals of that time.")
    calendar = week_calendar(stride // 7, file, options, findings)
    length = 7 * (calendar.weeks or 1) // len(calendar.block_labels)
    edges = np.arange(days[0], days[-1] + stride + 1, length)
    return calendar, edges[:-1], edges[1:]


def _of_months(
    days: Ints, file: str, options: ReadOptions, findings: Findings
) -> tuple[Calendar, Ints, Ints]:
    months = month_of(days)
    if (stride := int(np.gcd.reduce(np.diff(months)))) > 1:
        message = f"It has a date every {stride} months, which is too coarse for a plan of days."
        raise refusal(file, message, "Give totals of months or less, or the mean of one cycle.")
    calendar = month_calendar(file, options, findings)
    if calendar.weeks:
        findings.assume(
            f"{file} gives totals of months. Each becomes one cycle, scaled from the days of its "
            "month to 28."
        )
    else:
        findings.warn(
            f"{file}: the total of each month, long or short, is taken as the demand of one "
            "cycle. With --cycle 4weeks the months are scaled to 28 days."
        )
    around = np.arange(days[0] - 32, days[-1] + 33)
    edges = around[np.searchsorted(month_of(around), np.arange(months[0], months[-1] + 2))]
    return calendar, edges[:-1], edges[1:]
