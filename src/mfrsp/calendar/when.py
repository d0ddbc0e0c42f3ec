"""What the name of a day or a period says about when it is."""

import re
import unicodedata
from typing import NamedTuple

from mfrsp.calendar.clock import is_clock, parse_clock
from mfrsp.calendar.names import PARTS_OF_DAY, weekday_number

_COUNTED = {
    "week": re.compile(r"\b(?:week|wk|w)\.? ?(\d{1,9})\b|\b(\d)(?:st|nd|rd|th)\b"),
    "day": re.compile(r"\bday ?(\d{1,9})\b"),
    "stop": re.compile(r"\b(?:stop|slot) ?(\d{1,9})\b"),
}
_NUMBERED = re.compile(r"(?:([^\W\d]+)[ ._#-]*)?(\d{1,9})(?:\.0)?")
_PERIOD_WORDS = {"", "period", "p", "t", "day", "d", "week", "wk", "w", "month", "hour", "slot"}
_PUNCTUATION = str.maketrans(",\u2018\u2019\u201c\u201d\u2013\u2014", " ''\"\"--")


class When(NamedTuple):
    """The parts of a name such as ``week 2, Tue 9:00``. A part that it leaves open is None.

    Attributes
    ----------
    week, day, stop
        From 0: the week of the cycle, the day of service, and the stop within the day.
    second
        The time of day, in seconds after midnight.
    words
        Whatever else it says, such as ``am``, in lower case.
    """

    week: int | None = None
    weekday: int | None = None
    day: int | None = None
    stop: int | None = None
    second: float | None = None
    words: str | None = None

    @property
    def given(self) -> set[str]:
        """The names of the parts that are not left open."""
        return {name for name, part in self._asdict().items() if part is not None}

    def joined(self, other: "When") -> "When | None":
        """Return what two names say together, or None if they contradict each other."""
        if any(getattr(self, name) != getattr(other, name) for name in self.given & other.given):
            return None
        return self._replace(**{name: getattr(other, name) for name in other.given})


def parse_when(text: str) -> When:
    """Read such as ``week 2, Tue 9:00``, ``2nd Tuesday``, ``Day 3, stop 2`` and ``Mon AM``."""
    rest = " ".join(unicodedata.normalize("NFKC", text).translate(_PUNCTUATION).casefold().split())
    counts = {}
    for noun, pattern in _COUNTED.items():
        if match := pattern.search(rest):
            counts[noun], rest = int(match[match.lastindex or 1]) - 1, pattern.sub(" ", rest, 1)
    words = [(word, weekday_number(word)) for word in rest.split()]
    weekday = next((day for _, day in words if day is not None), None)
    rest = " ".join(word for word, day in words if weekday is None or day != weekday)
    second, other = (parse_clock(rest), None) if is_clock(rest) else (None, rest or None)
    return When(counts.get("week"), weekday, counts.get("day"), counts.get("stop"), second, other)


def numbered(label: str) -> tuple[str, int] | None:
    """Split ``Week 3`` or ``3`` into its word, in lower case, and its number."""
    match = _NUMBERED.fullmatch(label)
    return ((match[1] or "").lower(), int(match[2])) if match else None


def is_within_a_day(label: str) -> bool:
    """Say whether a label is a time or a part of a day."""
    return is_clock(label) or label.lower() in PARTS_OF_DAY


def is_period_label(header: str) -> bool:
    """Say whether a header names a period, as ``Mon``, ``08:00`` and ``Day 3`` do."""
    if split := numbered(header):
        return split[0] in _PERIOD_WORDS
    return weekday_number(header) is not None or is_within_a_day(header)
