"""Cut a history whose cycles or periods have names or numbers in place of dates."""

from datetime import date

import numpy as np

from mfrsp.arrays import Ints
from mfrsp.io.planner import limits, spans
from mfrsp.io.planner.calendar import (
    from_labels,
    from_options,
    lay_out,
    numbered_labels,
    require_few_periods,
    with_blocks,
)
from mfrsp.io.planner.demand.cycles import (
    LEFT_OUT,
    Cycles,
    are_weeks,
    calendar_of,
    labelled_period_minutes,
    month_calendar,
    too_coarse,
    warn_of_unused,
    week_calendar,
)
from mfrsp.io.planner.demand.labels import numbered, order_labels
from mfrsp.io.planner.demand.records import Records
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import Findings, refusal
from mfrsp.words import counted, listed


def cycles_by_label(
    records: Records, nouns: dict[str, str], file: str, options: ReadOptions, findings: Findings
) -> Cycles:
    """Cut a history whose cycles, periods or both have labels.

    Parameters
    ----------
    nouns
        What a numbered ``cycle`` and ``period`` are called, such as Week and Day.
    """
    dated = bool(records.day.any())
    unused = ["timezone"] + ([] if dated else ["start_date", "end_date"])
    warn_of_unused(
        file, ([] if options.tours else ["weekdays", "hours"]) + unused, options, findings
    )
    period, periods = order_labels(records.period, nouns["period"], options.week_start)
    cycle, cycles = order_labels(records.cycle, nouns["cycle"])
    if dated:
        days, cycle = np.unique(records.day, return_inverse=True)
        cycles = [date.fromordinal(day).isoformat() for day in days]
    asked = spans.parse_cycle(options.cycle) if options.cycle else None
    if periods == [""]:
        if options.waits_by_day:
            return _cut_totals(cycle, cycles, nouns["cycle"], file, options, findings)
        return _cut_run(cycle, cycles, asked or 1, file, options, findings)
    if cycles == [""]:
        if options.waits_by_day and are_weeks(periods):
            return _cut_totals(period, periods, "Week", file, options, findings)
        default = 1 if are_weeks(periods) else None
        return _cut_run(period, periods, asked or default, file, options, findings)

    weeks = options.cycle_weeks
    no_week = dated or (len(periods) > 7 and not options.period)
    miscounted = isinstance(asked, int) and asked != len(periods) and not options.tours
    if miscounted or (weeks == 1 and no_week) or (weeks and dated):
        message = f"Its columns make cycles of {counted(len(periods), 'period')}."
        raise refusal(file, message, f"Leave out --cycle {options.cycle}.")
    require_few_periods(file, len(periods))
    _warn_of_gaps(cycles, file, findings)
    slot = cycle * len(periods) + period
    if len(empty := np.setdiff1d(np.arange(len(cycles) * len(periods)), slot)):
        # A history may start and end in the middle of a cycle.
        ends = empty[(empty < slot.min()) | (empty > slot.max())]
        dropped = np.unique((empty if options.empty_days == "skip" else ends) // len(periods))
        if len(dropped) == len(cycles):
            raise refusal(file, "No cycle has all of the periods.", "Add the missing rows.")
        gone = np.isin(cycle, dropped)
        if len(dropped):
            findings.warn(
                f"{file}: left out {records.describe(gone)} in "
                f"{counted(len(dropped), 'partial cycle')}: {listed([cycles[c] for c in dropped])}."
            )
        slot = np.where(gone, LEFT_OUT, slot - np.searchsorted(dropped, cycle) * len(periods))
        cycles = [label for index, label in enumerate(cycles) if index not in dropped]
    if dated and options.period is None:
        message = (
            f"Its periods ({listed(periods)}) lie within a day, but their length is not given."
        )
        raise refusal(file, message, "Set --period, such as 4h.")
    weekdays = [day for label in periods if (day := spans.weekday_number(label)) is not None]
    if len(weekdays) < len(periods) and nouns["cycle"] == "Week" and options.weekdays:
        weekdays = list(spans.parse_weekdays(options.weekdays))
    if weeks > 1 and len(weekdays) == len(periods):
        calendar = with_blocks(
            lay_out(spans.DAY, asked or 1, weekdays, None, options), options, findings
        )
        slot, cycles = _whole_cycles(slot, cycles, weeks, "week", file, findings, len(periods))
        return Cycles(slot, weeks * len(periods), calendar, tuple(cycles))
    return Cycles(slot, len(periods), calendar_of(periods, file, options, findings), tuple(cycles))


def _cut_totals(
    position: Ints,
    labels: list[str],
    noun: str,
    file: str,
    options: ReadOptions,
    findings: Findings,
) -> Cycles:
    """Cut a run of totals, each of a week or else of a whole cycle, for demand that waits."""
    steps = 1
    if noun == "Week" or are_weeks(labels):
        calendar = week_calendar(1, file, options, findings)
        steps = calendar.weeks or 1
    elif noun == "Month":
        calendar = month_calendar(file, options, findings)
        findings.warn(
            f"{file}: the total of each month, long or short, is taken as the demand of one "
            "cycle. Months written with their year, such as 2025-03, are scaled to 4 weeks."
        )
    elif noun == "Year":
        message = "Its totals are of years, which is too coarse for a plan of days."
        raise refusal(file, message, "Give totals of months or less, or the mean of one cycle.")
    else:
        calendar = with_blocks(from_options(options, "week", findings), options, findings)
        if len(calendar.block_labels) > 1:
            raise too_coarse(file, "cycle", options.cycle or "week", options)
    position, labels = _without_skips(position, labels, steps, file, findings)
    slot, labels = _whole_cycles(position, labels, steps, noun.lower(), file, findings)
    return Cycles(slot, steps, calendar, tuple(labels))


def _cut_run(
    position: Ints,
    labels: list[str],
    cycle: str | int | None,
    file: str,
    options: ReadOptions,
    findings: Findings,
) -> Cycles:
    """Cut one run of labelled periods into cycles."""
    splits = [split for label in labels if (split := numbered(label))]
    hours = bool(splits) and splits[0][0] == "hour"
    if (hours or len(splits) < len(labels)) and cycle in ("day", "week"):
        cycle = None
    weeks = bool(splits) and splits[0][0].startswith("w")
    if isinstance(cycle, int):
        length = cycle
    elif count := spans.weeks_in(cycle):
        days = spans.parse_weekdays(options.weekdays) if options.weekdays and options.tours else ()
        length = count * (1 if weeks else len(days) or 7)
    else:
        length = 1 if cycle == "day" else len(labels)
    require_few_periods(file, length)
    position, labels = _without_skips(position, labels, length, file, findings)
    slot, firsts = _whole_cycles(position, labels, length, "period", file, findings)
    minutes = labelled_period_minutes(labels, file, options)
    periods = numbered_labels("Period", length)
    if length == len(labels):
        findings.assume(f"{file} is one cycle; set --cycle to cut it into several.")
        periods, firsts = tuple(labels), ["Cycle 1"]
    calendar = with_blocks(from_labels(periods, minutes, options), options, findings)
    return Cycles(slot, length, calendar, tuple(firsts))


def _without_skips(
    position: Ints, labels: list[str], length: int, file: str, findings: Findings
) -> tuple[Ints, list[str]]:
    """Fill in absent numbers, which would shift the later periods into the wrong cycle."""
    splits = [split for label in labels if (split := numbered(label))]
    numbers = np.array([number for _, number in splits])
    if not (1 < length < len(labels) == len(numbers) and (np.diff(numbers) > 0).all()):
        _warn_of_gaps(labels, file, findings)
        return position, labels
    span = int(numbers[-1] - numbers[0]) + 1
    limits.require_within(file, span, limits.ROWS, "numbered periods", "Check the numbers.")
    labels = [f"{splits[0][0].title()} {numbers[0] + step}" for step in range(span)]
    return (numbers - numbers[0])[position], labels


def _whole_cycles(
    slot: Ints,
    labels: list[str],
    length: int,
    noun: str,
    file: str,
    findings: Findings,
    slots_each: int = 1,
) -> tuple[Ints, list[str]]:
    """Keep whole cycles of `length` labels, and return the first label of each."""
    used = len(labels) // length * length
    if not used:
        message = f"Its {counted(len(labels), noun)} do not fill one cycle of {length}."
        raise refusal(file, message, "Choose a shorter --cycle.")
    if (partial := slot >= used * slots_each).any():
        findings.warn(
            f"{file}: left out {counted(int(partial.sum()), 'record')} in a partial cycle, "
            f"from '{labels[used]}' on."
        )
    return np.where(partial, LEFT_OUT, slot), labels[:used:length]


def _warn_of_gaps(labels: list[str], file: str, findings: Findings) -> None:
    numbers = [split[1] for label in labels if (split := numbered(label))]
    gaps = np.flatnonzero(np.diff(numbers) > 1) if len(numbers) == len(labels) else ()
    if after := [labels[index] for index in gaps]:
        findings.warn(f"{file}: the numbering skips after {listed(after)}; nothing was filled in.")
