"""Find every period that a stay takes: it may recur in other weeks, and last for several slots."""

import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from mfrsp.arrays import Ints
from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import DAY, as_clock, is_clock, parse_clock
from mfrsp.calendar.repeats import WHOLE_WEEKS, week_number, weeks_between
from mfrsp.calendar.when import When
from mfrsp.io.planner.problems import InputProblems, Problem, refusal
from mfrsp.io.planner.schedule.periods import StayTime, find_periods, read_stay_times
from mfrsp.io.planner.schedule.stays import Stays
from mfrsp.io.planner.tables.table import Cells
from mfrsp.io.planner.tables.vocabulary import ARRIVAL, DEPARTURE, FREQUENCY, WEEK
from mfrsp.option import flag
from mfrsp.problem.routes import NOT_PARKED
from mfrsp.words import counted, listed


class CalendarTooSmall(InputProblems):
    """A timetable that the plan's days or weeks cannot hold, and the options with which they do."""

    def __init__(self, problem: Problem, options: dict[str, Any]) -> None:
        super().__init__([problem])
        self.options = options

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problems[0], self.options)


def read_periods(stays: Stays, vehicle: Ints, site: Ints, calendar: Calendar) -> tuple[Ints, Ints]:
    """Return each period that a stay takes: which stay, and the period from 0."""
    table, departures = stays.sites.table, stays.beside(DEPARTURE)
    frequencies = stays.beside(FREQUENCY, weeks_between)
    every = np.zeros_like(vehicle) if frequencies is None else _read_frequencies(frequencies)
    _require_room(stays, vehicle, every, calendar)
    if (every > 1).any() and not calendar.weeks:
        message = "Some of its stops recur after several weeks, and the cycle is not in weeks."
        raise refusal(table.name, message, WHOLE_WEEKS)
    times, made = read_stay_times(stays.when, calendar), np.arange(len(vehicle))
    if every.any() and (calendar.weeks or 1) > 1:
        if any(times[stay].when.week is None for stay in np.flatnonzero(every > 1)):
            table.findings.warn(
                f"{table.name} does not say in which week its less frequent stops are made, so "
                "each is put in the first week that has room. Add a column 'week' to choose."
            )
        made, times = _repeated(times, list(zip(vehicle, site, strict=True)), every, calendar)
    parts = [cells[made] for cells in stays.when.values()]
    period = find_periods(times, parts, calendar, vehicle[made], site[made] != NOT_PARKED)
    more = [] if departures is None else _later_slots(departures[made], period, calendar)
    taken = set(zip(vehicle[made].tolist(), period.tolist(), strict=True))
    more = [(made[k], later) for k, later in more if (vehicle[made[k]], later) not in taken]

    stays.state({"frequencies": frequencies, "departures": departures if more else None})
    if departures is not None and not more:
        table.findings.assume(
            f"Each stay in {table.name} counts as one period, whatever its time of departure."
        )
    stay, later = np.array(more, dtype=np.int64).reshape(-1, 2).T
    return np.append(made, stay), np.append(period, later)


def _read_frequencies(cells: Cells) -> Ints:
    """Return the weeks from each stay to the next, and 0 where the cell does not say."""
    every, table = cells.map(weeks_between, int), cells.table
    if len(unread := cells[(every == 0) & ~cells.blank].distinct()[0]):
        table.warn(
            f"the frequency {listed(unread)} is not understood, so such a stop is "
            "made once in a cycle. Write weekly, fortnightly, every 3 weeks or monthly."
        )
    if cells.map(lambda text: weeks_between(text) == 4 and "month" in text.lower(), bool).any():
        table.warn("a monthly stop is taken as one in every four weeks.")
    return np.asarray(every)


def _require_room(stays: Stays, vehicle: Ints, every: Ints, calendar: Calendar) -> None:
    """Refuse a timetable with more stops in a day, or more weeks, than the plan has."""
    arrivals, week = stays.beside(ARRIVAL), stays.beside(WEEK)
    if not (calendar.has_days and calendar.weeks):
        return
    needs: dict[str, Any] = {}
    has = []
    numbers = set() if week is None else {*week[~week.blank].map(week_number, int).tolist()}
    last = max(numbers) if len(numbers) > 1 and 1 in numbers and calendar.weeks == 1 else 1
    days = [cells for noun, cells in stays.when.items() if noun != "stop"]
    days += [] if week is None else [week]
    untimed = calendar.period_minutes == DAY or calendar.slots[0].stop is not None
    if arrivals is not None and untimed:
        times: dict[tuple[Any, ...], set[float]] = defaultdict(set)
        rows = zip(arrivals.map(_second, float), vehicle, *(d.codes for d in days), strict=True)
        for time, *day in rows:
            times[*day] |= set() if math.isnan(time) else {time}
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
        raise CalendarTooSmall(Problem(stays.sites.table.name, None, None, message, remedy), needs)


def _repeated(
    times: list[StayTime], who: list[tuple[int, int]], every: Ints, calendar: Calendar
) -> tuple[Ints, list[StayTime]]:
    """Return each stay once for each week in which it is made: which stay, and when.

    `who` has each stay's vehicle and site, and `every` the weeks after which it recurs.
    """
    made: list[tuple[int, StayTime]] = []
    turns: Counter[tuple[int, When]] = Counter()
    written = {(time.when, by) for time, by in zip(times, who, strict=True)}
    for stay, (time, step) in enumerate(zip(times, every.tolist(), strict=True)):
        when, weeks = time.when, range(calendar.weeks or 1)
        if not step or (when.week or 0) not in weeks:
            made.append((stay, time))
            continue
        if (first := when.week) is None:
            # Stops that claim the same time take turns. A day with several slots has room for all.
            first = turns[who[stay][0], when]
            turns[who[stay][0], when] += calendar.periods_per_day == 1 or when.given != {"weekday"}
        for again in (when._replace(week=week) for week in weeks[first % step :: step]):
            if again == when or (again, who[stay]) not in written:
                made.append((stay, StayTime(again)))
    return np.array([stay for stay, _ in made], dtype=np.int64), [time for _, time in made]


def _later_slots(departures: Cells, period: Ints, calendar: Calendar) -> list[tuple[int, int]]:
    """Return each stay with each further period of whose hours it stays for more than half."""
    middles = [30 * (s.start + s.end) for s in calendar.slots if s.start is not None and s.end]
    if len(middles) < calendar.periods_per_day:
        return []
    leaves = departures.map(_second, float)
    return [
        (stay, first + step)
        for stay, first in enumerate(period.tolist())
        for step, middle in enumerate(middles[first % len(middles) + 1 :], 1)
        if first >= 0 and middle < leaves[stay]
    ]


def _second(text: str) -> float:
    """Read an arrival or a departure; NaN for a stop's number, or any other text."""
    return (parse_clock(time) or 0.0) if is_clock(time := as_clock(text)) else math.nan
