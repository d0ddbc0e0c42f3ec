"""The days and periods of one cycle, their names, and the blocks in which demand waits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mfrsp.io.planner import limits, spans
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.problems import Findings, refusal
from mfrsp.io.planner.spans import DAY, MONTH, WEEK
from mfrsp.words import counted

WHOLE_WEEKS = "Give --cycle in weeks, such as 4weeks, and the days of service with --weekdays."


@dataclass(frozen=True)
class Calendar:
    """One cycle of a plan. A period longer than a day counts as one day here.

    Attributes
    ----------
    period_labels, day_labels
        A distinct name for each period and each day, such as ``week 2, Tuesday``.
    slot_labels
        The names of the periods within a day; one empty name if a day is one period.
    period_minutes
        The length of a period; None for stops whose length is not given.
    dates
        In a cycle of whole weeks, the calendar day of each day and then that of the next
        cycle's first. Multiples of 7 are Mondays.
    block_noun, waiting_periods
        How long demand waits, as a word and in periods.
    """

    period_labels: tuple[str, ...]
    day_labels: tuple[str, ...]
    slot_labels: tuple[str, ...] = ("",)
    period_minutes: int | None = DAY
    dates: tuple[int, ...] | None = None
    block_noun: str = "period"
    waiting_periods: int = 1

    @property
    def periods_per_day(self) -> int:
        return len(self.slot_labels)

    @property
    def has_days(self) -> bool:
        """Whether its periods are days or parts of days, and not weeks or months."""
        return (self.period_minutes or DAY) <= DAY

    @property
    def weeks(self) -> int | None:
        """The length of a cycle of whole weeks."""
        return None if self.dates is None else (self.dates[-1] - self.dates[0]) // 7

    @property
    def days_per_week(self) -> int | None:
        """The days of service in each week of such a cycle."""
        return len(self.day_labels) // self.weeks if self.weeks else None

    @property
    def weekdays(self) -> tuple[int, ...] | None:
        """The weekday of each day, from 0 for Monday, if known."""
        return tuple(day % 7 for day in self.dates[:-1]) if self.dates and self.has_days else None

    @property
    def gap_unit(self) -> str:
        """What the gaps between visits are counted in."""
        return "days of service" if self.dates is None else "calendar days"

    @property
    def block_labels(self) -> tuple[str, ...]:
        """A name for each block, and so for each period of the demand."""
        if self.waiting_periods == 1:
            return self.period_labels
        if self.block_noun == "day":
            return self.day_labels
        blocks = len(self.period_labels) // self.waiting_periods
        return numbered_labels("Week", blocks) if blocks > 1 else (f"Whole {self.block_noun}",)


def numbered_labels(noun: str, count: int) -> tuple[str, ...]:
    """Return ``Day 1``, ``Day 2`` and so on."""
    return tuple(f"{noun} {number + 1}" for number in range(count))


def require_few_periods(file: str | None, periods: int) -> None:
    """Refuse a cycle past the limit."""
    remedy = "Choose a longer --period or a shorter --cycle."
    limits.require_within(file, periods, limits.PERIODS, "periods in a cycle", remedy)


def week_from(weekdays: Sequence[int], first: int) -> tuple[int, ...]:
    """Put weekdays in the order of a week that begins on `first`."""
    return tuple(sorted(weekdays, key=lambda weekday: (weekday - first) % 7))


def lay_out(
    period: int,
    cycle: str | int,
    week: Sequence[int],
    hours: tuple[int, int] | None,
    options: ReadOptions,
) -> Calendar:
    """Return the calendar of a cycle whose periods have no names yet.

    Parameters
    ----------
    period, cycle
        As `spans` parses them.
    week
        The weekdays of service in their order; none if they are not known.
    hours
        The opening and closing minute, if known.
    """
    weeks = spans.weeks_in(cycle)
    if period > (DAY if cycle == "day" else WEEK if weeks else MONTH):
        span = f"a {cycle}" if cycle in ("day", "week") else cycle
        message = f"A period of {spans.describe(period)} does not fit in a cycle of {span}."
        raise refusal(None, message, "Give --cycle as a number of periods.")
    slots: tuple[str, ...] = ("",)
    if period < DAY and hours:
        slots = _clock_labels(range(*hours, period), period)
    elif period < DAY and not isinstance(cycle, int):
        raise refusal(None, "Periods within a day need hours of service.", "Set --hours.")
    if isinstance(cycle, int):
        periods = cycle
    else:
        periods = len(slots) * (1 if not weeks else weeks if period > DAY else weeks * len(week))
    require_few_periods(None, periods)

    if period > DAY:
        labels = numbered_labels("Week" if period == WEEK else "Month", periods)
        return Calendar(labels, labels, period_minutes=period, dates=_weekly(period, periods))
    if periods % len(slots) and options.tours:
        message = f"--cycle {cycle} is not a whole number of days of {len(slots)} periods."
        raise refusal(None, message, f"Give a multiple of {len(slots)}, or weeks such as 2weeks.")
    if periods % len(slots) or (period < DAY and not hours):
        labels = numbered_labels("Period", periods)
        return Calendar(labels, ("Day 1",), labels, period)
    days = periods // len(slots)
    dates = None if cycle == "day" else _dates(week, days)
    names = numbered_labels("Day", days) if dates is None else _day_labels(dates)
    return Calendar(_joined(names, slots), names, slots, period, dates)


def from_options(options: ReadOptions, cycle: str | int, findings: Findings) -> Calendar:
    """Return the calendar of a demand that has no days of its own, with `cycle` as the default."""
    period = spans.parse_period(options.period or "day")
    if options.cycle:
        cycle = spans.parse_cycle(options.cycle)
    elif cycle != 1:
        findings.assume(f"The plan repeats every {cycle} (--cycle).")
    if not options.tours and period > {"day": DAY, "week": WEEK}.get(str(cycle), MONTH):
        cycle = 1
    week = _week(options)
    # Whoever asks for 14 days means a fortnight of the calendar.
    if not week and (not isinstance(cycle, int) or (period == DAY and cycle % 7 == 0)):
        week = _week(options, "mon-sun")
        if options.tours and cycle != "day" and period <= DAY:
            findings.assume("There is service on all seven days of the week (--weekdays).")
    hours = spans.parse_hours(options.hours) if options.hours else None
    return lay_out(period, cycle, week, hours, options)


def from_labels(labels: Sequence[str], period: int, options: ReadOptions) -> Calendar:
    """Return the calendar of periods that a file names."""
    names = days = tuple(labels)
    slots: tuple[str, ...] = ("",)
    if period < DAY:
        opens, closes = spans.parse_hours(options.hours) if options.hours else (0, 0)
        count = (closes - opens) // period
        whole = count and len(names) > count and len(names) % count == 0
        slots = _clock_labels(range(opens, closes, period)[:count], period) if whole else names
        days = numbered_labels("Day", len(names) // len(slots))
    weekdays = [day for label in days if (day := spans.weekday_number(label)) is not None]
    week = weekdays if len(weekdays) == len(days) else _week(options)
    if not week and options.tours and len(days) == 7 * options.cycle_weeks:
        week = _week(options, "mon-sun")
    dates = _dates(week, len(days)) if period <= DAY else _weekly(period, len(days))
    return Calendar(names, days, slots, period, dates)


def with_blocks(calendar: Calendar, options: ReadOptions, findings: Findings) -> Calendar:
    """Cut each day into its stops, and group the periods into blocks."""
    if options.cycle_weeks > 1 and calendar.weeks != options.cycle_weeks:
        message = (
            f"The {counted(len(calendar.period_labels), 'period')} of the demand's own cycle do "
            f"not make {options.cycle_weeks} weeks."
        )
        raise refusal(None, message, "Leave out --cycle, or give their days with --weekdays.")
    if (options.stops_per_day or 1) > 1:
        calendar = _with_stops(calendar, options)
    waits, periods = options.demand_waits, len(calendar.period_labels)
    if waits == "period":
        return calendar
    if waits == "week" and not calendar.weeks:
        message = "--demand-waits week needs a cycle of whole weeks."
        raise refusal(None, message, f"{WHOLE_WEEKS} Or use --demand-waits cycle.")
    if waits == "day" and not calendar.has_days:
        message = "--demand-waits day is shorter than a period."
        raise refusal(None, message, "Set --period day, or let the demand wait longer.")
    blocks = {"day": len(calendar.day_labels), "week": calendar.weeks or 1, "cycle": 1}[waits]
    if blocks == periods:
        findings.warn(f"--demand-waits {waits}: no effect, since a {waits} is one period.")
    else:
        days = counted(len(calendar.day_labels), "day")
        stops = f" of {calendar.periods_per_day} stops" if calendar.periods_per_day > 1 else ""
        findings.assume(
            f"The plan has {days + stops if calendar.has_days else counted(periods, 'period')}. "
            f"The demand of a {waits} can be served by any stop in that {waits}, and is then lost."
        )
    return replace(calendar, block_noun=waits, waiting_periods=periods // blocks)


def _with_stops(calendar: Calendar, options: ReadOptions) -> Calendar:
    stops = options.stops_per_day or 1
    if calendar.period_minutes != DAY:
        message = "--stops-per-day divides days, and the periods of the demand are not days."
        raise refusal(None, message, "Leave it out, or set --period day.")
    require_few_periods(None, stops * len(calendar.day_labels))
    slots, minutes = numbered_labels("stop", stops), None
    if options.hours:
        opens, closes = spans.parse_hours(options.hours)
        minutes = (closes - opens) // stops
        if not minutes:
            message = f"--hours {options.hours} has no room for {stops} stops."
            raise refusal(None, message, "Lower --stops-per-day.")
        slots = _clock_labels(range(opens, closes, minutes)[:stops], minutes)
    labels = _joined(calendar.day_labels, slots)
    return replace(calendar, period_labels=labels, slot_labels=slots, period_minutes=minutes)


def _week(options: ReadOptions, default: str = "") -> tuple[int, ...]:
    weekdays = spans.parse_weekdays(text) if (text := options.weekdays or default) else ()
    return week_from(weekdays, spans.parse_week_start(options.week_start or "mon"))


def _dates(week: Sequence[int], days: int) -> tuple[int, ...] | None:
    if not week or days % len(week):
        return None
    first = [week[0] + (weekday - week[0]) % 7 for weekday in week]
    return tuple(first[day % len(week)] + day // len(week) * 7 for day in range(days + 1))


def _weekly(period: int, periods: int) -> tuple[int, ...] | None:
    return tuple(range(0, 7 * periods + 1, 7)) if period == WEEK else None


def _day_labels(dates: Sequence[int]) -> tuple[str, ...]:
    several = dates[-1] - dates[0] > 7
    return tuple(
        (f"week {(day - dates[0]) // 7 + 1}, " if several else "") + spans.WEEKDAYS[day % 7]
        for day in dates[:-1]
    )


def _clock_labels(starts: range, minutes: int) -> tuple[str, ...]:
    return tuple(
        f"{spans.clock_label(start)}-{spans.clock_label(min(start + minutes, DAY))}"
        for start in starts
    )


def _joined(days: Sequence[str], slots: Sequence[str]) -> tuple[str, ...]:
    if slots == ("",):
        return tuple(days)
    if list(days) == ["Day 1"]:
        return tuple(slots)
    joint = " " if slots[0][0].isdigit() else ", "
    return tuple(f"{day}{joint}{slot}" for day in days for slot in slots)
