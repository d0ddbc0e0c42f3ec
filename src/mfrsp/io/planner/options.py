"""Every option that says which files to read and how."""

import codecs
import re
import unicodedata
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import PydanticKnownError

from mfrsp.io.planner import date_text, spans
from mfrsp.io.planner.by_place import (
    ByPlace,
    CustomerCount,
    CustomerPrice,
    CustomerWay,
    SiteAmount,
    SiteCount,
    SiteWeekdays,
)

FILES = "Files"
SITES = "Sites"
DEMAND = "Demand"
TIME = "Periods and cycles"
TRAVEL = "Travel"
TOURS = "A service that tours"
RULES = "Rules for sites (one value for all, or the header of a column of the sites file)"
COSTS = "Vehicles and costs"
PEOPLE = "People and fairness (one value for all, or the header of a column of the sites file)"
TODAY = "Today's timetable"
SCHEDULES = "Columns of a schedule"
SPELLING = "How the files are written"

SHORTAGE_COST = "Cost of one unit of demand left unserved: a number, or a header of the sites file."


def _option(group: str, description: str, default: Any = None, **bounds: Any) -> Any:
    return Field(default, description=description, json_schema_extra={"group": group}, **bounds)


class ReadOptions(BaseModel):
    """Which files to read and how, and the rules of the service.

    A field's name is its key in a settings file and, with dashes, its flag. Each
    field's ``json_schema_extra["group"]`` is its heading in the help text.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    sites: Path | None = _option(FILES, "Table of places: a name and coordinates for each.")
    demand: Path | None = _option(
        FILES, "Table of past demand, or of its mean and spread. Default: the sites file."
    )
    distances: Path | None = _option(FILES, "Distances between places, wide or long.")
    travel_times: Path | None = _option(FILES, "Travel times between places, wide or long.")
    roads: Path | None = _option(
        FILES, "OpenStreetMap extract (.osm.pbf), for road distances, driving times and the map."
    )
    sites_sheet: str | None = _option(FILES, "Sheet of the workbook that holds the sites.")
    demand_sheet: str | None = _option(FILES, "Sheet that holds the demand; all joins every sheet.")
    distances_sheet: str | None = _option(FILES, "Sheet that holds the distances.")
    travel_times_sheet: str | None = _option(FILES, "Sheet that holds the travel times.")

    name_column: str | None = _option(
        SITES, "Column of the sites file with the names, or two that make a name: town,stop."
    )
    latitude_column: str | None = _option(SITES, "Column with latitudes, in degrees.")
    longitude_column: str | None = _option(SITES, "Column with longitudes, in degrees.")
    position_column: str | None = _option(SITES, "Column with both, as a pair or a WKT shape.")
    x_column: str | None = _option(SITES, "Column with x on a flat map.")
    y_column: str | None = _option(SITES, "Column with y on a flat map.")
    xy_unit: Literal["km", "mi", "m", "ft"] | None = _option(
        SITES, "Unit of x and y, if it is not that of the distances."
    )
    role_column: str | None = _option(SITES, "Column that says demand, stop or both.")
    stop_column: str | None = _option(SITES, "Yes/no column: may a vehicle stand here?")
    demand_point_column: str | None = _option(SITES, "Yes/no column: does demand arise here?")

    site_column: str | None = _option(DEMAND, "Column of the demand file with the site names.")
    date_column: str | None = _option(DEMAND, "Column with dates or date-times.")
    time_column: str | None = _option(DEMAND, "Column with the time of day, if it stands apart.")
    year_column: str | None = _option(DEMAND, "Column with the year, if it stands apart.")
    month_column: str | None = _option(DEMAND, "Column with the month of that year.")
    week_column: str | None = _option(DEMAND, "Column with the week of that year.")
    day_column: str | None = _option(DEMAND, "Column with the day of that month.")
    cycle_column: str | None = _option(DEMAND, "Without dates: column that names the cycle.")
    period_column: str | None = _option(DEMAND, "Without dates: column that names the period.")
    count_columns: tuple[str, ...] = _option(
        DEMAND, "Columns with the demand, comma-separated; several are added up.", ()
    )
    count_rows: bool = _option(DEMAND, "Each row is one visit: count the rows.", False)
    cumulative: bool = _option(DEMAND, "The figures are running totals: take their rises.", False)
    negatives: Literal["error", "zero"] = _option(
        DEMAND, "What to do with a negative count, such as a correction.", "error"
    )
    duplicates: Literal["error", "sum", "first"] = _option(
        DEMAND, "What to do with several rows for one site and time.", "error"
    )
    skip_unplaced: bool = _option(
        DEMAND, "Leave out places at 0, 0, and go on even if most demand has no place.", False
    )
    missing_values: tuple[str, ...] = _option(
        DEMAND, "Texts that stand for an empty count, comma-separated, such as closed,<5.", ()
    )
    visit_log: bool = _option(
        DEMAND,
        "The demand is a vehicle's log, with counts only when it came: where it did not come, "
        "the demand is unknown, not 0.",
        False,
    )
    mean_column: str | None = _option(DEMAND, "Without history: column with the mean demand.")
    sd_column: str | None = _option(DEMAND, "Without history: its standard deviation.")
    mad_column: str | None = _option(DEMAND, "Without history: its mean absolute deviation.")
    lower_column: str | None = _option(DEMAND, "Without history: the least demand.")
    upper_column: str | None = _option(DEMAND, "Without history: the greatest demand.")

    cycle: str | None = _option(
        TIME,
        "How often the plan repeats: day, week, weeks such as 4weeks, or a number of periods. "
        "Default: week, or day when periods are shorter than a day.",
    )
    period: str | None = _option(
        TIME,
        "How long a vehicle stays at a stop: day, week, month, or a length such as 2h or 30min. "
        "Default: the step of the history, or a day when demand waits longer than that.",
    )
    start_date: date | None = _option(TIME, "First day of history to use (YYYY-MM-DD).")
    end_date: date | None = _option(TIME, "Last day of history to use (YYYY-MM-DD).")
    week_start: str | None = _option(
        TIME,
        "Weekday on which a week begins. Default: Monday, or the first day of a history "
        "that is a whole number of weeks.",
    )
    weekdays: str | None = _option(TIME, "Days of service, such as mon-fri or mon,wed,sat.")
    hours: str | None = _option(TIME, "Hours of service, such as 08:00-18:00.")
    timezone: str | None = _option(
        TIME, "Local time zone, such as America/New_York, for times written in UTC or with offsets."
    )
    empty_days: Literal["zero", "skip"] = _option(
        TIME, "A day with no row for any site: count it as zero, or skip its cycle.", "zero"
    )

    distance_unit: Literal["km", "mi", "m", "ft"] | None = _option(
        TRAVEL, "Unit of distances, of x and y, and of the speed. Default: km."
    )
    travel_time_unit: Literal["s", "min", "h", "periods"] | None = _option(
        TRAVEL, "Unit of the travel times. Default: the one in their header, else min."
    )
    origin_column: str | None = _option(TRAVEL, "Column of a long matrix with the origins.")
    destination_column: str | None = _option(TRAVEL, "Column with its destinations.")
    distance_column: str | None = _option(TRAVEL, "Column with its distances.")
    travel_time_column: str | None = _option(TRAVEL, "Column with its travel times.")
    speed: float | None = _option(TRAVEL, "Driving speed, in distance units an hour.", gt=0)
    free_time: float | None = _option(
        TRAVEL,
        "Minutes between two periods in which a vehicle can move without losing service. "
        "Default: 0 within a day; any move between days is made overnight.",
        ge=0,
    )

    demand_waits: Literal["period", "day", "week", "cycle"] = _option(
        TOURS,
        "How long people wait for a stop. Any stop in that time can serve them, and the history "
        "need be no finer.",
        "period",
    )
    stops_per_day: int | None = _option(
        TOURS, "Stops that a vehicle can make in a day, when demand waits. Default: 1.", ge=1
    )
    free_nights: bool = _option(
        TOURS,
        "A move between two days costs no period. Every other option of a service that tours, "
        "every rule for sites and --access-within imply it.",
        False,
    )
    depot: str | None = _option(
        TOURS, "Where each day's driving starts and ends: LAT,LON (or X,Y), or a place's name."
    )
    driving_cost: float | None = _option(
        TOURS, "Cost of one vehicle driving one unit of distance.", ge=0
    )
    stop_cost: SiteAmount = _option(
        TOURS, "Cost of one vehicle standing at a site for one period: a number, or a header."
    )
    longest_drive: float | None = _option(
        TOURS, "Greatest distance of one drive, between two stops or to or from the depot.", ge=0
    )
    working_days: int | None = _option(
        TOURS, "Most days on which one vehicle has stops, in a whole cycle.", ge=0
    )
    keep: Path | None = _option(TOURS, "Schedule whose stops every plan must make.")
    keep_sheet: str | None = _option(TOURS, "Sheet that holds that schedule.")

    open_days: SiteWeekdays = _option(RULES, "Weekdays open to a stop, such as mon-fri or Tue,Thu.")
    max_vehicles: SiteCount = _option(RULES, "Most vehicles at a site at one time; 0 closes it.")
    min_visits: SiteCount = _option(RULES, "Fewest days with a stop at a site, in a whole cycle.")
    max_visits: SiteCount = _option(RULES, "Most days with a stop at a site, in a whole cycle.")
    min_gap: SiteCount = _option(
        RULES,
        "Fewest days from one visit to the next: calendar days in a cycle of whole weeks, "
        "else days of service.",
    )
    max_gap: SiteCount = _option(RULES, "Most such days, which also requires a visit.")

    vehicles: Path | None = _option(
        COSTS,
        "Table of vehicle types to choose among: name, capacity, fixed_cost, and if wanted "
        "min_fleet, max_fleet, driving_cost and depot.",
    )
    vehicles_sheet: str | None = _option(COSTS, "Sheet that holds the vehicle types.")
    budget: float | None = _option(
        COSTS, "Most to spend on vehicles, stops and driving, in a whole cycle.", ge=0
    )
    shortage_cost: CustomerPrice = _option(COSTS, SHORTAGE_COST)

    reach: CustomerWay = _option(
        PEOPLE, "Farthest that people go to a stop: a distance, or minutes such as 20min."
    )
    reach_unit: Literal["distance", "min"] = _option(
        PEOPLE, "min takes the reach in minutes of --travel-times.", "distance"
    )
    access_within: CustomerWay = _option(
        PEOPLE, "Every place must have a stop within this distance."
    )
    access_days: CustomerCount = _option(
        PEOPLE, "On how many days it must have one, in a whole cycle. Default: 1."
    )
    standing_capacity: SiteAmount = _option(
        PEOPLE, "Demand that a site serves in one period without a vehicle, as a clinic does."
    )
    group_column: str | None = _option(
        PEOPLE, "Column that puts each place in a group, such as rural, to show service by group."
    )

    current: Path | None = _option(TODAY, "Today's schedule, to set the plan against.")
    current_sheet: str | None = _option(TODAY, "Sheet that holds that schedule.")
    max_changes: int | None = _option(
        TODAY, "Most of today's stops that the plan may drop or move. New stops are free.", ge=0
    )
    default_type: str | None = _option(
        TODAY,
        "Type of a vehicle for which a schedule names none. Default: the first in --vehicles.",
    )

    vehicle_column: str | None = _option(SCHEDULES, "Column with the vehicles.")
    schedule_site_column: str | None = _option(SCHEDULES, "Column with the sites.")
    schedule_week_column: str | None = _option(SCHEDULES, "Column with the weeks.")
    schedule_day_column: str | None = _option(SCHEDULES, "Column with the days or periods.")
    arrival_column: str | None = _option(SCHEDULES, "Column with arrival times or stop numbers.")
    departure_column: str | None = _option(SCHEDULES, "Column with departure times.")
    frequency_column: str | None = _option(SCHEDULES, "Column that says weekly, fortnightly...")
    type_column: str | None = _option(SCHEDULES, "Column with the vehicles' types.")

    encoding: str | None = _option(SPELLING, "Encoding of text files that are not Unicode.")
    delimiter: str | None = _option(SPELLING, "Character between the cells of text files, or tab.")
    decimal: Literal["point", "comma"] | None = _option(
        SPELLING, "Decimal mark, where a number such as 1.234 could be read in two ways."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = _option(
        SPELLING, "Order of day, month and year, where a date such as 03/04/2022 leaves it open."
    )

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that will be read, each once."""
        return tuple(dict.fromkeys(value for _, value in self if isinstance(value, Path)))

    @property
    def cycle_weeks(self) -> int:
        """The length of a cycle that is given in weeks, or else 0."""
        return spans.weeks_in(self.cycle and spans.parse_cycle(self.cycle)) or 0

    @property
    def waits_by_day(self) -> bool:
        """Whether demand waits, for a plan of days or parts of days."""
        days = spans.parse_period(self.period or "day") <= spans.DAY
        return days and self.demand_waits != "period"

    @property
    def tours(self) -> bool:
        """Whether any option of a service that tours is given."""
        return self.cycle_weeks > 1 or any(
            getattr(self, name) != ReadOptions.model_fields[name].default
            for name in (*_fields_in(TOURS, RULES), "access_within")
            if not name.endswith("_sheet")
        )

    @property
    def beyond_paper(self) -> bool:
        """Whether any option asks for more than the paper's model has."""
        given = (self.vehicles, self.budget, self.reach, self.standing_capacity)
        changes = self.current and self.max_changes is not None
        columns = "shortage_cost" in self.site_columns
        return bool(self.tours or changes or columns or any(value is not None for value in given))

    @property
    def site_columns(self) -> dict[str, str]:
        """The options that name a column of the sites file in place of a value, with its header."""
        values = {name: getattr(self, name) for name in ReadOptions.model_fields}
        return {n: v for n, v in values.items() if (kind := by_place(n)) and kind.is_header(v)}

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

    @field_validator("demand_waits", mode="before")
    @classmethod
    def _any_case_of_block(cls, value: Any) -> Any:
        word = unicodedata.normalize("NFKC", str(value)).strip().lower()
        if word in ("month", "fortnight"):
            cycle = "4weeks" if word == "month" else "2weeks"
            raise ValueError(f"for a {word}, give cycle here, and {cycle} as the cycle")
        return word

    @field_validator("count_columns", "missing_values", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        # Commas are split only against the header, since a column's name may hold one.
        if value is None:
            return ()
        return (value,) if isinstance(value, str | int | float) else value

    @field_validator("duplicates", "empty_days", "distance_unit", "travel_time_unit", "decimal",
                     "date_order", "reach_unit", "negatives", "xy_unit", mode="before")  # fmt: skip
    @classmethod
    def _usual_spellings(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        word = value.strip().lower()
        return {".": "point", ",": "comma"}.get(word) or spans.UNITS.get(word, word)

    @field_validator("cycle", "period", "week_start", "weekdays", "hours", mode="before")
    @classmethod
    def _parsable(cls, value: Any, info: Any) -> Any:
        if value is None:
            return None
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        text = unicodedata.normalize("NFKC", text)
        getattr(spans, f"parse_{info.field_name}")(text)
        return text.strip().lower()

    @field_validator("start_date", "end_date", mode="before")
    @classmethod
    def _any_clear_date(cls, value: Any) -> Any:
        return date_text.single_date(str(value)) if isinstance(value, str | int) else value

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        if value is not None:
            try:
                ZoneInfo(value)
            except (KeyError, ValueError, OSError):
                raise ValueError(
                    f"{value!r} is not a time zone; use a name such as America/New_York"
                ) from None
        return value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        if value is not None:
            try:
                "".encode(codecs.lookup(value).name)
            except LookupError:
                raise ValueError(
                    f"{value!r} is not an encoding; use a name such as cp1252 or shift_jis"
                ) from None
        return value

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        if value is not None and value.lower() in ("tab", "\\t"):
            return "\t"
        if value is not None and (len(value) != 1 or value in '"\r\n'):
            raise ValueError(f"{value!r} cannot separate cells; give one character, or tab")
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start_date and self.end_date and self.start_date > self.end_date:
            raise ValueError(f"start_date {self.start_date} is after end_date {self.end_date}")
        if self.count_rows and self.count_columns:
            raise ValueError("give count_rows or count_columns, not both")
        if self.count_rows and self.cumulative:
            raise ValueError("give count_rows or cumulative, not both")
        if (self.stops_per_day or 1) > 1:
            if self.demand_waits == "period":
                raise ValueError(
                    "--stops-per-day needs --demand-waits day, week or cycle; for demand that "
                    "does not wait, give a history with times and a --period such as 2h"
                )
            if self.period and spans.parse_period(self.period) != spans.DAY:
                raise ValueError("--stops-per-day and --period both set a stop's length; give one")
        return self


def service_numbers() -> list[str]:
    """Return the options of the service which take a number."""
    fields = _fields_in(TOURS, RULES, COSTS, PEOPLE, TODAY)
    return [name for name, field in fields.items() if {int, float} & {*get_args(field.annotation)}]


def schedule_options() -> set[str]:
    """Return the options that say how a schedule is written."""
    return {*_fields_in(SCHEDULES, SPELLING), "default_type"}


def _fields_in(*groups: str) -> dict[str, FieldInfo]:
    extras = [{"group": group} for group in groups]
    return {n: f for n, f in ReadOptions.model_fields.items() if f.json_schema_extra in extras}


def needed_without_vehicles(value: float | None, info: ValidationInfo) -> float | None:
    """Check a capacity or a fixed cost, which a table of vehicles makes needless."""
    if value is None and info.data.get("vehicles") is None:
        raise PydanticKnownError("missing")
    return value


def by_place(option: str) -> ByPlace | None:
    """Return the mark of an option that may differ by place."""
    marks = ReadOptions.model_fields[option].metadata
    return next((mark for mark in marks if isinstance(mark, ByPlace)), None)
