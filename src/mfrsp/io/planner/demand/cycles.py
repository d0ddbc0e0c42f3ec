"""Give each record its cycle and period."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from mfrsp.io.planner import limits, spans
from mfrsp.io.planner.calendar import (
    WHOLE_WEEKS,
    Calendar,
    from_labels,
    from_options,
    lay_out,
    numbered_labels,
    require_few_periods,
    with_blocks,
)
from mfrsp.io.planner.demand.labels import are_within_a_day, numbered, order_labels
from mfrsp.io.planner.demand.records import Records
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import Findings, InputProblems, counted, flag, listed, refusal
from mfrsp.io.planner.tables.grid import Floats, Ints

LEFT_OUT = -1


@dataclass(frozen=True, eq=False)
class Cycles:
    """The cycles of a history.

    Attributes
    ----------
    slot
        For each record, its cycle times `steps` plus its step in that cycle; or `LEFT_OUT`.
    steps
        Into how many parts the history cuts a cycle. Each lies within one block.
    scale
        A factor on the demand of each cycle, where the history's cycles differ in length.
    """

    slot: Ints
    steps: int
    calendar: Calendar
    cycle_labels: tuple[str, ...]
    scale: Floats | None = None


def week_calendar(weeks: int, file: str, options: ReadOptions, findings: Findings) -> Calendar:
    """Return the calendar for totals that each cover some weeks."""
    every = "week" if weeks == 1 else f"{weeks} weeks"
    calendar = with_blocks(from_options(options, every, findings), options, findings)
    if calendar.block_noun != "day" and not calendar.weeks:
        raise refusal(file, "Its totals are of weeks, and the cycle is not.", WHOLE_WEEKS)
    if calendar.block_noun == "day" or (calendar.weeks or 1) // len(calendar.block_labels) % weeks:
        raise _too_coarse(file, every, every, options)
    return calendar


def month_calendar(file: str, options: ReadOptions, findings: Findings) -> Calendar:
    """Return the calendar of a cycle that stands for a month."""
    calendar = with_blocks(from_options(options, "4 weeks", findings), options, findings)
    fits = calendar.weeks == 4 if calendar.weeks else 1 < len(calendar.day_labels) <= 31
    if len(calendar.block_labels) > 1 or not fits:
        raise _too_coarse(file, "month", "4 weeks", options)
    return calendar


def _too_coarse(file: str, every: str, cycle: str, options: ReadOptions) -> InputProblems:
    return refusal(
        file,
        f"It has one total for each {every}, which does not tell the demand of each "
        f"{options.demand_waits}.",
        f"Set --demand-waits cycle with --cycle {cycle.replace(' ', '')}, or give a finer history. "
        "If it is a log of visits, set --visit-log.",
    )


def are_weeks(labels: list[str]) -> bool:
    """Say whether labels number weeks."""
    return all(label.lower().startswith("w") and numbered(label) for label in labels)


def calendar_of(labels: list[str], file: str, options: ReadOptions, findings: Findings) -> Calendar:
    """Return the calendar of a cycle whose parts a file names: its periods, or else its blocks."""
    blocks = {"week": options.cycle_weeks, "cycle": 1}.get(options.demand_waits)
    are_blocks = options.cycle and len(labels) == blocks and labels[0].startswith("Period")
    if options.waits_by_day and (are_weeks(labels) or are_blocks):
        every = "week" if len(labels) == 1 else f"{len(labels)} weeks"
        calendar = with_blocks(from_options(options, every, findings), options, findings)
        if calendar.block_noun == "day":
            raise _too_coarse(file, "week", every, options)
        if are_weeks(labels) and calendar.weeks != len(labels):
            message = f"Its columns make cycles of {counted(len(labels), 'week')}."
            raise refusal(file, message, f"Give --cycle {len(labels)}weeks.")
        return calendar
    if (options.cycle or "").isdigit() and options.cycle != str(len(labels)):
        message = f"It gives {counted(len(labels), 'period')}."
        raise refusal(file, message, f"Leave out --cycle {options.cycle}.")
    calendar = from_labels(labels, labelled_period_minutes(labels, file, options), options)
    return with_blocks(calendar, options, findings)


def labelled_period_minutes(labels: list[str], file: str, options: ReadOptions) -> int:
    """Return the length of periods that have names instead of dates."""
    if options.period:
        return spans.parse_period(options.period)
    if all(label.lower().startswith("hour ") for label in labels):
        return 60
    if options.tours and are_weeks(labels):
        return spans.WEEK
    if len(labels) > 1 and are_within_a_day(labels):
        message = f"Its periods ({listed(labels)}) lie within a day, but their length is not given."
        raise refusal(file, message, "Set --period, such as 4h.")
    return spans.DAY


def warn_of_unused(file: str, names: list[str], options: ReadOptions, findings: Findings) -> None:
    """Say that some options about dates did nothing."""
    if unused := [flag(name) for name in names if getattr(options, name)]:
        findings.warn(f"{', '.join(unused)}: no effect, given the way {file} states its periods.")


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
            raise _too_coarse(file, "cycle", options.cycle or "week", options)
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
