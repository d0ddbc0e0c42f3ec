"""The options that say which files to read, and how they are laid out and written.

To add one, declare a field here and read it where it is used, as ``table.options.name``. Its flag,
its key in settings files and in the study's config, and its help all follow from the field. It
cannot be declared in the reader's own file, since ``--help`` must not wait for NumPy.
"""

import codecs
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import field_validator

from mfrsp.io.planner.options.base import Options, column, option
from mfrsp.option import Heading

FILES, SITES, DEMAND, PERIODS = Heading.FILES, Heading.SITES, Heading.DEMAND, Heading.PERIODS
TRAVEL, SCHEDULES, SPELLING = Heading.TRAVEL, Heading.SCHEDULES, Heading.SPELLING


class ScheduleOptions(Options):
    """All that it takes to read a schedule: how any file is written, and a schedule's columns."""

    encoding: str | None = option(SPELLING, "Encoding of text files that are not Unicode.")
    delimiter: str | None = option(SPELLING, "Character between the cells of text files, or tab.")
    decimal: Literal["point", "comma"] | None = option(
        SPELLING, "Decimal mark, where a number such as 1.234 could be read in two ways."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = option(
        SPELLING, "Order of day, month and year, where a date such as 03/04/2022 leaves it open."
    )

    default_type: str | None = option(
        Heading.TODAY,
        "Type of a vehicle for which a schedule names none. Default: the first in --vehicles.",
        only_with="vehicles",
    )

    vehicle_column: str | None = option(SCHEDULES, "Column with the vehicles.")
    schedule_site_column: str | None = option(SCHEDULES, "Column with the sites.")
    schedule_week_column: str | None = option(SCHEDULES, "Column with the weeks.")
    schedule_day_column: str | None = option(SCHEDULES, "Column with the days or periods.")
    arrival_column: str | None = option(SCHEDULES, "Column with arrival times or stop numbers.")
    departure_column: str | None = option(SCHEDULES, "Column with departure times.")
    frequency_column: str | None = option(SCHEDULES, "Column that says weekly, fortnightly...")
    type_column: str | None = option(SCHEDULES, "Column with the vehicles' types.")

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


class FileOptions(ScheduleOptions):
    """The files of places, demand and travel, and how to read them."""

    sites: Path | None = option(
        FILES,
        "Table of places: a name and coordinates for each.",
        brief="Places: a name and coordinates for each.",
    )
    demand: Path | None = option(
        FILES,
        "Table of past demand, or of its mean and spread. Default: the sites file.",
        brief="Past demand, by place and date.",
    )
    distances: Path | None = option(FILES, "Distances between places, wide or long.")
    travel_times: Path | None = option(FILES, "Travel times between places, wide or long.")
    roads: Path | None = option(
        FILES, "OpenStreetMap extract (.osm.pbf), for road distances, driving times and the map."
    )
    sites_sheet: str | None = option(FILES, "Sheet of the workbook that holds the sites.")
    demand_sheet: str | None = option(FILES, "Sheet that holds the demand; all joins every sheet.")
    distances_sheet: str | None = option(
        FILES, "Sheet that holds the distances.", only_with="distances"
    )
    travel_times_sheet: str | None = option(
        FILES, "Sheet that holds the travel times.", only_with="travel_times"
    )

    name_column: str | None = column(
        SITES, "Column of the sites file with the names, or two that make a name: town,stop."
    )
    latitude_column: str | None = column(SITES, "Column with latitudes, in degrees.")
    longitude_column: str | None = column(SITES, "Column with longitudes, in degrees.")
    position_column: str | None = column(SITES, "Column with positions: LAT,LON or a WKT shape.")
    x_column: str | None = column(SITES, "Column with x on a flat map.")
    y_column: str | None = column(SITES, "Column with y on a flat map.")
    xy_unit: Literal["km", "mi", "m", "ft"] | None = option(
        SITES, "Unit of x and y, if it is not that of the distances."
    )
    role_column: str | None = column(SITES, "Column that says demand, stop or both.")
    stop_column: str | None = column(SITES, "Yes/no column: may a vehicle stand here?")
    demand_point_column: str | None = column(SITES, "Yes/no column: does demand arise here?")

    site_column: str | None = column(DEMAND, "Column of the demand file with the site names.")
    date_column: str | None = column(DEMAND, "Column with dates or date-times.")
    time_column: str | None = column(DEMAND, "Column with the time of day, if it stands apart.")
    year_column: str | None = column(DEMAND, "Column with the year, if it stands apart.")
    month_column: str | None = column(DEMAND, "Column with the month, beside a year.")
    week_column: str | None = column(DEMAND, "Column with the week, beside a year.")
    day_column: str | None = column(DEMAND, "Column with the day, beside a month.")
    cycle_column: str | None = column(DEMAND, "Without dates: column that names the cycle.")
    period_column: str | None = column(DEMAND, "Without dates: column that names the period.")
    count_columns: tuple[str, ...] = column(
        DEMAND, "Columns with the demand, comma-separated; several are added up.", ()
    )
    count_rows: bool = option(DEMAND, "Each row is one visit: count the rows.", False)
    cumulative: bool = option(DEMAND, "The figures are running totals: take each increase.", False)
    negatives: Literal["error", "zero"] = option(
        DEMAND, "What to do with a negative count, such as a correction.", "error"
    )
    duplicates: Literal["error", "sum", "first"] = option(
        DEMAND, "What to do with several rows for one site and time.", "error"
    )
    skip_unplaced: bool = option(
        DEMAND, "Leave out places at 0, 0, and go on even if most demand has no place.", False
    )
    missing_values: tuple[str, ...] = option(
        DEMAND, "Texts that stand for an empty count, comma-separated, such as closed,<5.", ()
    )
    visit_log: bool = option(
        DEMAND,
        "The demand is a vehicle's log, with counts only when it came: where it did not come, "
        "the demand is unknown, not 0.",
        False,
    )
    mean_column: str | None = column(DEMAND, "Without history: column with the mean demand.")
    sd_column: str | None = column(DEMAND, "Without history: column of standard deviations.")
    mad_column: str | None = column(DEMAND, "Without history: column of mean absolute deviations.")
    lower_column: str | None = column(DEMAND, "Without history: column with the least demand.")
    upper_column: str | None = column(DEMAND, "Without history: column with the most demand.")

    start_date: date | None = option(PERIODS, "First day of history to use (YYYY-MM-DD).")
    end_date: date | None = option(PERIODS, "Last day of history to use (YYYY-MM-DD).")
    timezone: str | None = option(
        PERIODS,
        "Local time zone, such as America/New_York, for times written in UTC or with offsets.",
    )
    empty_days: Literal["zero", "skip"] = option(
        PERIODS, "A day with no row for any site: count it as zero, or skip its cycle.", "zero"
    )

    distance_unit: Literal["km", "mi", "m", "ft"] | None = option(
        TRAVEL, "Unit of distances, of x and y, and of the speed. Default: km."
    )
    travel_time_unit: Literal["s", "min", "h", "periods"] | None = option(
        TRAVEL,
        "Unit of the travel times. Default: the one in their header, else min.",
        only_with="travel_times",
    )
    origin_column: str | None = column(TRAVEL, "Column of a long matrix with the origins.")
    destination_column: str | None = column(
        TRAVEL, "Column of a long matrix with the destinations."
    )
    distance_column: str | None = column(TRAVEL, "Column of a long matrix with the distances.")
    travel_time_column: str | None = column(TRAVEL, "Column of a long matrix with the times.")
    speed: float | None = option(TRAVEL, "Driving speed, in distance units an hour.", gt=0)
    free_time: float | None = option(
        TRAVEL,
        "Minutes between two periods in which a vehicle can move without losing service. "
        "Default: 0 within a day; any move between days is made overnight.",
        ge=0,
    )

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

    def _conflicts(self) -> Iterator[str]:
        yield from super()._conflicts()
        if self.start_date and self.end_date and self.start_date > self.end_date:
            yield f"start_date {self.start_date} is after end_date {self.end_date}"
        if self.count_rows and self.count_columns:
            yield "give count_rows or count_columns, not both"
        if self.count_rows and self.cumulative:
            yield "give count_rows or cumulative, not both"
