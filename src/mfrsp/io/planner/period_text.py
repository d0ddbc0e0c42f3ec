"""Tell which period of the plan a schedule means by its numbers, weeks, days and times."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mfrsp.arrays import Bools, Ints
from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import is_clock, parse_clock
from mfrsp.calendar.dates import parse_stamp
from mfrsp.calendar.when import is_period_label, numbered
from mfrsp.io.planner import spans
from mfrsp.io.planner.names import name_key
from mfrsp.io.planner.problems import Problem
from mfrsp.io.planner.recurrence import as_clock, repeated, week_number
from mfrsp.io.planner.tables.dates import read_dates
from mfrsp.io.planner.tables.numbers import readings
from mfrsp.io.planner.tables.table import Cells
from mfrsp.words import listed, shortened

UNKNOWN = -1

_NUMBERS = {
    "week": re.compile(r"\b(?:week|wk|w)\.? ?(\d{1,9})\b|\b(\d)(?:st|nd|rd|th)\b"),
    "day": re.compile(r"\bday ?(\d{1,9})\b"),
    "stop": re.compile(r"\b(?:stop|slot) ?(\d{1,9})\b"),
}


class _Place(NamedTuple):
    """A day of the plan and a period within it. A stop that has no slot goes by its `second`."""

    day: int
    slot: int | None
    second: float = 0.0


def names_a_period(text: str, calendar: Calendar) -> bool:
    """Say whether a text alone is a period or a day of the plan."""
    return _period(text, calendar.period_labels) != UNKNOWN or _place(text, calendar) is not None


def read_periods(
    parts: Mapping[str, Cells], calendar: Calendar, vehicle: Ints, site: Ints, every: Ints
) -> tuple[Ints, Ints]:
    """Return each time that a stay is made: which stay, and its period from 0.

    A problem is recorded where there is no such period.

    Parameters
    ----------
    parts
        The cells that together say when, by what a bare number in them counts: ``week``,
        ``day``, ``stop`` or ``period``.
    vehicle, site, every
        Each stay's vehicle, its site (negative for none), and the weeks after which it recurs.
    """
    words = [_texts(noun, part, calendar) for noun, part in parts.items()]
    texts = [" ".join(filter(None, row)) for row in zip(*words, strict=True)]
    stay = np.arange(len(texts))
    if every.any() and (calendar.weeks or 1) > 1:
        days = [_without_week(text) for text in texts]
        made = repeated(days, list(zip(vehicle, site, strict=True)), every, calendar)
        if any(week is None and step > 1 for (week, _), step in zip(days, every, strict=True)):
            table = next(iter(parts.values())).table
            table.findings.warn(
                f"{table.name} does not say in which week its less frequent stops are made, so "
                "each takes the first that is free. Add a column 'week' to choose."
            )
        texts = [texts[k] if w is None else f"week {w + 1} {days[k][1]}" for k, w in made]
        stay = np.array([k for k, _ in made], dtype=np.int64)
    parts = {noun: cells[stay] for noun, cells in parts.items()}
    return stay, _periods(texts, parts, calendar, vehicle[stay], site[stay] >= 0)


def _without_week(text: str) -> tuple[int | None, str]:
    match = _NUMBERS["week"].search(key := name_key(text))
    rest = _NUMBERS["week"].sub("", key, 1).strip(", ")
    return match and int(match[match.lastindex or 1]) - 1, rest


def _periods(
    texts: list[str], parts: Mapping[str, Cells], calendar: Calendar, vehicle: Ints, stops: Bools
) -> Ints:
    cells, labels, each = list(parts.values())[-1], calendar.period_labels, calendar.periods_per_day
    places = {text: _find(text, calendar) for text in set(texts)}
    period = np.full(len(texts), UNKNOWN)
    unslotted = []
    for index, text in enumerate(texts):
        if (place := places[text]) and place.slot is None and stops[index]:
            unslotted.append((place.second, index, place.day))
        elif place:
            period[index] = place.day * each + (place.slot or 0)

    taken = set(zip(vehicle[stops].tolist(), period[stops].tolist(), strict=True))
    crowded = np.zeros(len(texts), dtype=bool)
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
        written = " ".join(f"'{shortened(part.text(at))}'" for part in parts.values())
        message = f"{written} is not a period of the plan."
        return Problem(cells.table.name, int(cells.rows[at]) + 1, None, message, remedy)

    cells.table.findings.add_each(np.flatnonzero(unknown), describe)
    return period


def _texts(noun: str, cells: Cells, calendar: Calendar) -> list[str]:
    """Return each cell as words: a bare number with its noun, and a date as week and weekday."""

    def worded(text: str) -> str:
        text = as_clock(text) if noun == "stop" else text
        number = (noun == "week" and week_number(text)) or readings(text)[0]
        return f"{noun} {number:.0f}" if number % 1 == 0 and noun != "period" else text

    texts = cells.map(worded, object)
    dated = cells.map(lambda t: bool(parse_stamp(t)) and _find(worded(t), calendar) is None, bool)
    if not dated.any():
        return list(texts)
    times = read_dates(cells[dated], np.ones(int(dated.sum()), dtype=bool))
    first = int(times.day[times.day > 0].min(initial=10**9))
    first -= (first - 1 - (calendar.weekdays or (0,))[0]) % 7
    weeks = (calendar.weeks or 1) > 1 and calendar.has_days
    if weeks:
        cells.table.findings.warn(f"{cells.table.name}: the week of its first date is week 1.")
    for index, day, second in zip(np.flatnonzero(dated), times.day, times.second, strict=True):
        weekday, clock = spans.WEEKDAYS[(day - 1) % 7], spans.clock_label(int(second) // 60)
        weekday = f"week {(day - first) // 7 + 1} {weekday}" if weeks else weekday
        spellings = [f"{weekday} {clock}"] * bool(second) + [weekday, f"{weekday} {clock}", clock]
        found = [text for text in spellings if _find(text, calendar)]
        if day:
            # A date without a time may have that in another column.
            texts[index] = found[0] if found and (second or noun == "period") else weekday
    return list(texts)


def _find(text: str, calendar: Calendar) -> _Place | None:
    place = _place(text, calendar)
    period = _period(text, calendar.period_labels)
    # In a plan of weeks and days, "Week 2" and "Day 2" are not the second period.
    noun = (numbered(name_key(text)) or ("",))[0]
    counts_days = noun in ("d", "day") and calendar.periods_per_day > 1
    counts_weeks = noun.startswith("w") and (calendar.weeks or 1) > 1 and calendar.has_days
    if period == UNKNOWN or counts_days or counts_weeks:
        return place
    return _Place(*divmod(period, calendar.periods_per_day))


def _place(text: str, calendar: Calendar) -> _Place | None:
    """Read such as ``week 2, Tue 9:00``, ``2nd Tuesday`` and ``Day 3, stop 2``."""
    rest, numbers = name_key(text).replace(",", " "), {}
    for noun, pattern in _NUMBERS.items():
        if match := pattern.search(rest):
            numbers[noun], rest = int(match[match.lastindex or 1]) - 1, pattern.sub(" ", rest, 1)
    words = rest.split()
    weekday = next((day for w in words if (day := spans.weekday_number(w)) is not None), None)
    rest = " ".join(
        word for word in words if weekday is None or spans.weekday_number(word) != weekday
    )

    days = range(len(calendar.day_labels))
    if "week" in numbers:
        length = calendar.days_per_week or 0
        days = days[numbers["week"] * length : (numbers["week"] + 1) * length]
    found = list(days)
    if weekday is not None:
        found = [day for day in days if calendar.weekdays and calendar.weekdays[day] == weekday]
    elif "day" in numbers:
        found = found[numbers["day"] : numbers["day"] + 1]
    elif not numbers and not (rest and calendar.periods_per_day > 1):
        return None
    if len(found) != 1 or min(numbers.values(), default=0) < 0 or not calendar.has_days:
        return None
    return _within(found[0], numbers.get("stop"), rest, calendar.slot_labels)


def _within(day: int, stop: int | None, rest: str, slots: Sequence[str]) -> _Place | None:
    second = parse_clock(rest) if is_clock(rest) else None
    if stop is not None:
        return _Place(day, stop) if stop < len(slots) and (not rest or second is not None) else None
    for slot, label in enumerate(slots):
        start, _, end = label.partition("-")
        if name_key(label) == rest:
            return _Place(day, slot)
        if second is not None and is_clock(start):
            opens = parse_clock(start) or 0
            if second == opens or opens < second < (parse_clock(end) or 86_400 * bool(end)):
                return _Place(day, slot)
    if rest and second is None:
        return None
    if len(slots) == 1:
        return _Place(day, 0)
    # Stops without times are made in their order, but a day alone does not say which hours.
    return _Place(day, None, second or 0.0) if slots[0] == "stop 1" else None


def _period(text: str, labels: Sequence[str]) -> int:
    key = _moment(text)
    for index, label in enumerate(labels):
        if key == _moment(label):
            return index
    number = readings(text)[0]
    if (split := numbered(name_key(text))) and is_period_label(name_key(text)):
        number = split[1]
    return int(number) - 1 if 1 <= number <= len(labels) and number % 1 == 0 else UNKNOWN


@lru_cache(maxsize=10_000)
def _moment(text: str) -> tuple[int | None, float | str | None]:
    """Reduce ``Mon 8:00`` and ``Monday 08:00-10:00`` to the same weekday and time."""
    word, _, rest = name_key(text).partition(" ")
    weekday = spans.weekday_number(word.rstrip(","))
    rest = name_key(text) if weekday is None else rest
    return weekday, parse_clock(rest) if is_clock(rest) else rest
