"""Build the plan's calendar from the options, and from the periods that a file of demand has."""

import re
from collections.abc import Sequence
from dataclasses import replace

from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import DAY, MONTH, WEEK, Hours, duration_label, parse_hours, parse_period
from mfrsp.calendar.cycle import clock_slots, numbered_labels, stop_slots
from mfrsp.calendar.names import EVERY_DAY, parse_weekday, parse_weekdays, week_from
from mfrsp.calendar.repeats import (
    ONE_DAY,
    ONE_PERIOD,
    ONE_WEEK,
    WHOLE_WEEKS,
    CycleLength,
    parse_cycle,
)
from mfrsp.calendar.when import is_within_a_day
from mfrsp.io.planner import limits
from mfrsp.io.planner.demand.labels import Labels
from mfrsp.io.planner.problems import InputProblems, refusal
from mfrsp.io.planner.tables.table import Table
from mfrsp.option import flag
from mfrsp.words import counted, listed

_YEARLY = re.compile(r"annual|yearly|per.(?:year|annum)|^(?:199|20[0-5])\d$", re.IGNORECASE)


class DemandFile:
    """A file of demand while it is read, with the options about time parsed; None if not given."""

    def __init__(self, table: Table, name: str | None = None) -> None:
        self.name, self.findings = name or table.name, table.findings
        self.options = options = table.options
        self.cycle = parse_cycle(options.cycle) if options.cycle else None
        self.period = parse_period(options.period) if options.period else None
        self.hours = parse_hours(options.hours) if options.hours else None
        self.weekdays = parse_weekdays(options.weekdays) if options.weekdays else None
        self.week_start = parse_weekday(options.week_start or "mon")

    def refusal(self, message: str, remedy: str) -> InputProblems:
        return refusal(self.name, message, remedy)

    def warn(self, text: str) -> None:
        """Record a warning that follows the file's name and a colon."""
        self.findings.warn(f"{self.name}: {text}")

    def warn_of_unused(self, *names: str) -> None:
        """Say that those of some options which are given did nothing."""
        if unused := ", ".join(flag(name) for name in names if getattr(self.options, name)):
            self.findings.warn(
                f"{unused}: no effect, given the way {self.name} states its periods."
            )


def require_few_periods(file: str | None, periods: int) -> None:
    remedy = "Choose a longer --period or a shorter --cycle."
    limits.require_within(file, periods, limits.PERIODS, "periods in a cycle", remedy)


def lay_out(
    period: int, cycle: CycleLength, week: Sequence[int], hours: Hours | None, file: DemandFile
) -> Calendar:
    """Return the days and periods of a cycle whose periods have no names yet.

    `week` has the weekdays of service in their order, if they are known.
    """
    if period > (DAY if cycle == ONE_DAY else WEEK if cycle.weeks else MONTH):
        span = f"a {cycle}" if cycle in (ONE_DAY, ONE_WEEK) else cycle
        message = f"A period of {duration_label(period)} does not fit in a cycle of {span}."
        raise refusal(None, message, "Give --cycle as a number of periods.")
    slots = clock_slots(hours, period) if period < DAY and hours else []
    if period < DAY and not (slots or cycle.periods):
        raise refusal(None, "Periods within a day need hours of service.", "Set --hours.")
    each, days = len(slots) or 1, cycle.weeks * (1 if period > DAY else len(week)) or 1
    periods = cycle.periods or each * days
    require_few_periods(None, periods)
    if periods % each and file.options.tours:
        message = f"--cycle {cycle} is not a whole number of days of {each} periods."
        raise refusal(None, message, f"Give a multiple of {each}, or weeks such as 2weeks.")
    if periods % each or (period < DAY and not slots):
        return Calendar.named(numbered_labels("Period", periods), period)
    calendar = Calendar.regular(periods // each, period, () if cycle == ONE_DAY else week)
    return calendar.divided(slots, period) if slots else calendar


def from_options(file: DemandFile, default: CycleLength) -> Calendar:
    """Return the calendar of a demand that has no days of its own, with a default for its cycle."""
    period, cycle, tours = file.period or DAY, file.cycle or default, file.options.tours
    if not file.cycle and cycle != ONE_PERIOD:
        file.findings.assume(f"The plan repeats every {cycle} (--cycle).")
    if not tours and period > {ONE_DAY: DAY, ONE_WEEK: WEEK}.get(cycle, MONTH):
        cycle = ONE_PERIOD
    weekdays = file.weekdays or ()
    # Whoever asks for 14 days means a fortnight of the calendar.
    if not weekdays and (not cycle.periods or (period == DAY and cycle.periods % 7 == 0)):
        weekdays = EVERY_DAY
        if tours and cycle != ONE_DAY and period <= DAY:
            file.findings.assume("There is service on all seven days of the week (--weekdays).")
    week = week_from(weekdays, file.week_start)
    return with_blocks(lay_out(period, cycle, week, file.hours, file), file)


def from_labels(labels: Labels, period: int, file: DemandFile) -> Calendar:
    """Return the calendar of periods that a file names, each of `period` minutes."""
    slots, days = [], len(labels)
    if period < DAY:
        opens, closes = file.hours or (0, 0)
        each = (closes - opens) // period
        if each and len(labels) > each and len(labels) % each == 0:
            slots = clock_slots(Hours(opens, closes), period)[:each]
        days = len(labels) // len(slots or labels)
    weekdays = file.weekdays or ()
    if not weekdays and file.options.tours and days == 7 * file.options.cycle_weeks:
        weekdays = EVERY_DAY
    week = (period >= DAY and labels.weekdays) or week_from(weekdays, file.week_start)
    return with_blocks(Calendar.named(labels.texts, period, week, slots), file)


def with_blocks(calendar: Calendar, file: DemandFile) -> Calendar:
    """Finish a calendar: cut each day into its stops, and group the periods into blocks."""
    options, calendar = file.options, replace(calendar, hours=file.hours)
    if options.cycle_weeks > 1 and calendar.weeks != options.cycle_weeks:
        message = (
            f"The demand file has cycles of {counted(len(calendar.periods), 'period')}, which do "
            f"not make {options.cycle_weeks} weeks."
        )
        raise refusal(None, message, "Leave out --cycle, or give their days with --weekdays.")
    if (stops := options.stops_per_day or 1) > 1:
        calendar = _with_stops(calendar, stops, file)
    waits, periods = options.demand_waits, len(calendar.periods)
    if waits == "period":
        return calendar
    if waits == "week" and not calendar.weeks:
        message = "--demand-waits week needs a cycle of whole weeks."
        raise refusal(None, message, f"{WHOLE_WEEKS} Or use --demand-waits cycle.")
    if waits == "day" and not calendar.has_days:
        message = "--demand-waits day is shorter than a period."
        raise refusal(None, message, "Set --period day, or let the demand wait longer.")
    blocks = {"day": len(calendar.days), "week": calendar.weeks or 1, "cycle": 1}[waits]
    if blocks == periods:
        file.findings.warn(f"--demand-waits {waits}: no effect, since a {waits} is one period.")
    else:
        days = counted(len(calendar.days), "day")
        days += f" of {calendar.periods_per_day} stops" if calendar.periods_per_day > 1 else ""
        file.findings.assume(
            f"The plan has {days if calendar.has_days else counted(periods, 'period')}. "
            f"Any stop in a {waits} can serve that {waits}'s demand. What is not served by the end "
            f"of the {waits} is lost."
        )
    return replace(calendar, block_noun=waits, waiting_periods=periods // blocks)


def _with_stops(calendar: Calendar, stops: int, file: DemandFile) -> Calendar:
    if calendar.period_minutes != DAY:
        message = "--stops-per-day divides days, and the periods of the demand are not days."
        raise refusal(None, message, "Leave it out, or set --period day.")
    require_few_periods(None, stops * len(calendar.days))
    if not file.hours:
        return calendar.divided(stop_slots(stops), None)
    if not (minutes := (file.hours.closes - file.hours.opens) // stops):
        message = f"--hours {file.options.hours} has no room for {stops} stops."
        raise refusal(None, message, "Lower --stops-per-day.")
    return calendar.divided(clock_slots(file.hours, minutes)[:stops], minutes)


def for_weekly_totals(weeks: int, file: DemandFile) -> Calendar:
    """Return the calendar for totals that each cover some weeks."""
    every = CycleLength(weeks)
    calendar = from_options(file, every)
    if calendar.block_noun != "day" and not calendar.weeks:
        raise file.refusal("Its totals are of weeks, and the cycle is not.", WHOLE_WEEKS)
    if calendar.block_noun == "day" or (calendar.weeks or 1) // len(calendar.block_labels) % weeks:
        raise too_coarse(file, str(every), every)
    return calendar


def for_monthly_totals(file: DemandFile) -> Calendar:
    """Return the calendar of a cycle that stands for a month."""
    calendar = from_options(file, month := CycleLength(weeks=4))
    fits = calendar.weeks == 4 if calendar.weeks else 1 < len(calendar.days) <= 31
    if len(calendar.block_labels) > 1 or not fits:
        raise too_coarse(file, "month", month)
    return calendar


def too_coarse(file: DemandFile, every: str, cycle: CycleLength) -> InputProblems:
    """Return the error for totals of a longer time than demand waits. `cycle` would suit them."""
    return file.refusal(
        f"It has one total for each {every}, which does not tell the demand of each "
        f"{file.options.demand_waits}.",
        f"Set --demand-waits cycle with --cycle {str(cycle).replace(' ', '')}, or give a finer "
        "history. If it is a log of visits, set --visit-log.",
    )


def for_named_parts(labels: Labels, file: DemandFile) -> Calendar:
    """Return the calendar of a cycle whose parts a file names: its periods, or else its blocks."""
    options = file.options
    blocks = {"week": options.cycle_weeks, "cycle": 1}.get(options.demand_waits)
    are_blocks = file.cycle and len(labels) == blocks and labels.texts[0].startswith("Period")
    if options.waits_by_day and (labels.are_weeks or are_blocks):
        calendar = from_options(file, weeks := CycleLength(len(labels)))
        if calendar.block_noun == "day":
            raise too_coarse(file, "week", weeks)
        if labels.are_weeks and calendar.weeks != len(labels):
            message = f"Its columns make cycles of {counted(len(labels), 'week')}."
            raise file.refusal(message, f"Give --cycle {len(labels)}weeks.")
        return calendar
    if (options.cycle or "").isdigit() and options.cycle != str(len(labels)):
        message = f"It gives {counted(len(labels), 'period')}."
        raise file.refusal(message, f"Leave out --cycle {options.cycle}.")
    return from_labels(labels, period_length(labels, file), file)


def period_length(labels: Labels, file: DemandFile, within_a_day: bool = False) -> int:
    """Return the minutes in periods that have names instead of dates."""
    if file.period:
        return file.period
    if within_a_day or (len(labels) > 1 and all(map(is_within_a_day, labels.texts))):
        names = listed(labels.texts)
        message = f"Its periods ({names}) lie within a day, but their length is not given."
        raise file.refusal(message, "Set --period, such as 4h.")
    if all(text.lower().startswith("hour ") for text in labels.texts):
        return 60
    return WEEK if file.options.tours and labels.are_weeks else DAY


def warn_of_years(file: DemandFile, headers: list[str], known: bool = False) -> None:
    """Say that the figures are of years, if that is known or all of their headers tell."""
    if known or (headers and all(map(_YEARLY.search, headers))):
        file.findings.warn(
            f"{file.name} has one figure a year, so a period is a YEAR: --capacity must be what a "
            "vehicle serves in a year, and --fixed-cost its cost for the years of a cycle."
        )
