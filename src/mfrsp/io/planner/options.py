"""Every option that says which files to read and how."""

import codecs
import unicodedata
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from mfrsp.io.planner import date_text, spans

FILES = "Files"
SITES = "Sites"
DEMAND = "Demand"
TIME = "Periods and cycles"
TRAVEL = "Travel"
SPELLING = "How the files are written"


def _option(group: str, description: str, default: Any = None, **bounds: Any) -> Any:
    return Field(default, description=description, json_schema_extra={"group": group}, **bounds)


class ReadOptions(BaseModel):
    """Which files to read and how.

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
    sites_sheet: str | None = _option(FILES, "Sheet of the workbook that holds the sites.")
    demand_sheet: str | None = _option(FILES, "Sheet that holds the demand; all joins every sheet.")
    distances_sheet: str | None = _option(FILES, "Sheet that holds the distances.")
    travel_times_sheet: str | None = _option(FILES, "Sheet that holds the travel times.")

    name_column: str | None = _option(SITES, "Column of the sites file with the names.")
    latitude_column: str | None = _option(SITES, "Column with latitudes, in degrees.")
    longitude_column: str | None = _option(SITES, "Column with longitudes, in degrees.")
    x_column: str | None = _option(SITES, "Column with x on a flat map.")
    y_column: str | None = _option(SITES, "Column with y on a flat map.")
    role_column: str | None = _option(SITES, "Column that says demand, stop or both.")
    stop_column: str | None = _option(SITES, "Yes/no column: may a vehicle stand here?")
    demand_point_column: str | None = _option(SITES, "Yes/no column: does demand arise here?")

    site_column: str | None = _option(DEMAND, "Column of the demand file with the site names.")
    date_column: str | None = _option(DEMAND, "Column with dates or date-times.")
    time_column: str | None = _option(DEMAND, "Column with the time of day, if it stands apart.")
    cycle_column: str | None = _option(DEMAND, "Without dates: column that names the cycle.")
    period_column: str | None = _option(DEMAND, "Without dates: column that names the period.")
    count_columns: tuple[str, ...] = _option(
        DEMAND, "Columns with the demand, comma-separated; several are added up.", ()
    )
    count_rows: bool = _option(DEMAND, "Each row is one visit: count the rows.", False)
    duplicates: Literal["error", "sum"] = _option(
        DEMAND, "What to do with several rows for one site and time.", "error"
    )
    missing_values: tuple[str, ...] = _option(
        DEMAND, "Texts that stand for an empty count, comma-separated, such as closed,<5.", ()
    )
    mean_column: str | None = _option(DEMAND, "Without history: column with the mean demand.")
    sd_column: str | None = _option(DEMAND, "Without history: its standard deviation.")
    mad_column: str | None = _option(DEMAND, "Without history: its mean absolute deviation.")
    lower_column: str | None = _option(DEMAND, "Without history: the least demand.")
    upper_column: str | None = _option(DEMAND, "Without history: the greatest demand.")

    cycle: str | None = _option(
        TIME,
        "How often the plan repeats: day, week or a number of periods. "
        "Default: week, or day when periods are shorter than a day.",
    )
    period: str | None = _option(
        TIME,
        "How long a vehicle stays at a stop: day, week, month, or a length such as 2h or 30min. "
        "Default: the step of the history.",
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
    speed: float | None = _option(TRAVEL, "Driving speed, in distance units an hour.", gt=0)
    free_time: float | None = _option(
        TRAVEL,
        "Minutes between two periods in which a vehicle can move without losing service. "
        "Default: 0 within a day; any move between days is made overnight.",
        ge=0,
    )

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
        paths = (self.sites, self.demand, self.distances, self.travel_times)
        return tuple(dict.fromkeys(path for path in paths if path is not None))

    @field_validator("count_columns", "missing_values", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        # Commas are split only against the header, since a column's name may hold one.
        if value is None:
            return ()
        return (value,) if isinstance(value, str | int | float) else value

    @field_validator("duplicates", "empty_days", "distance_unit", "travel_time_unit", "decimal",
                     "date_order", mode="before")  # fmt: skip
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
        return self
