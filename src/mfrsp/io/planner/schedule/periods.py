"""Tell which period of the plan a schedule means by its numbers, weeks, days and times."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Bools, Ints
from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import as_clock
from mfrsp.calendar.dates import parse_stamp
from mfrsp.calendar.names import WEEKDAYS, weekday_number
from mfrsp.calendar.repeats import week_number
from mfrsp.calendar.when import When, is_period_label, numbered, parse_when
from mfrsp.io.planner.names import name_key
from mfrsp.io.planner.problems import Problem
from mfrsp.io.planner.tables.dates import read_dates
from mfrsp.io.planner.tables.numbers import readings
from mfrsp.io.planner.tables.table import Cells
from mfrsp.words import listed, shortened

UNKNOWN = -1


class StayTime(NamedTuple):
    """When a schedule says that a stay is, and the period if its text is one's name or number."""

    when: When
    period: int | None = None

    def locate(self, calendar: Calendar) -> tuple[int, int | None] | None:
        """Return the day and the slot, as `Calendar.locate` does."""
        if self.period is None:
            return calendar.locate(self.when)
        return divmod(self.period, calendar.periods_per_day)


def names_a_period(text: str, calendar: Calendar) -> bool:
    """Say whether a text alone is a period or a day of the plan."""
    return _joined([text], calendar).locate(calendar) is not None


def read_stay_times(parts: Mapping[str, Cells], calendar: Calendar) -> list[StayTime]:
    """Read the cells that together say when each stay is.

    The keys of `parts` say what a bare number counts: ``week``, ``day``, ``stop`` or ``period``.
    """
    rows = list(zip(*(_column(*part, calendar) for part in parts.items()), strict=True))
    times = {row: _joined(row, calendar) for row in set(rows)}
    return [times[row] for row in rows]


def _column(noun: str, cells: Cells, calendar: Calendar) -> list[str | When]:
    """Return what each bare number and each date says, and the text of any other cell."""

    def read(text: str) -> str | When:
        text = as_clock(text) if noun == "stop" else text
        number = (noun == "week" and week_number(text)) or readings(text)[0]
        if number % 1 == 0 and noun != "period":
            return When._make(int(number) - 1 if part == noun else None for part in When._fields)
        return text

    def is_date(text: str) -> bool:
        return bool(parse_stamp(text)) and not _joined([read(text)], calendar).locate(calendar)

    column = [*map(cache(read), cells.texts())]
    if not (dated := cells.map(is_date, bool)).any():
        return column
    days, seconds, _ = read_dates(cells[dated], np.ones(int(dated.sum()), dtype=bool))
    first = int(days[days > 0].min(initial=10**9))
    first -= (first - 1 - (calendar.weekdays or (0,))[0]) % 7
    if calendar.several_weeks:
        cells.table.warn("the week of its earliest date is taken as week 1 of the cycle.")
    for index, day, second in zip(np.flatnonzero(dated), days, seconds, strict=True):
        date = When(int(day - first) // 7 if calendar.several_weeks else None, int(day - 1) % 7)
        timed = date._replace(second=second // 60 * 60)
        tries = [timed, date] if second else [date, timed]
        # A date without a time may have that in another column.
        tries = [*tries, When(second=timed.second)] if second or noun == "period" else []
        if day:
            column[index] = next(filter(calendar.locate, tries), date)
    return column


def _joined(cells: Sequence[str | When], calendar: Calendar) -> StayTime:
    text = " ".join(cell for cell in cells if isinstance(cell, str)).strip()
    when, others = parse_when(text), [cell for cell in cells if isinstance(cell, When)]
    for other in others:
        when = when.joined(other) or When(words="cells that contradict each other")
    period = None if others else _by_label(calendar.period_labels).get(_spelling(text))
    if period is None and not (others or when in calendar.period_numbers):
        period = _period_number(name_key(text), calendar)
    return StayTime(when, period)


@lru_cache(maxsize=1)
def _by_label(labels: tuple[str, ...]) -> dict[str, int]:
    return {_spelling(label): period for period, label in enumerate(labels)}


def _spelling(name: str) -> str:
    """Return what the spellings of one name share, such as ``Mon AM`` and ``monday, am``."""
    first, _, rest = name_key(name).partition(" ")
    weekday = weekday_number(first.rstrip(","))
    return name_key(name) if weekday is None else f"{WEEKDAYS[weekday]} {rest}"


def _period_number(text: str, calendar: Calendar) -> int | None:
    """Read ``3`` or ``Period 3`` as that period, from 0."""
    number = readings(text)[0]
    if (split := numbered(text)) and is_period_label(text):
        word, number = split
        # In a plan of weeks and days, "Week 2" and "Day 2" are not the second period.
        counts_days = word in ("d", "day") and calendar.periods_per_day > 1
        if counts_days or (word.startswith("w") and calendar.several_weeks):
            return None
    return int(number) - 1 if 1 <= number <= len(calendar.periods) and number % 1 == 0 else None


def find_periods(
    times: list[StayTime], parts: list[Cells], calendar: Calendar, vehicle: Ints, stops: Bools
) -> Ints:
    """Return each stay's period, from 0, and record a problem at its `parts` if there is none.

    Those of the `stops` that name only a day take its free slots, in the order of their times.
    """
    cells, labels, each = parts[-1], calendar.period_labels, calendar.periods_per_day
    places = {time: time.locate(calendar) for time in set(times)}
    period = np.full(len(times), UNKNOWN)
    unslotted = []
    for index, time in enumerate(times):
        if (place := places[time]) and place[1] is None and stops[index]:
            unslotted.append((time.when.second or 0.0, index, place[0]))
        elif place:
            period[index] = place[0] * each + (place[1] or 0)

    taken = set(zip(vehicle[stops].tolist(), period[stops].tolist(), strict=True))
    crowded = np.zeros(len(times), dtype=bool)
    for _, index, day in sorted(unslotted):
        free = [t for t in range(day * each, (day + 1) * each) if (vehicle[index], t) not in taken]
        period[index], crowded[index] = (free[0], False) if free else (UNKNOWN, True)
        taken.add((vehicle[index], period[index]))
    message = f"This vehicle has more than {each} stops on {{}}."
    cells.complain(crowded, message, "Remove one, or raise --stops-per-day.")

    remedy = f"Number the periods from 1 to {len(labels)}, or write {listed(labels, 7)}."
    unknown = (period == UNKNOWN) & ~crowded
    if len(parts) == 1:
        cells.complain(unknown, "{} is not a period of the plan.", remedy)
        return period

    def describe(at: int) -> Problem:
        written = " ".join(f"'{shortened(part.text(at))}'" for part in parts)
        message = f"{written} is not a period of the plan."
        return Problem(cells.table.name, int(cells.rows[at]) + 1, None, message, remedy)

    cells.table.findings.add_each(np.flatnonzero(unknown), describe)
    return period
