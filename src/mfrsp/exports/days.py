"""Lay a plan's periods on the clock, and its days on the dates of a year."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count, islice
from math import lcm

from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import is_clock, parse_clock
from mfrsp.io.planner import spans
from mfrsp.io.planner.problems import refusal
from mfrsp.planning.case import Case


def knows_days(calendar: Calendar) -> bool:
    """Say whether the plan's days are real ones, as they need not be where a file names periods."""
    if calendar.weekdays or not calendar.has_days:
        return calendar.has_days
    words = {word for label in calendar.period_labels for word in re.split(r"\W+", label)}
    # "Mon AM" is no first day of a cycle that may begin on any day.
    if any(spans.weekday_number(word) is not None for word in words if len(word) > 2):
        return False
    return calendar.slot_labels[0] != "Period 1"


def clock_times(case: Case) -> list[tuple[int, int]] | None:
    """Return the first and last minute of each period of a day, if they are known."""
    calendar, hours = case.data.calendar, case.settings.hours
    if calendar.period_minutes == spans.DAY:
        return [spans.parse_hours(hours)] if hours else None
    labels = [re.split("[-\u2013]", label)[0].strip() for label in calendar.slot_labels]
    if calendar.period_minutes is None or not all(map(is_clock, labels)):
        return None
    closes = spans.parse_hours(hours)[1] if hours else spans.DAY
    starts = [int(parse_clock(label) or 0) // 60 for label in labels]
    return [
        (start, min(start + calendar.period_minutes, closes if start < closes else spans.DAY))
        for start in starts
    ]


@dataclass(frozen=True)
class Dates:
    """When the days of a plan fall.

    Attributes
    ----------
    firsts
        For each day of the plan, the dates from which it comes round `every` so many days. There
        are several if it moves through the weekdays.
    length
        The days that one of them lasts: 7 if a period is a week.
    """

    firsts: list[list[date]]
    every: int
    length: int = 1


def find_dates(case: Case) -> Dates | None:
    """Return the dates that follow from ``--first-day``, if it is given."""
    calendar, settings, first = case.data.calendar, case.settings, case.settings.first_day
    if first is None:
        return None
    days, minutes = len(calendar.day_labels), calendar.period_minutes or 0
    if minutes == spans.WEEK:
        return Dates([[first + timedelta(7 * week)] for week in range(days)], 7 * days, 7)
    if not knows_days(calendar):
        message = f"--first-day cannot tell on which day {calendar.period_labels[0]!r} falls."
        remedy = "Leave it out, or plan by days, weeks, or whole days of --hours, on dated demand."
        raise refusal(None, message, remedy)

    week = calendar.weekdays or spans.parse_weekdays(settings.weekdays or "mon-sun")
    served = (day for k in count() if (day := first + timedelta(k)).weekday() in week)
    if calendar.dates:
        # The first day of service lies in week 1, and the days before it wait for the next cycle.
        start, every = next(served), calendar.dates[-1] - calendar.dates[0]
        offset = calendar.dates[week.index(start.weekday())]
        return Dates(
            [[start + timedelta((d - offset) % every)] for d in calendar.dates[:-1]], every
        )
    # The days of the plan follow each other over the days of service, until both come round.
    *dates, again = islice(served, (days if len(week) == 7 else lcm(days, len(week))) + 1)
    return Dates([dates[day::days] for day in range(days)], (again - dates[0]).days)


def long_date(day: date) -> str:
    return f"{spans.WEEKDAYS[day.weekday()]} {day.day} {day:%B %Y}"
