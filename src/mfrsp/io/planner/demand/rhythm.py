"""Settle the length of a period and of a cycle, and the days and hours of service."""

from dataclasses import dataclass

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import DAY, MONTH, SECONDS_A_DAY, WEEK, Hours, clock_label, duration_label
from mfrsp.calendar.dates import UNIX_ZERO
from mfrsp.calendar.names import EVERY_DAY, WEEKDAYS, week_from
from mfrsp.calendar.repeats import ONE_DAY, ONE_PERIOD, ONE_WEEK, CycleLength
from mfrsp.io.planner.demand.calendars import lay_out
from mfrsp.io.planner.demand.file import DemandFile
from mfrsp.io.planner.problems import refusal


@dataclass(frozen=True)
class Rhythm:
    """How time is cut up. `step` is how often the history has a date: `DAY`, `WEEK` or `MONTH`."""

    step: int
    period: int
    cycle: CycleLength
    weekdays: tuple[int, ...]
    hours: Hours

    @property
    def periods_a_day(self) -> int:
        """How many periods a day of service has; 1 if they are no shorter than a day."""
        return len(range(*self.hours, self.period))

    def calendar(self, first_weekday: int, file: DemandFile) -> Calendar:
        """Return the days and periods of a cycle that begins on a given weekday."""
        week = week_from(self.weekdays, first_weekday)
        return lay_out(self.period, self.cycle, week, self.hours, file)

    def is_open(self, second: Floats) -> Bools:
        """Say which times lie in the hours of service; all do if they are only dates."""
        minute = second / 60
        return ((minute >= self.hours.opens) & (minute < self.hours.closes)) | (not second.any())


def weekday_of(days: Ints) -> Ints:
    """Return 0 for each Monday up to 6 for each Sunday."""
    return (days - 1) % 7


def month_of(days: Ints) -> Ints:
    """Return a number that rises by one with each month."""
    return (days - UNIX_ZERO).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def clock_step(seconds: Floats) -> int | None:
    """Return the minutes between the time slots of a history, or None if it keeps no slots."""
    minutes = np.unique(seconds) / 60
    if len(minutes) < 2 or (minutes % 1).any():
        return None
    step = int(np.gcd.reduce(np.diff(minutes).astype(np.int64)))
    return step if step >= 15 else None


def find_rhythm(day: Ints, second: Floats, file: DemandFile) -> Rhythm:
    """Take the rhythm from the options, and what they leave open from the history."""
    options, findings = file.options, file.findings
    days, cycle, period = np.unique(day), file.cycle, file.period
    step = date_step(days)
    waits = options.demand_waits != "period"
    if cycle == ONE_DAY or step > (period or (DAY if waits or options.visit_log else MONTH)):
        step = DAY
    # One time of day throughout, give or take summer time, is only a date with a time attached.
    timed = len(np.unique(day * SECONDS_A_DAY + second)) > len(days)
    if period is None:
        period = step
        by_day = options.cycle_weeks or options.demand_waits in ("week", "cycle")
        if timed and not (by_day or options.stops_per_day):
            period = clock_step(second) or (60 if cycle == ONE_DAY else DAY)
        if not options.stops_per_day:
            findings.assume(f"A period is {duration_label(period)} (--period).")
    if period < DAY:
        step = DAY
        if not second.any() and waits and not options.hours:
            raise refusal(None, "Periods within a day need hours of service.", "Set --hours.")
        if not second.any() and not waits:
            message = f"Its dates have no times of day, which --period {options.period} needs."
            remedy = "Name their column with --time-column, plan by day, or set --demand-waits day."
            raise file.refusal(message, remedy)
    if cycle is None:
        one_day = period < DAY and options.demand_waits in ("period", "day")
        cycle = ONE_DAY if one_day else ONE_WEEK if period <= DAY else ONE_PERIOD
        findings.assume(f"The plan repeats every {'period' if cycle.periods else cycle} (--cycle).")
    weekdays = file.weekdays or _weekdays(days, step, period, cycle, file)
    return Rhythm(step, period, cycle, weekdays, _hours(second, period, file))


def date_step(days: Ints) -> int:
    """Return how often a history has a date: `DAY`, `WEEK` or `MONTH`."""
    if len(days) < 2:
        return DAY
    months = month_of(days)
    if (month_of(days - 1) < months).all() or (month_of(days + 1) > months).all():
        return MONTH
    return DAY if (np.diff(days) % 7).any() else WEEK


def _weekdays(
    days: Ints, step: int, period: int, cycle: CycleLength, file: DemandFile
) -> tuple[int, ...]:
    """Return the days of service that a history suggests."""
    seen = tuple(np.unique(weekday_of(days)).tolist())
    if step == WEEK:
        return seen
    # Whoever asks for 14 days means a fortnight of the calendar, closed days and all.
    calendar_weeks = cycle.periods and period == DAY and cycle.periods % 7 == 0
    # A working day that is absent just once may be a holiday.
    too_short = days[-1] - days[0] < 11 and seen[:5] != (0, 1, 2, 3, 4)
    if step == MONTH or calendar_weeks or too_short:
        return EVERY_DAY
    if closed := [name for number, name in enumerate(WEEKDAYS) if number not in seen]:
        file.findings.warn(
            f"{file.name} has no record on any {' or '.join(closed)}, so the plan has no service "
            "then. Set --weekdays to choose the days."
        )
    return seen


def _hours(second: Floats, period: int, file: DemandFile) -> Hours:
    if hours := file.hours:
        if period < DAY and (hours.closes - hours.opens) % period:
            given = file.options.hours
            message = f"--hours {given} is not a whole number of periods of {period} min."
            raise refusal(None, message, "Change --hours or --period.")
        return hours
    if period >= DAY:
        return Hours(0, DAY)
    opens, last = int(second.min() // 60), int(second.max() // 60)
    if clock_step(second) is None:
        opens -= opens % min(period, 60)
    closes = min(DAY, opens + ((last - opens) // period + 1) * period)
    file.findings.assume(
        f"Service runs from {clock_label(opens)} to {clock_label(closes)}, "
        "as the history does (--hours)."
    )
    return Hours(opens, closes)
