"""The options that describe the service: its times, vehicles, people and rules.

The options of a rule are declared in that rule's file, and join these through `mfrsp.rules.RULES`.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import ValidationInfo, field_validator, model_validator

from mfrsp.calendar.clock import DAY, parse_hours, parse_period
from mfrsp.calendar.names import parse_weekday, parse_weekdays
from mfrsp.calendar.repeats import parse_cycle
from mfrsp.io.planner.options.base import Options, column, option, options_class
from mfrsp.option import CustomerDistance, CustomerPrice, Heading, Implies, Need, SiteAmount
from mfrsp.rules import RULES

_PARSERS: dict[str, Callable[[str], object]] = {
    "cycle": parse_cycle,
    "period": parse_period,
    "week_start": parse_weekday,
    "weekdays": parse_weekdays,
    "hours": parse_hours,
}

if TYPE_CHECKING:

    class RuleOptions(Options):
        """For the type checker: those that code outside their rules reads by name."""

        access_within: float | str | None
        budget: float | None
        current: Path | None
        current_sheet: str | None
        max_changes: int | None
else:
    RuleOptions = options_class(
        "RuleOptions", (each for kind in RULES.values() for each in kind.declared()), ge=0
    )


def shortage_cost_option(default: Any) -> Any:
    """A reading can do without the shortage cost, and a plan cannot."""
    return option(
        Heading.COSTS,
        "Cost of one unit of demand left unserved: a number, or a header of the sites file.",
        default,
        brief="Cost of one unit of demand left unserved.",
    )


class CycleOptions(Options):
    """How the plan divides time, and how long demand waits."""

    cycle: str | None = option(
        Heading.PERIODS,
        "How often the plan repeats: day, week, weeks such as 4weeks, or a number of periods. "
        "Default: week, or day when periods are shorter than a day.",
        brief="How often the plan repeats: day, week, 4weeks.",
    )
    period: str | None = option(
        Heading.PERIODS,
        "How long a vehicle stays at a stop: day, week, month, or a length such as 2h or 30min. "
        "Default: the step of the history, or a day when demand waits longer than that.",
    )
    week_start: str | None = option(
        Heading.PERIODS,
        "Weekday on which a week begins. Default: Monday, or the first day of a history "
        "that is a whole number of weeks.",
    )
    weekdays: str | None = option(
        Heading.PERIODS, "Days of service, such as mon-fri or mon,wed,sat."
    )
    hours: str | None = option(Heading.PERIODS, "Hours of service, such as 08:00-18:00.")
    demand_waits: Literal["period", "day", "week", "cycle"] = option(
        Heading.TOURS,
        "How long people wait for a stop. Any stop in that time can serve them, and the history "
        "need be no finer.",
        "period",
        brief="How long people wait for a stop: day, week...",
        implies=Implies.TOURING,
    )
    stops_per_day: int | None = option(
        Heading.TOURS,
        "Stops that a vehicle can make in a day, when demand waits. Default: 1.",
        ge=1,
        implies=Implies.TOURING,
    )
    free_nights: bool = option(
        Heading.TOURS,
        "A move between two days costs no period. Every other option of a service that tours, "
        "every rule for sites and --access-within imply it.",
        False,
        implies=Implies.DAYS,
    )

    @property
    def cycle_weeks(self) -> int:
        """The length of a cycle that is given in weeks, or else 0."""
        return parse_cycle(self.cycle).weeks if self.cycle else 0

    @property
    def waits_by_day(self) -> bool:
        """Whether demand waits, for a plan of days or parts of days."""
        days = parse_period(self.period or "day") <= DAY
        return days and self.demand_waits != "period"

    @field_validator(*_PARSERS, mode="before")
    @classmethod
    def _parsable(cls, value: Any, info: ValidationInfo) -> Any:
        if value is None:
            return None
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        text = unicodedata.normalize("NFKC", text)
        _PARSERS[info.field_name or ""](text)
        return text.strip().lower()

    @field_validator("demand_waits", mode="before")
    @classmethod
    def _no_month(cls, value: Any) -> Any:
        word = unicodedata.normalize("NFKC", str(value)).strip().lower()
        if word in ("month", "fortnight"):
            cycle = "4weeks" if word == "month" else "2weeks"
            raise ValueError(f"to wait a {word}, give --demand-waits cycle with --cycle {cycle}")
        return word

    def _conflicts(self) -> Iterator[str]:
        yield from super()._conflicts()
        if (self.stops_per_day or 1) > 1:
            if self.demand_waits == "period":
                yield (
                    "--stops-per-day needs --demand-waits day, week or cycle; for demand that "
                    "does not wait, give a history with times and a --period such as 2h"
                )
            if self.period and parse_period(self.period) != DAY:
                yield "--stops-per-day and --period both set a stop's length; give one"


class OperationOptions(Options):
    """The vehicles, what their stops and driving cost, and the people whom they serve."""

    depot: str | None = option(
        Heading.TOURS,
        "Where each day's driving starts and ends: LAT,LON (or X,Y), or a place's name.",
        implies=Implies.DAYS,
    )
    driving_cost: float | None = option(
        Heading.TOURS,
        "Cost of one vehicle driving one unit of distance.",
        ge=0,
        argument="driving_cost",
        implies=Implies.TOURING,
        needs=Need.STOP_DISTANCES,
    )
    stop_cost: SiteAmount = option(
        Heading.TOURS,
        "Cost of one vehicle standing at a site for one period: a number, or a header.",
        argument="stop_cost",
        implies=Implies.TOURING,
    )

    vehicles: Path | None = option(
        Heading.COSTS,
        "Table of vehicle types to choose among: name, capacity, fixed_cost, and if wanted "
        "min_fleet, max_fleet, driving_cost and depot.",
        implies=Implies.BEYOND_PAPER,
    )
    vehicles_sheet: str | None = option(
        Heading.COSTS, "Sheet that holds the vehicle types.", only_with="vehicles"
    )
    shortage_cost: CustomerPrice = shortage_cost_option(None)

    reach: CustomerDistance = option(
        Heading.PEOPLE,
        "Farthest that people go to a stop: a distance, or minutes such as 20min.",
        implies=Implies.BEYOND_PAPER,
    )
    reach_unit: Literal["distance", "min"] = option(
        Heading.PEOPLE,
        "min takes the reach in minutes of --travel-times.",
        "distance",
        only_with="reach",
    )
    standing_capacity: SiteAmount = option(
        Heading.PEOPLE,
        "Demand that a site serves in one period without a vehicle, as a clinic does.",
        argument="standing_capacity",
        implies=Implies.BEYOND_PAPER,
        no_effect=lambda amount, _: (amount == 0, "it is 0 everywhere"),
    )
    group_column: str | None = column(
        Heading.PEOPLE,
        "Column that puts each place in a group, such as rural, to show service by group.",
    )

    @model_validator(mode="before")
    @classmethod
    def _reach_in_minutes(cls, values: Any) -> Any:
        text = str(values.get("reach")) if isinstance(values, Mapping) else ""
        if minutes := re.fullmatch(r"\s*(\d+\.?\d*)\s*min(?:ute)?s?\s*", text, re.IGNORECASE):
            return {**values, "reach": minutes[1], "reach_unit": "min"}
        return values

    @field_validator("depot", mode="before")
    @classmethod
    def _pair_or_name(cls, value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) == 2:
            return f"{value[0]}, {value[1]}"
        if isinstance(value, str) and not value.strip():
            raise ValueError("it is empty; give LAT,LON or the name of a place")
        return value.strip() if isinstance(value, str) else value


class ServiceOptions(RuleOptions, OperationOptions, CycleOptions):
    """The service that is to be planned, whichever files its places and demand come from."""

    @property
    def implied(self) -> Implies:
        """The most that the options in effect imply."""
        levels = [each.implies or Implies.NOTHING for each in self.in_effect()]
        if self.cycle_weeks > 1:
            levels.append(Implies.TOURING)
        if "shortage_cost" in self.site_columns:
            levels.append(Implies.BEYOND_PAPER)
        return max(levels, default=Implies.NOTHING)

    @property
    def tours(self) -> bool:
        """Whether the options describe a service whose vehicles make rounds."""
        return self.implied >= Implies.TOURING

    @property
    def beyond_paper(self) -> bool:
        """Whether any option asks for more than the paper's model has."""
        return self.implied >= Implies.BEYOND_PAPER
