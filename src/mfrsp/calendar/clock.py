"""Times of day, spans of hours and durations. Durations are in minutes."""

import re
from typing import NamedTuple

DAY = 24 * 60
WEEK = 7 * DAY
# Months differ in length; this value only marks them and sizes a move.
MONTH = 30 * DAY
SECONDS_A_DAY = 60 * DAY

#: The spellings of each unit of time.
TIME_UNITS = {
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
}
_NAMED_PERIODS = {"hour hourly": 60, "day daily": DAY, "week weekly": WEEK, "month monthly": MONTH}
_PERIOD_UNITS = {f"m {TIME_UNITS['min']}": 1, TIME_UNITS["h"]: 60, "d day": DAY}
_NOON = SECONDS_A_DAY // 2
_TIME = re.compile(
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?"
)


class Hours(NamedTuple):
    """A stretch of one day, in minutes after midnight."""

    opens: int
    closes: int

    @property
    def label(self) -> str:
        return f"{clock_label(self.opens)}-{clock_label(self.closes)}"


def clock_label(minute: int) -> str:
    """Write a minute of the day as ``08:30``."""
    return f"{minute // 60:02d}:{minute % 60:02d}"


def parse_span(text: str) -> tuple[float, float | None] | None:
    """Read ``14:30``, ``2.30 pm``, ``14`` or ``1-3 pm``; None for any other text.

    Return the start and the end in seconds after midnight. A single time has no end.
    """
    parts = re.split(r"\s*(?:[-\u2013]|\bto\b)\s*", text.strip().lower(), maxsplit=1)
    first, last = _TIME.fullmatch(parts[0]), _TIME.fullmatch(parts[-1])
    if not (first and last) or (start := _seconds(first)) is None or start >= SECONDS_A_DAY:
        return None
    end = _seconds(last) if parts[1:] else None
    # In "1-3 pm" the start shares the end's half of the day; in "11-1 pm" it does not.
    if end and last["half"] == "p" and not first["half"] and 3600 <= start < end - _NOON:
        start += _NOON
    return start, SECONDS_A_DAY if end == 0 else end


def _seconds(time: re.Match[str]) -> float | None:
    hour, half = int(time["hour"]), time["half"]
    if half:
        # "13:00 pm" says the same thing twice, and "13:00 am" contradicts itself.
        if hour > 12 and hour // 12 != (1 if half == "p" else 2):
            return None
        hour = hour % 12 + 12 * (half == "p")
    second = float((time["second"] or "0").replace(",", "."))
    return hour * 3600 + int(time["minute"] or 0) * 60 + second


def parse_clock(text: str) -> float | None:
    """Read a time of day, or the start of a span, as seconds after midnight."""
    return span[0] if (span := parse_span(text)) else None


def parse_hours(text: str) -> Hours:
    """Read text that must be a span within one day: ``08:00-18:00``, ``8-18`` or ``8am-6pm``."""
    start, end = parse_span(text) or (0, None)
    if end is None or not start // 60 < end // 60 <= DAY:
        raise ValueError(f"{text!r} is not a span of hours within a day; write it as 08:00-18:00")
    return Hours(int(start // 60), int(end // 60))


def is_clock(text: str) -> bool:
    """Say whether a text is a time of day by its look alone. ``14`` and ``9.30`` may be numbers."""
    decimal = re.search(r"(?<!:\d\d:\d\d)\.\d", text)
    return not (text.strip().isdigit() or decimal) and parse_span(text) is not None


def as_clock(text: str) -> str:
    """Write ``9.30`` as ``9:30``, in a column that may hold either times or numbers of stops.

    ``1.30`` to ``4.59`` stay as they are, since nothing says whether they are before noon.
    """
    return re.sub(r"(?<![\d.:])([5-9]|[012]\d)\.([0-5]\d)(?![\d.])", r"\1:\2", text)


def parse_period(text: str) -> int:
    """Return the minutes in a period such as ``day``, ``2h`` or ``30min``."""
    word = text.strip().lower()
    if named := _minutes_in(word, _NAMED_PERIODS):
        return named
    if match := re.fullmatch(r"(\d+(?:\.\d+)?)\s*([a-z]+)", word):
        minutes = float(match[1]) * _minutes_in(match[2], _PERIOD_UNITS)
        if 1 <= minutes <= DAY and minutes.is_integer():
            return int(minutes)
    raise ValueError(
        f"{text!r} is not a period; use day, week, month or a part of a day such as 2h or 30min"
    )


def _minutes_in(word: str, units: dict[str, int]) -> int:
    return next((minutes for spellings, minutes in units.items() if word in spellings.split()), 0)


def duration_label(minutes: int) -> str:
    """Write a length of time as ``a day`` or ``90 minutes``."""
    named = {60: "an hour", DAY: "a day", WEEK: "a week", MONTH: "a month"}
    return named.get(minutes) or (
        f"{minutes} minutes" if minutes % 60 else f"{minutes // 60} hours"
    )
