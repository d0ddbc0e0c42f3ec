"""Read a timetable that gives each stop a weekday, clock times and how often it is made."""

import math
import re
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from mfrsp.arrays import Ints
from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import is_clock, parse_clock
from mfrsp.io.planner.problems import InputProblems, Problem, flag
from mfrsp.io.planner.tables.table import Cells
from mfrsp.words import counted, listed

_WORDS = {"other": 2, "second": 2, "two": 2, "third": 3, "three": 3, "fourth": 4, "four": 4}
_EVERY = (
    (r"fortnight|bi-? ?weekly|alternat\w* week|(?:odd|even) weeks?|twice a month", 2),
    (r"^(?:freq=)?monthly(?!.*interval=(?!1\b))|(?:every|each|once a) month", 4),
    (r"^(?:freq=)?weekly|(?:every|each|once a) week", 1),
)


class CalendarTooSmall(InputProblems):
    """A timetable that the plan's days or weeks cannot hold, and the options with which they do."""

    def __init__(self, problem: Problem, options: dict[str, Any]) -> None:
        super().__init__([problem])
        self.options = options

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problems[0], self.options)


def as_clock(text: str) -> str:
    """Write a time such as ``9.30`` with a colon."""
    return re.sub(r"(?<![\d.:])([5-9]|[012]\d)\.([0-5]\d)(?![\d.])", r"\1:\2", text)


def week_number(text: str) -> int:
    """Read ``2``, ``Week 2`` or ``B`` as a week of a round; 0 for any other text."""
    found = re.fullmatch(r"(?:w[ek]*\.? ?)?([1-8a-d])(?:\.0)?", text.lower())
    return "12345678abcd".index(found[1]) % 8 + 1 if found else 0


def weeks_between(text: str) -> int:
    """Read ``fortnightly``, ``every 3 weeks`` or an iCalendar rule as weeks; 0 for other text."""
    text = text.lower().removeprefix("rrule:")
    for word, number in _WORDS.items():
        text = re.sub(rf"\b{word}\b", str(number), text)
    count = r"([1-9]\d?)\b"
    if found := re.search(rf"=weekly.*interval={count}|\b{count}[ -]week", text):
        return int(found[1] or found[2])
    return next((weeks for pattern, weeks in _EVERY if re.search(pattern, text)), 0)


def read_frequencies(cells: Cells) -> Ints:
    """Return the weeks from each stay to the next, and 0 where the cell does not say."""
    every, table = cells.map(weeks_between, int), cells.table
    if len(unread := cells[(every == 0) & ~cells.blank].distinct()[0]):
        table.findings.warn(
            f"{table.name}: the frequency {listed(unread)} is not understood, so such a stop is "
            "made once in a cycle. Write weekly, fortnightly, every 3 weeks or monthly."
        )
    if cells.map(lambda text: weeks_between(text) == 4 and "month" in text.lower(), bool).any():
        table.findings.warn(f"{table.name}: a monthly stop is taken as one in every four weeks.")
    return np.asarray(every)


def require_room(
    days: list[Cells],
    week: Cells | None,
    arrivals: Cells | None,
    vehicle: Ints,
    every: Ints,
    calendar: Calendar,
) -> None:
    """Refuse a timetable with more stops in a day, or more weeks, than the plan has."""
    needs: dict[str, Any] = {}
    has = []
    if not (calendar.has_days and calendar.weeks):
        return
    numbers = set() if week is None else {*week[~week.blank].map(week_number, int).tolist()}
    last = max(numbers) if len(numbers) > 1 and 1 in numbers and calendar.weeks == 1 else 1
    days = days if week is None else [*days, week]
    if arrivals is not None and calendar.slot_labels[0] in ("", "stop 1"):
        times: dict[tuple[Any, ...], set[float | None]] = defaultdict(set)
        for time, *day in zip(
            arrivals.map(as_clock, object), vehicle, *(d.codes for d in days), strict=True
        ):
            times[*day] |= {parse_clock(time)} if is_clock(time) else set()
        if (most := max(map(len, times.values()), default=0)) > calendar.periods_per_day:
            needs = {"demand_waits": "day"} if calendar.block_noun == "period" else {}
            needs["stops_per_day"] = most
            has.append(f"up to {most} stops a day")
    if (weeks := math.lcm(calendar.weeks, last, *every[every > 0].tolist())) > calendar.weeks:
        needs["cycle"] = f"{weeks}weeks"
        has.append(f"a round of {weeks} weeks")
    if needs:
        flags = " ".join(f"{flag(name)} {value}" for name, value in needs.items())
        stops = counted(calendar.periods_per_day, "stop")
        message = (
            f"It has {' and '.join(has)}, and the plan has "
            f"{stops} a day for {counted(calendar.weeks, 'week')}."
        )
        remedy = f"Set {flags}; --capacity is then for one stop, and --fixed-cost for that round."
        raise CalendarTooSmall(Problem(days[0].table.name, None, None, message, remedy), needs)


def repeated(
    days: list[tuple[int | None, str]], who: list[tuple[int, int]], every: Ints, calendar: Calendar
) -> list[tuple[int, int | None]]:
    """Return each stay with each week in which it is made, from 0, or None to leave it as written.

    Parameters
    ----------
    days, who
        Each stay's week, if given, and the rest of its time; and its vehicle and site.
    """
    made: list[tuple[int, int | None]] = []
    turns: Counter[tuple[int, str]] = Counter()
    written = {(*day, *by) for day, by in zip(days, who, strict=True)}
    for stay, ((week, rest), step) in enumerate(zip(days, every.tolist(), strict=True)):
        if not step or (week is not None and not 0 <= week < (calendar.weeks or 1)):
            made.append((stay, None))
            continue
        first = week
        if first is None:
            # Stops that claim the same time take turns.
            first = turns[who[stay][0], rest]
            turns[who[stay][0], rest] += calendar.periods_per_day == 1 or " " in rest
        weeks = range(first % step, calendar.weeks or 1, step)
        made += [(stay, w) for w in weeks if w == week or (w, rest, *who[stay]) not in written]
    return made


def later_slots(departures: Cells, period: Ints, calendar: Calendar) -> list[tuple[int, int]]:
    """Return each stay with each further period of whose hours it stays for more than half."""
    ends = [label.partition("-") for label in calendar.slot_labels]
    if not all(is_clock(start) and end for start, _, end in ends):
        return []
    middles = [((parse_clock(a) or 0) + (parse_clock(b) or 86_400)) / 2 for a, _, b in ends]
    leaves = departures.map(
        lambda text: is_clock(time := as_clock(text)) and parse_clock(time), float
    )
    return [
        (stay, first + step)
        for stay, first in enumerate(period.tolist())
        for step, middle in enumerate(middles[first % len(middles) + 1 :], 1)
        if first >= 0 and middle < leaves[stay]
    ]
