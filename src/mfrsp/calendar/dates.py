"""The ways in which people and programs write one date, with or without a time."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from mfrsp.calendar.clock import SECONDS_A_DAY, parse_clock
from mfrsp.calendar.names import WEEKDAYS, month_number

ORDERS = ("dmy", "mdy", "ymd")
UNIX_ZERO = date(1970, 1, 1).toordinal()

_TIME_STARTS = re.compile(r"(?:(?<=\d)t|,?\s(?:at\s)?)(?=\d{1,2}(?::\d\d|\s?[ap]\.?m))")
_ZONE = re.compile(r"\s*(?:(z|utc|gmt)|(?:utc|gmt)?([+-])(\d\d?):?(\d\d)?)$")
_WEEKDAY = "|".join(name[:3].lower() for name in WEEKDAYS)
_FILLER = re.compile(
    rf"^(?:(?:{_WEEKDAY})[a-z]*|week (?:of|ending|starting)|w/[ce])\b"
    r"|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b"
)
# Spreadsheets store a date as the days since this one.
_SERIAL_ZERO = date(1899, 12, 30).toordinal()


class Stamp(NamedTuple):
    """A date as written."""

    #: Its ordinal under each of `ORDERS`; 0 where that gives no date.
    days: tuple[int, int, int]
    #: Seconds after midnight.
    second: float = 0.0
    #: Seconds ahead of UTC, if the text says.
    offset: int | None = None
    #: Whether the text leaves the order of its parts to convention.
    open_order: bool = False


def parse_stamp(text: str) -> Stamp | None:
    """Read a date or date-time; None if the text does not have the shape of one."""
    text = text.lower() if text.isascii() else _plain(text)
    start = _TIME_STARTS.search(text)
    if start is None:
        return _parse_day(text)
    day, clock = _parse_day(text[: start.start()]), _parse_zoned(text[start.end() :], start[0])
    if day is None or clock is None:
        return None
    return Stamp(day.days, clock[0], clock[1], day.open_order)


def single_date(text: str) -> date:
    """Read one date that must be clear by itself."""
    stamp = parse_stamp(text.strip())
    days = {day for day in stamp.days if day} if stamp else set()
    if len(days) != 1:
        fault = "could be more than one date" if days else "is not a date"
        raise ValueError(f"{text!r} {fault}; write it as YYYY-MM-DD")
    return date.fromordinal(days.pop())


def iso_date(day: int) -> str:
    """Write the ordinal of a date as ``2025-03-31``."""
    return date.fromordinal(int(day)).isoformat()


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.lower())
    return re.sub(r"[^\x00-\x7f]", " ", re.sub("[\u0300-\u036f]", "", letters)).strip()


@lru_cache(maxsize=100_000)
def _parse_zoned(text: str, separator: str) -> tuple[float, int | None] | None:
    offset = None
    # Without seconds or the T of ISO 8601, "08:00-10:00" is a span of hours and not an offset.
    span = re.fullmatch(r"\d\d?:\d\d( ?[ap]m)? ?- ?\d\d?:\d\d( ?[ap]m)?", text)
    if (separator == "t" or not span) and (zone := _ZONE.search(text)):
        text = text[: zone.start()]
        offset = 0 if zone[1] else int(f"{zone[2]}1") * (int(zone[3]) * 60 + int(zone[4] or 0)) * 60
    # An abbreviation such as EST names the local zone, whose clock is the one wanted.
    second = parse_clock(re.sub(r"\s[a-z]{2,3}t$", "", text))
    return None if second is None else (second, offset)


@lru_cache(maxsize=100_000)
def _parse_day(text: str) -> Stamp | None:
    if re.fullmatch(r"(?:19|20)\d{6}", text):
        return _fixed(int(text[:4]), int(text[4:6]), int(text[6:]))
    if re.fullmatch(r"[2-6]\d{4}(?:[.,]\d+)?", text):
        day, second = divmod(round(float(text.replace(",", ".")) * SECONDS_A_DAY), SECONDS_A_DAY)
        return Stamp((_SERIAL_ZERO + day,) * 3, second)
    if re.fullmatch(r"[12]\d{9}(?:\d{3})?", text):
        day, second = divmod(int(text[:10]), SECONDS_A_DAY)
        return Stamp((UNIX_ZERO + day,) * 3, second, 0)
    if week := re.fullmatch(r"(\d{4})[- ]?w(\d\d?)(?:-([1-7]))?", text):
        try:
            return _fixed(*date.fromisocalendar(*map(int, week.groups("1"))).timetuple()[:3])
        except ValueError:
            return Stamp((0, 0, 0))
    text = _FILLER.sub(" ", text)
    if re.search(r"[^a-z\d\s,./'-]|\d{5}", text):
        return None
    numbers, words = re.findall(r"\d+", text), re.findall(r"[a-z]+", text)
    if words:
        month = month_number(words[0]) if len(words) == 1 else None
        return _with_named_month(month, numbers) if month else None
    if len(numbers) == 2 and re.fullmatch(r"\d{4}[-/]\d\d?|\d\d?[-/]\d{4}", text):
        return _fixed(max(map(int, numbers)), min(map(int, numbers)), 1)
    if len(numbers) != 3 or len(numbers[1]) > 2 or 3 in map(len, numbers):
        return None
    a, b, c = map(int, numbers)
    if len(numbers[0]) == 4:
        return _fixed(a, b, c)
    year_first = _ordinal(a, b, c) if len(numbers[0]) == len(numbers[2]) == 2 else 0
    return Stamp((_ordinal(c, b, a), _ordinal(c, a, b), year_first), open_order=True)


def _with_named_month(month: int, numbers: list[str]) -> Stamp | None:
    if len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _fixed(int(year), month, int(day))
    if len(numbers) == 1:
        # "Feb 2022" is a month; "7 Feb" has the shape of a date but no year.
        return _fixed(int(numbers[0]), month, 1) if len(numbers[0]) == 4 else Stamp((0, 0, 0))
    return None


def _fixed(year: int, month: int, day: int) -> Stamp:
    return Stamp((_ordinal(year, month, day),) * 3)


def _ordinal(year: int, month: int, day: int) -> int:
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day).toordinal() if 1900 <= year <= 2999 else 0
    except ValueError:
        return 0
