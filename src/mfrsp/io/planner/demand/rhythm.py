"""Settle the length of a period and of a cycle, and the days and hours of service."""

from dataclasses import dataclass

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.io.planner import spans
from mfrsp.io.planner.calendar import Calendar, lay_out, week_from
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import Findings, refusal
from mfrsp.io.planner.spans import DAY, MONTH, WEEK

_UNIX_ZERO = 719_163


@dataclass(frozen=True)
class Rhythm:
    """How time is cut up. All lengths are in minutes.

    Attributes
    ----------
    step
        How often the history has a date: `DAY`, `WEEK` or `MONTH`.
    cycle
        As `spans.parse_cycle` gives it.
    weekdays
        The days of service, from 0 for Monday.
    opens, closes
        The hours of service.
    """

    step: int
    period: int
    cycle: str | int
    weekdays: tuple[int, ...]
    opens: int
    closes: int

    @property
    def periods_a_day(self) -> int:
        """How many periods a day of service has; 1 if they are no shorter than a day."""
        return -(-(self.closes - self.opens) // self.period) if self.period < DAY else 1

    def calendar(self, first_weekday: int, options: ReadOptions) -> Calendar:
        """Return the days and periods of a cycle that begins on a given weekday."""
        week = week_from(self.weekdays, first_weekday)
        return lay_out(self.period, self.cycle, week, (self.opens, self.closes), options)


def weekday_of(days: Ints) -> Ints:
    """Return 0 for each Monday up to 6 for each Sunday."""
    return (days - 1) % 7


def month_of(days: Ints) -> Ints:
    """Return a number that rises by one with each month."""
    return (days - _UNIX_ZERO).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def clock_step(seconds: Floats) -> int | None:
    """Return the minutes between the time slots of a history, or None if it keeps no slots."""
    minutes = np.unique(seconds) / 60
    if len(minutes) < 2 or (minutes % 1).any():
        return None
    step = int(np.gcd.reduce(np.diff(minutes).astype(np.int64)))
    return step if step >= 15 else None


def find_rhythm(
    day: Ints, second: Floats, file: str, options: ReadOptions, findings: Findings
) -> Rhythm:
    """Take the rhythm from the options, and what they leave open from the history."""
    days = np.unique(day)
    cycle = spans.parse_cycle(options.cycle) if options.cycle else None
    period = spans.parse_period(options.period) if options.period else None
    step = date_step(days)
    waits = options.demand_waits != "period"
    if cycle == "day" or step > (period or (DAY if waits or options.visit_log else MONTH)):
        step = DAY
    # One time of day throughout, give or take summer time, is only a date with a time attached.
    timed = len(np.unique(day * 86_400 + second)) > len(days)
    if period is None:
        period = step
        by_day = spans.weeks_in(cycle) or options.demand_waits in ("week", "cycle")
        if timed and not (by_day or options.stops_per_day):
            period = clock_step(second) or (60 if cycle == "day" else DAY)
        if not options.stops_per_day:
            findings.assume(f"A period is {spans.describe(period)} (--period).")
    if period < DAY:
        step = DAY
        if not second.any() and waits and not options.hours:
            raise refusal(None, "Periods within a day need hours of service.", "Set --hours.")
        if not second.any() and not waits:
            message = f"Its dates have no times of day, which --period {options.period} needs."
            remedy = "Name their column with --time-column, plan by day, or set --demand-waits day."
            raise refusal(file, message, remedy)
    if cycle is None:
        one_day = period < DAY and options.demand_waits in ("period", "day")
        cycle = "day" if one_day else "week" if period <= DAY else 1
        findings.assume(f"The plan repeats every {'period' if cycle == 1 else cycle} (--cycle).")
    weekdays = _weekdays(days, step, period, cycle, file, options, findings)
    return Rhythm(step, period, cycle, weekdays, *_hours(second, period, options, findings))


def date_step(days: Ints) -> int:
    """Return how often a history has a date: `DAY`, `WEEK` or `MONTH`."""
    if len(days) < 2:
        return DAY
    months = month_of(days)
    if (month_of(days - 1) < months).all() or (month_of(days + 1) > months).all():
        return MONTH
    return DAY if (np.diff(days) % 7).any() else WEEK


def _weekdays(
    days: Ints,
    step: int,
    period: int,
    cycle: str | int,
    file: str,
    options: ReadOptions,
    findings: Findings,
) -> tuple[int, ...]:
    if options.weekdays:
        return spans.parse_weekdays(options.weekdays)
    seen = tuple(np.unique(weekday_of(days)).tolist())
    if step == WEEK:
        return seen
    # Whoever asks for 14 days means a fortnight of the calendar, closed days and all.
    calendar_weeks = isinstance(cycle, int) and period == DAY and cycle % 7 == 0
    # A working day that is absent just once may be a holiday.
    too_short = days[-1] - days[0] < 11 and seen[:5] != (0, 1, 2, 3, 4)
    if step == MONTH or calendar_weeks or too_short:
        return tuple(range(7))
    if closed := [name for number, name in enumerate(spans.WEEKDAYS) if number not in seen]:
        findings.warn(
            f"{file} has no record on any {' or '.join(closed)}, so the plan has no service "
            "then. Set --weekdays to choose the days."
        )
    return seen


def _hours(
    second: Floats, period: int, options: ReadOptions, findings: Findings
) -> tuple[int, int]:
    if options.hours:
        opens, closes = spans.parse_hours(options.hours)
        if period < DAY and (closes - opens) % period:
            message = f"--hours {options.hours} is not a whole number of periods of {period} min."
            raise refusal(None, message, "Change --hours or --period.")
        return opens, closes
    if period >= DAY:
        return 0, DAY
    opens, last = int(second.min() // 60), int(second.max() // 60)
    if clock_step(second) is None:
        opens -= opens % min(period, 60)
    closes = min(DAY, opens + ((last - opens) // period + 1) * period)
    findings.assume(
        f"Service runs from {spans.clock_label(opens)} to {spans.clock_label(closes)}, "
        "as the history does (--hours)."
    )
    return opens, closes
