"""The types of options that take one value for all places, or a column of the sites file."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from mfrsp.io.planner import spans


@dataclass(frozen=True)
class ByPlace:
    """Marks an option that takes one value for all places, or a header of the sites file.

    Attributes
    ----------
    holds
        Any numbers of 0 or more, whole ones, or lists of weekdays.
    of
        The places that have a value.
    is_limit
        Whether an empty cell is no limit; otherwise it is 0.
    is_needed
        Whether an empty cell is a fault.
    """

    holds: Literal["amounts", "counts", "weekdays"]
    of: Literal["site", "customer"] = "site"
    is_limit: bool = True
    is_needed: bool = False

    @property
    def empty(self) -> str:
        return "no limit" if self.is_limit else "0"

    @property
    def zero(self) -> str:
        return "closed" if self.holds == "weekdays" else "0"

    def parse(self, value: Any) -> Any:
        """Return a number, or text that is a list of weekdays or a header."""
        if self.holds == "weekdays" and isinstance(value, list | tuple):
            value = ",".join(map(str, value))
        if value is None or (self.holds == "weekdays" and isinstance(value, str) and value.strip()):
            return value
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            if isinstance(value, str) and value.strip():
                return value
            number = math.nan
        whole = self.holds == "counts"
        if self.holds != "weekdays" and 0 <= number < 1e15 and not (whole and number % 1):
            return int(number) if whole else number
        wanted = f"a {'whole ' * whole}number of 0 or more"
        wanted = "a list of weekdays" if self.holds == "weekdays" else wanted
        raise ValueError(f"{value!r} is neither {wanted} nor a header of the sites file")

    def is_header(self, value: Any) -> bool:
        if self.holds == "weekdays" and value is not None:
            try:
                return not spans.parse_weekdays(value)
            except ValueError:
                return True
        return isinstance(value, str)


_AMOUNTS, _COUNTS = ByPlace("amounts", is_limit=False), ByPlace("counts")
_WEEKDAYS = ByPlace("weekdays")
SiteAmount = Annotated[float | str | None, BeforeValidator(_AMOUNTS.parse), _AMOUNTS]
SiteCount = Annotated[int | str | None, BeforeValidator(_COUNTS.parse), _COUNTS]
SiteWeekdays = Annotated[str | None, BeforeValidator(_WEEKDAYS.parse), _WEEKDAYS]

_PRICES = ByPlace("amounts", "customer", is_limit=False, is_needed=True)
_WAYS, _DAYS = ByPlace("amounts", "customer"), ByPlace("counts", "customer", is_limit=False)
CustomerPrice = Annotated[float | str | None, BeforeValidator(_PRICES.parse), _PRICES]
CustomerWay = Annotated[float | str | None, BeforeValidator(_WAYS.parse), _WAYS]
CustomerCount = Annotated[int | str | None, BeforeValidator(_DAYS.parse), _DAYS]
