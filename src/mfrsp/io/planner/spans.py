"""The small languages of the options: lengths of time, weekdays, hours and units."""

import re

DAY = 24 * 60
WEEK = 7 * DAY
# Months differ in length; this value only marks them and sizes a move.
MONTH = 30 * DAY

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

UNITS = {
    spelling: unit
    for unit, spellings in {
        "km": "km kms kilometre kilometres kilometer kilometers",
        "mi": "mi mile miles",
        "m": "m metre metres meter meters",
        "ft": "ft foot feet",
        "s": "s sec secs second seconds",
        "min": "min mins minute minutes",
        "h": "h hr hrs hour hours",
        "periods": "period periods",
    }.items()
    for spelling in spellings.split()
}
KILOMETRES = {"km": 1.0, "mi": 1.609344, "m": 0.001, "ft": 0.0003048}
MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}

_NAMED_PERIODS = {
    "hour": 60,
    "hourly": 60,
    "day": DAY,
    "daily": DAY,
    "week": WEEK,
    "weekly": WEEK,
    "month": MONTH,
    "monthly": MONTH,
}
_NAMED_CYCLES = {"daily": "day", "weekly": "week", "fortnight": "2w", "fortnightly": "2w"}
_NAMED_DAYS = {"daily": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}


def parse_period(text: str) -> int:
    """Return the minutes in a period such as ``day``, ``2h`` or ``30min``."""
    word = text.strip().lower()
    if word in _NAMED_PERIODS:
        return _NAMED_PERIODS[word]
    if match := re.fullmatch(r"(\d+(?:\.\d+)?)\s*([a-z]+)", word):
        unit = {"m": "min", "d": "day"}.get(match[2]) or UNITS.get(match[2], match[2])
        minutes = float(match[1]) * {"min": 1, "h": 60, "day": DAY}.get(unit, 0)
        if 1 <= minutes <= DAY and minutes.is_integer():
            return int(minutes)
    raise ValueError(
        f"{text!r} is not a period; use day, week, month or a part of a day such as 2h or 30min"
    )


def describe(minutes: int) -> str:
    """Write a length of time as ``a day`` or ``90 minutes``."""
    named = {60: "an hour", DAY: "a day", WEEK: "a week", MONTH: "a month"}
    return named.get(minutes) or (
        f"{minutes} minutes" if minutes % 60 else f"{minutes // 60} hours"
    )


def parse_cycle(text: str) -> str | int:
    """Return ``"day"``, ``"week"``, weeks such as ``"4 weeks"``, or a number of periods."""
    word = text.strip().lower()
    word = _NAMED_CYCLES.get(word, word)
    if word in ("day", "week"):
        return word
    match = re.fullmatch(r"(\d{1,9})[\s-]*(?:periods?|(w|wks?|weeks?))?", word)
    if match and (number := int(match[1])):
        return number if not match[2] else "week" if number == 1 else f"{number} weeks"
    if word.startswith("month"):
        raise ValueError("months differ in length; use 4weeks, to which monthly totals are scaled")
    raise ValueError(
        f"{text!r} is not a cycle; use day, week, weeks such as 4weeks, or a number of periods"
    )


def weeks_in(cycle: str | int | None) -> int | None:
    """Return the length of a parsed cycle, if it is given in weeks."""
    if not isinstance(cycle, str) or cycle == "day":
        return None
    return 1 if cycle == "week" else int(cycle.split()[0])


def weekday_number(text: str) -> int | None:
    """Return 0 for Monday up to 6 for Sunday, or None for any other word."""
    word = text.strip().rstrip(".").lower()
    for number, name in enumerate(WEEKDAYS):
        if len(word) >= 2 and f"{name.lower()}s".startswith(word):
            return number
    return None


def parse_week_start(text: str) -> int:
    """Return the number of a weekday, from 0 for Monday."""
    number = weekday_number(text)
    if number is None:
        raise ValueError(f"{text!r} is not a weekday; use a name such as mon or sunday")
    return number


def parse_weekdays(text: str) -> tuple[int, ...]:
    """Return the weekday numbers in a list such as ``mon-wed,sat``."""
    days: set[int] = set()
    ranges = re.sub(r"\s*[-\u2013\u2014]\s*|\s+to\s+", "-", text.strip().lower())
    for part in re.split(r"(?:[\s,;/&+|]|\band\b)+", ranges):
        start, _, end = _NAMED_DAYS.get(part, part).partition("-")
        first, last = parse_week_start(start), parse_week_start(end or start)
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return tuple(sorted(days))


def weekday_bits(text: str) -> int:
    """Return a list of weekdays as one number, in which Monday is the lowest bit."""
    return sum(1 << weekday for weekday in parse_weekdays(text))


def parse_hours(text: str) -> tuple[int, int]:
    """Return the opening and closing minute of ``08:00-18:00``, ``8-18`` or ``8am-6pm``."""
    clock = r"\s*(\d{1,2})(?:[:.]([0-5]\d))?\s*(am|pm)?\s*"
    if match := re.fullmatch(f"{clock}[-\u2013]{clock}", text.lower()):
        opens, closes = (
            (int(hour) % 12 + 12 * (half == "pm") if half else int(hour)) * 60 + int(minute or 0)
            for hour, minute, half in (match.groups()[:3], match.groups()[3:])
        )
        if opens < (closes or DAY) <= DAY:
            return opens, closes or DAY
    raise ValueError(f"{text!r} is not a span of hours within a day; write it as 08:00-18:00")


def clock_label(minute: int) -> str:
    """Write a minute of the day as ``08:30``."""
    return f"{minute // 60:02d}:{minute % 60:02d}"
