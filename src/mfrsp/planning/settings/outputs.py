"""The options that say what to write: the report's title, and the dates of the calendars."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from pydantic import field_validator

from mfrsp.calendar.dates import single_date
from mfrsp.io.planner.options.base import Options, option
from mfrsp.option import Heading


class CrewOptions(Options):
    """The dates on which the timetable runs, for the calendars of the crews and the public."""

    first_day: date | None = option(
        Heading.CREWS,
        "Day on which the timetable starts (YYYY-MM-DD): writes iCalendar files.",
        None,
    )
    last_day: date | None = option(
        Heading.CREWS, "Day on which the timetable ends. Default: never.", only_with="first_day"
    )
    closed_dates: tuple[str, ...] = option(
        Heading.CREWS,
        "Days to leave out of the calendars, such as 2027-05-31,2027-12-24..2027-12-31.",
        (),
        only_with="first_day",
    )

    @property
    def closed(self) -> set[date]:
        """The days that the calendars leave out."""
        return {day for text in self.closed_dates for day in _days_in(text)}

    @field_validator("closed_dates", mode="before")
    @classmethod
    def _clear_dates(cls, value: Any) -> Any:
        listed = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value or "")
        texts = tuple(filter(None, map(str.strip, re.split("[,;]", listed))))
        for text in texts:
            _days_in(text)
        return texts

    def _conflicts(self) -> Iterator[str]:
        yield from super()._conflicts()
        if self.first_day and self.last_day and self.first_day > self.last_day:
            yield "--first-day is after --last-day; change one of them"


class OutputOptions(CrewOptions):
    """All that changes the outputs and not the plan."""

    title: str | None = option(Heading.REPORT, "A name for the top of the report.")


def _days_in(text: str) -> list[date]:
    first, last = (single_date(text.split("..", 1)[end].strip()) for end in (0, -1))
    if not 0 <= (last - first).days <= 366:
        raise ValueError(f"{text!r} must run forwards, for a year at most")
    return [first + timedelta(day) for day in range((last - first).days + 1)]
