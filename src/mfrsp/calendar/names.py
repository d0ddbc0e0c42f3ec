"""The names of weekdays, months and parts of the day. Weekdays count from 0 for Monday."""

import re
from collections.abc import Iterable
from datetime import date

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
EVERY_DAY = tuple(range(7))
#: In their order through a day.
PARTS_OF_DAY = ("am", "morning", "midday", "noon", "pm", "afternoon", "evening", "night")

# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTHS = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_SETS_OF_DAYS = {"daily": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}


def month_number(word: str) -> int | None:
    """Return the month, from 1, whose name alone begins with a word of three letters or more."""
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else None


def weekday_number(text: str) -> int | None:
    """Read ``Tu``, ``Tue.`` or ``Tuesdays``; None for a word that is no weekday."""
    word = text.strip().rstrip(".").lower()
    for number, name in enumerate(WEEKDAYS):
        if len(word) >= 2 and f"{name.lower()}s".startswith(word):
            return number
    return None


def parse_weekday(text: str) -> int:
    """Read a word that must be a weekday."""
    number = weekday_number(text)
    if number is None:
        raise ValueError(f"{text!r} is not a weekday; use a name such as mon or sunday")
    return number


def parse_weekdays(text: str) -> tuple[int, ...]:
    """Return the weekdays in a list such as ``mon-wed,sat``, from Monday on."""
    days: set[int] = set()
    ranges = re.sub(r"\s*[-\u2013\u2014]\s*|\s+to\s+", "-", text.strip().lower())
    for part in re.split(r"(?:[\s,;/&+|]|\band\b)+", ranges):
        start, _, end = _SETS_OF_DAYS.get(part, part).partition("-")
        first, last = parse_weekday(start), parse_weekday(end or start)
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return tuple(sorted(days))


def weekday_bits(text: str) -> int:
    """Return a list of weekdays as one number, in which Monday is the lowest bit."""
    return sum(1 << weekday for weekday in parse_weekdays(text))


def week_from(weekdays: Iterable[int], first: int) -> tuple[int, ...]:
    """Put weekdays in the order of a week that begins on `first`."""
    return tuple(sorted(weekdays, key=lambda weekday: (weekday - first) % 7))


def long_date(day: date) -> str:
    """Write a date as ``Monday 1 March 2027``."""
    month = _MONTHS[day.month - 1].split()[0].title()
    return f"{WEEKDAYS[day.weekday()]} {day.day} {month} {day.year}"
