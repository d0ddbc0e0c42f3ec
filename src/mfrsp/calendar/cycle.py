"""One cycle of a plan: its weeks, days, periods and blocks, and the dates on which it falls.

Labels are for display. Whatever a label says is also in a typed field beside it.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import count, islice
from math import lcm
from typing import NamedTuple

from mfrsp.calendar.clock import DAY, WEEK, Hours, is_clock, parse_span
from mfrsp.calendar.names import WEEKDAYS, weekday_number
from mfrsp.calendar.when import When, parse_when


class Day(NamedTuple):
    """A day of service. Its numbers count from 0, and are known only in a cycle of whole weeks.

    `offset` is in calendar days from the Monday on or before the cycle's first day.
    """

    label: str
    week: int | None = None
    weekday: int | None = None
    offset: int | None = None


class Slot(NamedTuple):
    """A period within every day, known by its minutes, its number as a stop, or some words."""

    label: str = ""
    start: int | None = None
    end: int | None = None
    stop: int | None = None
    words: str | None = None

    def holds(self, when: When) -> bool:
        """Say whether a name's time of day, or its word such as ``am``, means this slot."""
        if self.start is None or when.second is None:
            return when.words is not None and when.words == self.words
        return when.second == 60 * self.start or self.start < when.second / 60 < (self.end or 0)


class CyclePeriod(NamedTuple):
    """A period's name, and what that name says."""

    label: str
    when: When


class Dates(NamedTuple):
    """The real dates on which the days of a plan fall."""

    #: For each day of the plan, the dates from which it comes round `every` so many days. There are
    #: several if it moves through the weekdays.
    firsts: list[list[date]]
    every: int
    #: The days that one of them lasts: 7 if a period is a week.
    length: int = 1


@dataclass(frozen=True)
class Calendar:
    """Days that each have the same slots. A period longer than a day counts as one day here.

    Build one with `regular` or `named`.

    Attributes
    ----------
    periods
        Each slot of each day in turn.
    slots
        One without a label if a day is one period.
    period_minutes
        The length of a period; None for stops whose length is not given.
    knows_days
        Whether its days can be put on real ones. Periods such as ``Mon AM``, or that are only
        numbered within a day, do not say where one day ends and the next begins.
    hours
        The hours of service, if the planner gave them.
    block_noun, waiting_periods
        How long demand waits, as a word and in periods.
    sample_starts
        When each cycle of the history began; None for one without a date.
    """

    periods: tuple[CyclePeriod, ...]
    days: tuple[Day, ...]
    slots: tuple[Slot, ...] = (Slot(),)
    period_minutes: int | None = DAY
    knows_days: bool = True
    hours: Hours | None = None
    block_noun: str = "period"
    waiting_periods: int = 1
    sample_starts: tuple[datetime | None, ...] = ()

    @classmethod
    def regular(cls, num_days: int, minutes: int = DAY, week: Sequence[int] = ()) -> "Calendar":
        """Return a cycle of whole days, weeks or months, which `divided` can cut into slots.

        `week` has the weekdays of service in their order, if they are known.
        """
        days, periods = [], []
        for k in range(num_days):
            if minutes == WEEK:
                day, when = Day(f"Week {k + 1}", week=k, offset=7 * k), When(week=k)
            elif minutes > DAY:
                day, when = Day(f"Month {k + 1}"), When(words=f"month {k + 1}")
            elif not week or num_days % len(week):
                day, when = Day(f"Day {k + 1}"), When(day=k)
            else:
                number, weekday = k // len(week), week[k % len(week)]
                label, when = WEEKDAYS[weekday], When(weekday=weekday)
                if num_days > len(week):
                    label, when = f"week {number + 1}, {label}", When(number, weekday)
                day = Day(label, number, weekday, 7 * number + week[0] + (weekday - week[0]) % 7)
            days.append(day)
            periods.append(CyclePeriod(day.label, when))
        return cls(tuple(periods), tuple(days), (Slot(),), max(minutes, DAY), minutes <= DAY)

    @classmethod
    def named(
        cls,
        names: Sequence[str],
        minutes: int = DAY,
        week: Sequence[int] = (),
        slots: Sequence[Slot] = (),
    ) -> "Calendar":
        """Return a cycle whose periods the user has named. This is where such names are parsed.

        Periods shorter than a day make whole days of `slots`, or without those a single day.
        """
        slots = (slots or [*map(_named_slot, names)]) if minutes < DAY else [Slot()]
        plain = cls.regular(len(names) // len(slots), minutes, week)
        labels = numbered_labels("Day", len(plain.days)) if minutes < DAY else names
        days = [day._replace(label=label) for day, label in zip(plain.days, labels, strict=True)]
        words = {word for name in names for word in re.split(r"\W+", name) if len(word) > 2}
        loose = slots[0].label == "Period 1" or any(weekday_number(w) is not None for w in words)
        knows_days = plain.has_days and bool(plain.weekdays or not loose)
        periods = tuple(CyclePeriod(name, parse_when(name)) for name in names)
        return cls(periods, tuple(days), tuple(slots), minutes, knows_days)

    def divided(self, slots: Sequence[Slot], minutes: int | None) -> "Calendar":
        """Return this cycle of whole days with each day cut into `slots` of so many minutes."""
        periods = []
        for day in self.periods:
            only_day = len(self.periods) == 1 and day.when == When(day=0)
            for slot in slots:
                joint, second = (", ", None) if slot.start is None else (" ", 60 * slot.start)
                label = slot.label if only_day else f"{day.label}{joint}{slot.label}"
                when = (When() if only_day else day.when)._replace(stop=slot.stop, second=second)
                periods.append(CyclePeriod(label, when))
        return replace(self, periods=tuple(periods), slots=tuple(slots), period_minutes=minutes)

    @property
    def periods_per_day(self) -> int:
        return len(self.slots)

    @property
    def has_days(self) -> bool:
        """Whether its periods are days or parts of days, and not weeks or months."""
        return (self.period_minutes or DAY) <= DAY

    @property
    def weeks(self) -> int | None:
        """The length of a cycle of whole weeks."""
        last = self.days[-1].week if self.days else None
        return None if last is None else last + 1

    @property
    def several_weeks(self) -> bool:
        """Whether a day needs the number of its week, as well as its weekday, to be told apart."""
        return self.has_days and (self.weeks or 1) > 1

    @property
    def days_per_week(self) -> int | None:
        """The days of service in each week of such a cycle."""
        return len(self.days) // self.weeks if self.weeks else None

    @cached_property
    def weekdays(self) -> tuple[int, ...] | None:
        """The weekday of each day, from 0 for Monday, if known."""
        return tuple(day.weekday for day in self.days if day.weekday is not None) or None

    @cached_property
    def dates(self) -> tuple[int, ...] | None:
        """In a cycle of whole weeks, each day's offset and then that of the next cycle's first."""
        offsets = [day.offset for day in self.days if day.offset is not None]
        return (*offsets, offsets[0] + 7 * self.weeks) if self.weeks else None

    @property
    def slot_hours(self) -> list[Hours] | None:
        """When a vehicle serves in each slot, if known. Closing time cuts a slot short."""
        if self.period_minutes == DAY:
            return [self.hours] if self.hours else None
        starts = [slot.start for slot in self.slots if slot.start is not None]
        if self.period_minutes is None or len(starts) < len(self.slots):
            return None
        closes = self.hours.closes if self.hours else DAY
        return [
            Hours(start, min(start + self.period_minutes, closes if start < closes else DAY))
            for start in starts
        ]

    @property
    def implied_noun(self) -> str:
        """``week`` if the periods are weekdays, ``day`` if they are times, or else ``cycle``."""
        parts = set().union(*(period.when.given for period in self.periods))
        return "week" if parts == {"weekday"} else "day" if parts == {"second"} else "cycle"

    @property
    def gap_unit(self) -> str:
        """What the gaps between visits are counted in."""
        return "calendar days" if self.weeks else "days of service"

    @cached_property
    def period_labels(self) -> tuple[str, ...]:
        """A distinct name for each period, such as ``week 2, Tuesday 09:00-13:00``."""
        return tuple(period.label for period in self.periods)

    @cached_property
    def day_labels(self) -> tuple[str, ...]:
        return tuple(day.label for day in self.days)

    @property
    def slot_labels(self) -> tuple[str, ...]:
        return tuple(slot.label for slot in self.slots)

    @property
    def block_labels(self) -> tuple[str, ...]:
        """A name for each block, and so for each period of the demand."""
        if self.waiting_periods == 1:
            return self.period_labels
        if self.block_noun == "day":
            return self.day_labels
        blocks = len(self.periods) // self.waiting_periods
        return numbered_labels("Week", blocks) if blocks > 1 else (f"Whole {self.block_noun}",)

    @cached_property
    def period_numbers(self) -> dict[When, int]:
        """The period, from 0, that has each name."""
        return {period.when: k for k, period in reversed([*enumerate(self.periods)])}

    def locate(self, when: When) -> tuple[int, int | None] | None:
        """Return the one day and slot that a name means, from 0, or None.

        The slot is None if the name leaves open which of a day's stops without times it is.
        """
        if when in self.period_numbers:
            return divmod(self.period_numbers[when], self.periods_per_day)
        days = [k for k, day in enumerate(self.days) if when.week in (None, day.week)]
        if when.weekday is not None:
            days = [day for day in days if self.days[day].weekday == when.weekday]
        elif when.day is not None:
            days = [day for k, day in enumerate(days) if k == when.day]
        elif when.week is when.stop is None and not (when.given and self.periods_per_day > 1):
            return None
        if len(days) != 1 or not self.has_days:
            return None
        if when.stop is not None:
            fits = 0 <= when.stop < self.periods_per_day and not when.words
            return (days[0], when.stop) if fits else None
        for k, slot in enumerate(self.slots):
            if slot.holds(when):
                return days[0], k
        if when.words:
            return None
        if self.periods_per_day == 1:
            return days[0], 0
        # Stops without times are made in their order, but a day alone does not say which hours.
        return None if self.slots[0].stop is None else (days[0], None)

    def starting(self, first: date, weekdays: Sequence[int]) -> Dates | None:
        """Return the dates of the plan from `first` on; None if its days are not known.

        `weekdays` are the days of service of a cycle that has none of its own.
        """
        days = len(self.days)
        if self.period_minutes == WEEK:
            return Dates([[first + timedelta(7 * week)] for week in range(days)], 7 * days, 7)
        if not self.knows_days:
            return None
        week = self.weekdays or weekdays
        served = (day for k in count() if (day := first + timedelta(k)).weekday() in week)
        if offsets := self.dates:
            # The first day of service lies in week 1; the days before it wait for the next cycle.
            start, every = next(served), offsets[-1] - offsets[0]
            own = offsets[week.index(start.weekday())]
            return Dates([[start + timedelta((d - own) % every)] for d in offsets[:-1]], every)
        # The days of the plan follow each other over the days of service, until both come round.
        *dates, again = islice(served, (days if len(week) == 7 else lcm(days, len(week))) + 1)
        return Dates([dates[day::days] for day in range(days)], (again - dates[0]).days)


def numbered_labels(noun: str, count: int) -> tuple[str, ...]:
    """Return ``Day 1``, ``Day 2`` and so on."""
    return tuple(f"{noun} {number + 1}" for number in range(count))


def clock_slots(hours: Hours, minutes: int) -> list[Slot]:
    """Cut some hours into slots of equal length, of which the last may run past closing time."""
    spans = [Hours(start, min(start + minutes, DAY)) for start in range(*hours, minutes)]
    return [Slot(span.label, *span) for span in spans]


def stop_slots(stops: int) -> list[Slot]:
    """Return stops that have an order but no times."""
    return [Slot(f"stop {stop + 1}", stop=stop) for stop in range(stops)]


def _named_slot(name: str) -> Slot:
    if is_clock(name) and (span := parse_span(name)):
        return Slot(name, int(span[0] // 60), int(span[1] // 60) if span[1] else None)
    when = parse_when(name)
    return Slot(name, stop=when.stop if name.startswith("stop ") else None, words=when.words)
