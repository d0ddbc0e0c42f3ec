"""How often something comes round: the length of a cycle, and the frequency of a stop."""

import re
from typing import NamedTuple

#: The remedy for whatever needs to know a plan's weekdays.
WHOLE_WEEKS = "Give --cycle in weeks, such as 4weeks, and the days of service with --weekdays."

_NAMED_CYCLES = {"week": "1w", "weekly": "1w", "fortnight": "2w", "fortnightly": "2w"}
_NUMBERS = {"other": 2, "second": 2, "two": 2, "third": 3, "three": 3, "fourth": 4, "four": 4}
_FREQUENCIES = (
    (r"fortnight|bi-? ?weekly|alternat\w* week|(?:odd|even) weeks?|twice a month", 2),
    (r"^(?:freq=)?monthly(?!.*interval=(?!1\b))|(?:every|each|once a) month", 4),
    (r"^(?:freq=)?weekly|(?:every|each|once a) week", 1),
)


class CycleLength(NamedTuple):
    """Some whole weeks, or some periods, or else one day."""

    weeks: int = 0
    periods: int = 0

    def __str__(self) -> str:
        if self.weeks:
            return "week" if self.weeks == 1 else f"{self.weeks} weeks"
        return str(self.periods or "day")


ONE_DAY, ONE_WEEK, ONE_PERIOD = CycleLength(), CycleLength(weeks=1), CycleLength(periods=1)


def parse_cycle(text: str) -> CycleLength:
    """Read ``day``, ``week``, weeks such as ``4weeks``, or a number of periods."""
    word = text.strip().lower()
    if word in ("day", "daily"):
        return ONE_DAY
    word = _NAMED_CYCLES.get(word, word)
    match = re.fullmatch(r"(\d{1,9})[\s-]*(?:periods?|(w|wks?|weeks?))?", word)
    if match and (number := int(match[1])):
        return CycleLength(weeks=number) if match[2] else CycleLength(periods=number)
    if word.startswith("month"):
        raise ValueError("months differ in length; use 4weeks, to which monthly totals are scaled")
    raise ValueError(
        f"{text!r} is not a cycle; use day, week, weeks such as 4weeks, or a number of periods"
    )


def week_number(text: str) -> int:
    """Read ``2``, ``Week 2`` or ``B`` as a week of a cycle, from 1; 0 for any other text."""
    found = re.fullmatch(r"(?:w[ek]*\.? ?)?([1-8a-d])(?:\.0)?", text.lower())
    return "12345678abcd".index(found[1]) % 8 + 1 if found else 0


def weeks_between(text: str) -> int:
    """Read ``fortnightly``, ``every 3 weeks`` or an iCalendar rule as weeks; 0 for other text."""
    text = text.lower().removeprefix("rrule:")
    for word, number in _NUMBERS.items():
        text = re.sub(rf"\b{word}\b", str(number), text)
    count = r"([1-9]\d?)\b"
    if found := re.search(rf"=weekly.*interval={count}|\b{count}[ -]week", text):
        return int(found[1] or found[2])
    return next((weeks for pattern, weeks in _FREQUENCIES if re.search(pattern, text)), 0)
