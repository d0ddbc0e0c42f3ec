"""Cut a dated history into whole cycles: by period, or by block where demand waits."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import DAY, MONTH, SECONDS_A_DAY, WEEK, Hours, clock_label, duration_label
from mfrsp.calendar.dates import UNIX_ZERO, iso_date
from mfrsp.calendar.names import EVERY_DAY, WEEKDAYS, week_from
from mfrsp.calendar.repeats import ONE_DAY, ONE_PERIOD, ONE_WEEK, CycleLength
from mfrsp.io.planner.demand.calendars import (
    DemandFile,
    for_monthly_totals,
    for_weekly_totals,
    lay_out,
    with_blocks,
)
from mfrsp.io.planner.demand.cycles import LEFT_OUT, Cycles, PastCycle, only_kept
from mfrsp.io.planner.demand.records import Records
from mfrsp.io.planner.problems import refusal
from mfrsp.words import counted, listed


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


def _weekday_of(days: Ints) -> Ints:
    """Return 0 for each Monday up to 6 for each Sunday."""
    return (days - 1) % 7


def _month_of(days: Ints) -> Ints:
    """Return a number that rises by one with each month."""
    return (days - UNIX_ZERO).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _clock_step(seconds: Floats) -> int | None:
    """Return the minutes between the time slots of a history, or None if it keeps no slots."""
    minutes = np.unique(seconds) / 60
    if len(minutes) < 2 or (minutes % 1).any():
        return None
    step = int(np.gcd.reduce(np.diff(minutes).astype(np.int64)))
    return step if step >= 15 else None


def _find_rhythm(records: Records, file: DemandFile) -> Rhythm:
    """Take the rhythm from the options, and what they leave open from the history."""
    options, findings, day, second = file.options, file.findings, records.day, records.second
    days, cycle, period = np.unique(day), file.cycle, file.period
    step = _date_step(days)
    waits = options.demand_waits != "period"
    if cycle == ONE_DAY or step > (period or (DAY if waits or options.visit_log else MONTH)):
        step = DAY
    # One time of day throughout, give or take summer time, is only a date with a time attached.
    timed = len(np.unique(day * SECONDS_A_DAY + second)) > len(days)
    if period is None:
        period = step
        by_day = options.cycle_weeks or options.demand_waits in ("week", "cycle")
        if timed and not (by_day or options.stops_per_day):
            period = _clock_step(second) or (60 if cycle == ONE_DAY else DAY)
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


def _date_step(days: Ints) -> int:
    """Return how often a history has a date: `DAY`, `WEEK` or `MONTH`."""
    if len(days) < 2:
        return DAY
    months = _month_of(days)
    if (_month_of(days - 1) < months).all() or (_month_of(days + 1) > months).all():
        return MONTH
    return DAY if (np.diff(days) % 7).any() else WEEK


def _weekdays(
    days: Ints, step: int, period: int, cycle: CycleLength, file: DemandFile
) -> tuple[int, ...]:
    """Return the days of service that a history suggests."""
    seen = tuple(np.unique(_weekday_of(days)).tolist())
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
    if _clock_step(second) is None:
        opens -= opens % min(period, 60)
    closes = min(DAY, opens + ((last - opens) // period + 1) * period)
    span = f"{clock_label(opens)} to {clock_label(closes)}"
    file.findings.assume(f"Service runs from {span}, as the history does (--hours).")
    return Hours(opens, closes)


def cycles_of_periods(records: Records, span: tuple[int, int], file: DemandFile) -> Cycles:
    """Place each record in a cycle and a period. `span` is the history's first and last day."""
    _refuse_stray_dates(records, file)
    rhythm = _find_rhythm(records, file)
    length, parts = len(rhythm.calendar(0, file).periods), rhythm.periods_a_day
    open_day = np.isin(_weekday_of(records.day), rhythm.weekdays)
    serving = open_day & rhythm.is_open(records.second)
    _report_closed(records, ~open_day, "on days not in --weekdays", file)
    _report_closed(records, open_day & ~serving, "at times outside --hours", file)
    if not serving.any():
        message = "No record falls on the days and in the hours of service."
        raise file.refusal(message, "Check --weekdays and --hours.")
    days, first_slot = _whole_days(records, serving, span, rhythm, file)
    count = (int(first_slot[-1]) + parts) // length if len(days) else 0
    if not count:
        raise file.refusal(
            f"The history from {iso_date(span[0])} to {iso_date(span[1])} does not fill one cycle "
            f"of {counted(length, 'period')}.",
            "Add history, or choose a shorter --cycle or fewer --weekdays.",
        )

    index = np.searchsorted(days, records.day).clip(max=len(days) - 1)
    slot, opens = first_slot[index], rhythm.hours.opens
    if rhythm.period < DAY:
        slot = slot + ((records.second / 60 - opens) // rhythm.period).astype(np.int64)
    placed = serving & (days[index] == records.day) & (slot < count * length)
    _report_partial(records, serving & ~placed, file)

    starts = np.arange(count) * length
    firsts = days[np.searchsorted(first_slot + parts, starts, side="right")]
    past = [*map(PastCycle.dated, firsts)]
    if length % parts:
        minutes = zip(firsts, (opens + starts % parts * rhythm.period).tolist(), strict=True)
        past = [PastCycle.dated(day, minute, "%Y-%m-%d %H:%M") for day, minute in minutes]
    empty = ~np.isin(days, records.day[serving]) & (first_slot < count * length)
    # A day's first and last period may lie in different cycles.
    gaps = np.append(first_slot[empty], first_slot[empty] + parts - 1) // length
    kept = _kept_cycles(days[empty], DAY, np.isin(np.arange(count), gaps.clip(0, count - 1)), file)
    calendar = with_blocks(rhythm.calendar(int(_weekday_of(days)[0]), file), file)
    slot, past = only_kept(np.where(placed, slot, LEFT_OUT), length, past, kept)
    return Cycles(slot, length, calendar, past)


def cycles_of_blocks(records: Records, span: tuple[int, int], file: DemandFile) -> Cycles:
    """Place each record in a cycle and a block. `span` is the history's first and last day.

    Only the block matters, so the history may be as coarse as that, and demand that arises while
    the service is closed waits like any other.
    """
    _refuse_stray_dates(records, file)
    days, log = np.unique(records.day), file.options.visit_log
    step = DAY if log else _date_step(days)
    if len(days) > 2 and not log and len({date.fromordinal(day).day for day in days}) == 1:
        step = MONTH
    if step == DAY:
        calendar, starts, ends = _of_days(records, span, file)
    else:
        calendar, edges = _of_months(days, file) if step == MONTH else _of_weeks(days, file)
        starts, ends = edges[:-1], edges[1:]

    blocks = len(calendar.block_labels)
    count = len(starts) // blocks
    if not count:
        first, last = map(iso_date, span)
        message = f"The history from {first} to {last} does not fill one cycle."
        raise file.refusal(message, "Add history, or choose a shorter --cycle.")
    starts, ends = starts[: count * blocks], ends[: count * blocks]
    slot = np.searchsorted(starts, records.day, side="right") - 1
    placed = (slot >= 0) & (records.day < ends[slot])
    partial = (slot < 0) | (records.day >= ends[-1])
    _report_partial(records, partial, file)
    _report_closed(records, ~placed & ~partial, "on days not in --weekdays", file)

    empty = _unrecorded(records.day[placed], days, step, starts, int(ends[-1]))
    gaps = (np.searchsorted(starts, empty, side="right") - 1) // blocks
    kept = _kept_cycles(empty, step, np.isin(np.arange(count), gaps), file)
    form = "%Y-%m" if step == MONTH else "%Y-%m-%d"
    past = [PastCycle.dated(day, form=form) for day in starts[::blocks]]
    slot, past = only_kept(np.where(placed, slot, LEFT_OUT), blocks, past, kept)
    scale = 7 * calendar.weeks / (ends - starts)[kept] if step == MONTH and calendar.weeks else None
    return Cycles(slot, blocks, calendar, past, scale)


def _refuse_stray_dates(records: Records, file: DemandFile) -> None:
    """One mistyped year would add months of cycles without demand."""
    days = np.unique(records.day)
    if len(days) < 3 or file.options.empty_days == "skip":
        return
    gaps = np.diff(days)
    widest = int(np.argmax(gaps))
    rest = gaps.sum() - gaps[widest]
    if gaps[widest] > max(np.clip(rest, 28, 90), 10 * np.median(gaps)):
        stray = days[widest] if 2 * (widest + 1) < len(days) else days[widest + 1]
        before, after = map(iso_date, days[widest : widest + 2])
        raise refusal(
            file.name,
            f"There is no record between {before} and {after}.",
            "Correct the date if it is mistyped. Otherwise choose a part with --start-date and "
            "--end-date, or set --empty-days skip.",
            int(records.row[np.argmax(records.day == stray)]) + 1,
        )


def _whole_days(
    records: Records, serving: Bools, span: tuple[int, int], rhythm: Rhythm, file: DemandFile
) -> tuple[Ints, Ints]:
    """Return the days of service in whole weeks or months, and the first period of each."""
    first, last = _without_partial_days(records[serving], span)
    calendar = np.arange(first - 31, last + 32)
    calendar = calendar[np.isin(_weekday_of(calendar), rhythm.weekdays)]
    if rhythm.step == MONTH:
        shift = -1 if _month_of(records.day[:1] - 1) < _month_of(records.day[:1]) else 1
        calendar = calendar[_month_of(calendar + shift) != _month_of(calendar)]
    inside = (calendar >= first) & (calendar <= last)

    def whole(blocks: Ints) -> Bools:
        return ~np.isin(blocks, blocks[~inside])

    blocks = np.arange(len(calendar))
    if rhythm.period == MONTH:
        blocks = _month_of(calendar)
    elif rhythm.period == WEEK or rhythm.cycle.weeks:
        blocks = (calendar - 1 - file.week_start) // 7
        from_first = (calendar - calendar[np.argmax(inside)]) // 7
        exact = whole(from_first).sum() == inside.sum()
        if not file.options.week_start and (exact or not whole(blocks).any()):
            blocks = from_first
    days, blocks = calendar[whole(blocks)], blocks[whole(blocks)]
    if rhythm.period > DAY:
        return days, blocks - blocks[:1]
    return days, np.arange(len(days)) * rhythm.periods_a_day


def _without_partial_days(records: Records, span: tuple[int, int]) -> tuple[int, int]:
    """Drop a first day that starts later, or a last that ends sooner, than every other day."""
    first, last = span
    days, index = np.unique(records.day, return_inverse=True)
    if len(days) < 3 or _clock_step(records.second) is None:
        return span
    earliest, latest = np.full(len(days), np.inf), np.zeros(len(days))
    np.minimum.at(earliest, index, records.second)
    np.maximum.at(latest, index, records.second)
    if days[0] == first and earliest[0] > earliest[1:].max() == earliest[1:].min() < latest[1]:
        first += 1
    if days[-1] == last and latest[-1] < latest[:-1].min() == latest[:-1].max() > earliest[-2]:
        last -= 1
    return first, last


def _unrecorded(used: Ints, days: Ints, step: int, starts: Ints, end: int) -> Ints:
    """Return the days, weeks or months up to `end` in which no site has a record."""
    if step == MONTH:
        return starts[~np.isin(_month_of(starts), _month_of(days))]
    due = np.arange(starts[0], end, 1 if step == DAY else np.gcd.reduce(np.diff(days)))
    return np.setdiff1d(due[np.isin(_weekday_of(due), _weekday_of(used))], days)


def _of_days(
    records: Records, span: tuple[int, int], file: DemandFile
) -> tuple[Calendar, Ints, Ints]:
    """Return the calendar, and the first day of each whole block and the day after its last."""
    rhythm = _find_rhythm(records, file)
    first, last = span if file.options.visit_log else _without_partial_days(records, span)
    # A history that ends on a Friday holds that week, if it has no weekends.
    recorded = set(_weekday_of(records.day).tolist())
    recorded |= set(rhythm.weekdays) if last - first < 7 else set()
    week_start = file.week_start
    begins, ends = first, last + 1
    while (ends - 1) % 7 not in recorded:
        ends += 1
    while (begins - 2) % 7 not in recorded:
        begins -= 1
    if file.options.visit_log:
        # A log says nothing of the days before its first visit, so its first week is whole.
        begins, ends = first - (first - 1 - week_start) % 7, last + 7 - (last - 1 - week_start) % 7

    start = begins + (week_start - begins + 1) % 7
    weeks = rhythm.calendar(week_start, file).weeks
    exact = (last + 1 - first) % 7 == 0 or ends - start < 7 * (weeks or 0)
    if not weeks or (start > first and exact and not file.options.week_start):
        start = first
    calendar = with_blocks(rhythm.calendar((start - 1) % 7, file), file)
    if weeks and calendar.block_noun != "day":
        length = 7 * weeks // len(calendar.block_labels)
        edges = np.arange(start, ends + 1, length)
        starts, stops = edges[:-1], edges[1:]
    else:
        days = np.arange(start, ends)
        days = days[np.isin(_weekday_of(days), rhythm.weekdays)]
        length = len(calendar.day_labels) // len(calendar.block_labels)
        stops = days[length - 1 :: length] + 1
        starts = days if calendar.block_noun == "day" else np.append(start, stops)[:-1]

    closed = ~np.isin(_weekday_of(records.day), rhythm.weekdays) & (calendar.block_noun != "day")
    if (closed | ~rhythm.is_open(records.second)).any():
        file.findings.assume(
            f"Demand outside the days and hours of service in {file.name} is kept: those people "
            "are taken to wait for a stop, as the others do."
        )
    return calendar, starts, stops


def _of_weeks(days: Ints, file: DemandFile) -> tuple[Calendar, Ints]:
    """Return the calendar for totals of weeks, and the days on which its blocks begin and end."""
    stride = int(np.gcd.reduce(np.diff(days)))
    file.findings.assume(
        f"{file.name} has a date every {CycleLength(stride // 7)}, so its figures are totals of "
        "that time."
    )
    calendar = for_weekly_totals(stride // 7, file)
    length = 7 * (calendar.weeks or 1) // len(calendar.block_labels)
    return calendar, np.arange(days[0], days[-1] + stride + 1, length)


def _of_months(days: Ints, file: DemandFile) -> tuple[Calendar, Ints]:
    """Return the same for totals of months."""
    months = _month_of(days)
    if (stride := int(np.gcd.reduce(np.diff(months)))) > 1:
        message = f"It has a date every {stride} months, which is too coarse for a plan of days."
        raise file.refusal(message, "Give totals of months or less, or the mean of one cycle.")
    calendar = for_monthly_totals(file)
    if calendar.weeks:
        file.findings.assume(
            f"{file.name} gives totals of months. Each becomes one cycle, scaled from the days of "
            "its month to 28."
        )
    else:
        file.warn(
            "the total of each month, long or short, is taken as the demand of one "
            "cycle. With --cycle 4weeks the months are scaled to 28 days."
        )
    around = np.arange(days[0] - 32, days[-1] + 33)
    return calendar, around[
        np.searchsorted(_month_of(around), np.arange(months[0], months[-1] + 2))
    ]


def _report_closed(records: Records, closed: Bools, when: str, file: DemandFile) -> None:
    if closed.any():
        file.warn(f"left out {records.describe(closed)} {when}.")


def _report_partial(records: Records, partial: Bools, file: DemandFile) -> None:
    """Say which records lie before the first whole cycle or after the last."""
    if dates := [iso_date(day) for day in np.unique(records.day[partial])]:
        file.warn(
            f"left out {records.describe(partial)} in partial cycles, "
            f"on {counted(len(dates), 'day')}: {listed(dates, 12, quote='')}."
        )


def _kept_cycles(empty: Ints, step: int, gappy: Bools, file: DemandFile) -> Bools:
    """Return which cycles to keep, given the `empty` days, weeks or months in the `gappy` ones."""
    if not len(empty) or file.options.visit_log:
        return np.ones_like(gappy)
    noun = {DAY: "day", WEEK: "week", MONTH: "month"}[step]
    text = (
        f"{file.name} has no record for any site {'on' if step == DAY else 'in'} "
        f"{counted(len(empty), noun)}: {listed([*map(iso_date, empty)], 12, quote='')}."
    )
    if file.options.empty_days != "skip":
        advice = "They count as no demand; if the data is missing, set --empty-days skip."
        file.findings.warn(f"{text} {advice}")
        return np.ones_like(gappy)
    if gappy.all():
        raise file.refusal(f"{text} Every cycle has one.", "Set --empty-days zero or --weekdays.")
    file.findings.warn(f"{text} That leaves out {counted(gappy.sum(), 'cycle')}.")
    return ~gappy
