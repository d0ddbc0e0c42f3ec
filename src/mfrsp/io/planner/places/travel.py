"""Work out the distances, and the periods that each move costs."""

from dataclasses import dataclass

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import DAY, parse_hours
from mfrsp.io.planner.options import FileOptions, ReadOptions
from mfrsp.io.planner.places.coordinates import great_circle
from mfrsp.io.planner.places.matrix import Matrix, require_pairs
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.problems import Findings, refusal
from mfrsp.io.planner.units import KILOMETRES, MINUTES
from mfrsp.option import flag
from mfrsp.roads.drives import Drives
from mfrsp.words import counted

# Longer than any cycle, and small enough for every integer type.
_NEVER = 10**6


@dataclass(frozen=True, eq=False)
class Distances:
    """Customers x sites, sites x sites if known, and places x places with NaN where not."""

    to_customers: Floats
    between_sites: Floats | None
    between_places: Floats
    unit: str
    roads: Drives | None = None


def find_distances(
    places: Places,
    distances: Matrix | None,
    times: Matrix | None,
    options: FileOptions,
    findings: Findings,
) -> Distances:
    """Take distances from their matrix, else from coordinates, else from travel times."""
    stated = distances.unit if distances else None if options.xy_unit else places.unit
    unit: str = options.distance_unit or stated or "km"
    if distances is not None:
        require_pairs(distances, places, places.is_customer)
        full = distances.values * _factor(stated, unit)
        findings.assume(f"Distances are those of {distances.file}, in {unit} (--distance-unit).")
    elif places.xy is not None:
        full = straight(places, unit)
        shape = "great circles" if places.geographic else "straight lines"
        findings.assume(f"Distances are {shape} in {unit}, not the lengths of roads.")
    else:
        assert times is not None
        require_pairs(times, places, places.is_customer)
        full, unit = times.values, time_unit(times, options)
        findings.assume(
            f"The travel times of {times.file} stand in for distances, "
            f"so the assignment cost is for one unit of demand and 1 {unit}."
        )
    _warn_of_odd_units(places, distances, times, options, findings)
    stops = np.ix_(places.is_site, places.is_site)
    between: Floats | None = full[stops]
    if np.isnan(full[stops]).any():
        between = None if places.xy is None else straight(places, unit)[stops]
        if between is not None:
            findings.assume("The matrix lacks pairs of stops, so moves follow straight lines.")
    if between is not None:
        np.fill_diagonal(between, 0)
    return Distances(full[np.ix_(places.is_customer, places.is_site)], between, full, unit)


def _warn_of_odd_units(
    places: Places,
    distances: Matrix | None,
    times: Matrix | None,
    options: FileOptions,
    findings: Findings,
) -> None:
    """Warn of figures that are far too large for the unit which was taken by default."""
    flat = places.xy is not None and not places.geographic
    if options.xy_unit and not flat:
        findings.warn("--xy-unit: no effect, since the places have no x and y.")
    if places.xy is not None and flat and not (distances or places.unit or options.distance_unit):
        width = np.nanmax(straight(places, "km"))
        if width > 2_000 or np.nanmax(np.abs(places.xy)) > 40_000:
            findings.warn(
                f"{places.file}: x and y were taken for km, which puts places {width:,.0f} km "
                "apart. For a grid in metres or feet, set --xy-unit m or ft. --distance-unit m "
                "would make costs and speeds go by the metre too."
            )
    for matrix, given, most, unit, remedy in (
        (
            distances,
            options.distance_unit,
            2_000,
            "km",
            "--distance-unit m, with costs by the metre",
        ),
        (times, options.travel_time_unit, 600, "minutes", "--travel-time-unit s"),
    ):
        if matrix and not (matrix.unit or given):
            values = matrix.values[(matrix.values > 0) & (matrix.values < 99_999)]
            if len(values) and (usual := np.median(values)) > most:
                findings.warn(
                    f"{matrix.file} names no unit, so a typical trip was taken to be {usual:,.0f} "
                    f"{unit}. If that is wrong, set a unit such as {remedy}."
                )


def find_travel_periods(
    places: Places,
    distances: Distances,
    times: Matrix | None,
    calendar: Calendar,
    free_nights: bool,
    options: ReadOptions,
    findings: Findings,
) -> Ints:
    """Return the whole periods lost by each move: its time less the free time, rounded up."""
    stops = int(places.is_site.sum())
    no_loss, period_minutes = np.zeros((stops, stops), dtype=np.int64), calendar.period_minutes
    in_periods = times is not None and time_unit(times, options) == "periods"
    timed = options.speed or (times and (options.distances or places.xy is not None))
    for_reach = options.reach is not None and options.reach_unit == "min"
    if len(calendar.periods) == 1 or stops == 1:
        stands_in = for_reach or distances.unit not in KILOMETRES
        for name in ("speed", "free_time", *(() if stands_in else ("travel_times",))):
            if (value := getattr(options, name)) is not None:
                findings.warn(
                    f"{flag(name)} {value}: no effect, since nothing moves in a plan of one "
                    f"{'stop' if stops == 1 else 'period'}."
                )
        return no_loss
    if period_minutes is None and timed and not in_periods:
        message = "To set travel times against the stops of a day, their length is needed."
        raise refusal(None, message, "Give --hours, which --stops-per-day divides.")
    if options.stops_per_day and calendar.periods_per_day > 1 and not (timed or in_periods):
        findings.assume(
            "A vehicle can reach any stop in time for its next one. Limit that with "
            "--longest-drive, or with --hours, --speed and --free-time."
        )
        if options.free_time is not None:
            findings.warn("--free-time: no effect without --speed or --travel-times.")
        return no_loss
    period_minutes = period_minutes or 1
    within_day = period_minutes < DAY
    overnight = not (within_day or in_periods or options.free_time is not None)
    if overnight or (free_nights and calendar.periods_per_day == 1):
        findings.assume("Moves are made overnight and cost no service time.")
        if (timed and (options.speed or not for_reach)) or not overnight:
            what = "The speed or travel times" if overnight else "--free-time and travel times"
            limit = "--longest-drive" if free_nights else "--free-time"
            findings.warn(
                f"{what} have no effect, since moves are made overnight. "
                f"Set {limit} to limit the drive between two periods."
            )
        return no_loss
    if within_day and len(calendar.days) > 1:
        findings.assume(
            "A move between two days is made overnight and costs no service time."
            if free_nights
            else "A move between two days costs as much as one within a day, without --free-nights."
        )

    if times is not None:
        require_pairs(times, places, places.is_site)
        if options.speed:
            findings.warn(f"--speed: no effect, since {times.file} gives the times.")
        unit = time_unit(times, options)
        minutes = times.values[np.ix_(places.is_site, places.is_site)]
        minutes = minutes * MINUTES.get(unit, period_minutes)
        basis = f"the times in {times.file} ({unit})"
    elif options.speed is None:
        raise refusal(
            None,
            f"With {'periods within a day' if within_day else '--free-time'}, "
            "the plan needs to know how long a move takes.",
            "Give --speed or --travel-times" + (", or use --period day." if within_day else "."),
        )
    elif distances.between_sites is None:
        message = "It lacks the distances between stops, which --speed needs."
        raise refusal(str(options.distances), message, "Add them, or give --travel-times.")
    else:
        minutes = distances.between_sites / options.speed * 60
        basis = f"{options.speed:g} {distances.unit} an hour"

    free = 0.0 if in_periods else options.free_time or 0.0
    if period_minutes == DAY and options.hours and not in_periods:
        opens, closes = parse_hours(options.hours)
        period_minutes = closes - opens
    # A move that fits exactly must not lose a period to a rounding error.
    lost = np.ceil((minutes - free) / period_minutes - 1e-9).clip(0, _NEVER).astype(np.int64)
    np.fill_diagonal(lost, 0)
    findings.assume(
        f"Moves follow {basis}, with {free:g} free minutes between periods (--free-time). "
        f"The longest costs {counted(int(lost.max()), 'period')}."
    )
    return lost


def time_unit(times: Matrix, options: FileOptions) -> str:
    """Return the unit of the travel times."""
    if times.unit and options.travel_time_unit not in (None, times.unit):
        message = f"Its times are in {times.unit}, not in {options.travel_time_unit}."
        raise refusal(times.file, message, "Leave out --travel-time-unit, or correct the header.")
    return times.unit or options.travel_time_unit or "min"


def _factor(stated: str | None, unit: str) -> float:
    return KILOMETRES[stated or unit] / KILOMETRES[unit]


def by_road(roads: Drives, origins: Floats, targets: Floats, unit: str) -> Floats:
    """Return the length of the drive from each of `origins` to each of `targets`."""
    return roads.km[np.ix_(roads.index(origins), roads.index(targets))] * _factor("km", unit)


def straight(places: Places, unit: str, origins: Floats | None = None) -> Floats:
    """Return the length of the straight line from each place, or from `origins`, to each place."""
    assert places.xy is not None
    origins = places.xy if origins is None else origins
    if places.geographic:
        return great_circle(origins, places.xy) * _factor("km", unit)
    x, y = places.xy.T
    return np.hypot(origins[:, :1] - x, origins[:, 1:] - y) * _factor(places.unit, unit)
