"""Work out the distances, who can reach which stop, and the periods that each move costs."""

from dataclasses import dataclass

import numpy as np

from mfrsp.arrays import Bools, Floats, Ints
from mfrsp.calendar import Calendar
from mfrsp.calendar.clock import DAY, parse_hours
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.places.columns import require_unit
from mfrsp.io.planner.places.coordinates import great_circle
from mfrsp.io.planner.places.matrix import Matrix, require_pairs
from mfrsp.io.planner.places.sites import Places
from mfrsp.io.planner.problems import Findings, refusal
from mfrsp.io.planner.units import KILOMETRES, MINUTES
from mfrsp.option import flag
from mfrsp.roads.drives import Drives
from mfrsp.words import counted, listed

# Longer than any cycle, and small enough for every integer type.
_NEVER = 10**6


@dataclass(eq=False)
class Geography:
    """The places and the ways between them.

    Attributes
    ----------
    lengths, times
        The matrices of distances and of travel times, from a file or from the `roads`.
    distance, unit
        Places x places, with NaN where it is not known. It is that of the matrix, else of the
        coordinates, else the travel time.
    between_sites
        Sites x sites, if all of it is known.
    """

    places: Places
    lengths: Matrix | None
    times: Matrix | None
    roads: Drives | None
    options: ReadOptions
    findings: Findings

    def __post_init__(self) -> None:
        places, lengths, options = self.places, self.lengths, self.options
        assume = self.findings.assume
        stated = lengths.unit if lengths else None if options.xy_unit else places.unit
        self.unit: str = options.distance_unit or stated or "km"
        if lengths is not None:
            require_pairs(lengths, places, places.is_customer)
            self.distance = self._converted(lengths.values, stated)
            assume(f"Distances are those of {lengths.file}, in {self.unit} (--distance-unit).")
        elif places.xy is not None:
            self.distance = self.straight(places.xy)
            shape = "great circles" if places.geographic else "straight lines"
            assume(f"Distances are {shape} in {self.unit}, not the lengths of roads.")
        else:
            assert self.times is not None
            require_pairs(self.times, places, places.is_customer)
            self.distance, self.unit = self.times.values, _time_unit(self.times, options)
            assume(
                f"The travel times of {self.times.file} stand in for distances, "
                f"so the assignment cost is for one unit of demand and 1 {self.unit}."
            )
        self._warn_of_odd_units()
        stops = np.ix_(places.is_site, places.is_site)
        between = self.distance[stops]
        if np.isnan(between).any() and places.xy is not None:
            between = self.straight(places.xy)[stops]
            assume("The matrix lacks pairs of stops, so moves follow straight lines.")
        np.fill_diagonal(between, 0)
        self.between_sites = None if places.xy is None and np.isnan(between).any() else between

    def straight(self, origins: Floats) -> Floats:
        """Return the length of the straight line from each of `origins` to each place."""
        assert self.places.xy is not None
        if self.places.geographic:
            return self._converted(great_circle(origins, self.places.xy), "km")
        x, y = self.places.xy.T
        return self._converted(np.hypot(origins[:, :1] - x, origins[:, 1:] - y), self.places.unit)

    def by_road(self, origins: Floats, targets: Floats) -> Floats:
        """Return the length of the drive from each of `origins` to each of `targets`."""
        assert self.roads is not None
        pairs = np.ix_(self.roads.index(origins), self.roads.index(targets))
        return self._converted(self.roads.km[pairs], "km")

    def _converted(self, lengths: Floats, stated: str | None) -> Floats:
        return lengths * (KILOMETRES[stated or self.unit] / KILOMETRES[self.unit])

    def _warn_of_odd_units(self) -> None:
        """Warn of figures that are far too large for the unit which was taken by default."""
        places, options, warn = self.places, self.options, self.findings.warn
        if places.xy is None or places.geographic:
            if options.xy_unit:
                warn("--xy-unit: no effect, since the places have no x and y.")
        elif not (self.lengths or places.unit or options.distance_unit):
            width = np.nanmax(self.distance)
            if width > 2_000 or np.nanmax(np.abs(places.xy)) > 40_000:
                warn(
                    f"{places.file}: x and y were taken for km, which puts places {width:,.0f} km "
                    "apart. For a grid in metres or feet, set --xy-unit m or ft. --distance-unit m "
                    "would make costs and speeds go by the metre too."
                )
        metres = "--distance-unit m, with costs by the metre"
        for matrix, given, most, unit, remedy in (
            (self.lengths, options.distance_unit, 2_000, "km", metres),
            (self.times, options.travel_time_unit, 600, "minutes", "--travel-time-unit s"),
        ):
            if matrix and not (matrix.unit or given):
                values = matrix.values[(matrix.values > 0) & (matrix.values < 99_999)]
                if len(values) and (usual := np.median(values)) > most:
                    warn(
                        f"{matrix.file} names no unit, so a typical trip was taken to be "
                        f"{usual:,.0f} {unit}. If that is wrong, set a unit such as {remedy}."
                    )


def find_reach(geography: Geography, given: float | Floats) -> tuple[Floats, str, Bools]:
    """Return the reach by customer, its unit, and the customers x sites pairs that are past it.

    It is `given` as one number, or by customer with NaN for no limit, which becomes infinite.
    """
    places, options, findings = geography.places, geography.options, geography.findings
    way, unit, times = geography.distance, geography.unit, geography.times
    if options.reach_unit == "min":
        if times is None or _time_unit(times, options) not in MINUTES:
            remedy = f"Give --travel-times, or a reach in {unit}."
            raise refusal(None, "--reach is in minutes, and no file gives minutes.", remedy)
        require_pairs(times, places, places.is_customer)
        way, unit = times.values * MINUTES[_time_unit(times, options)], "min"
    require_unit("reach", unit, options)
    way = way[np.ix_(places.is_customer, places.is_site)]
    reach = np.broadcast_to(np.where(np.isnan(given), np.inf, given), len(way))
    # A way that is exactly as long must not be lost to the conversion of its unit.
    beyond = way > reach[:, None] * (1 + 1e-12)
    findings.assume(
        f"--reach is in {unit}, from a place to a stop: {beyond.sum():,} of {beyond.size:,} such "
        "pairs are too far for people. Vehicles may still drive them."
    )
    if not beyond.any():
        findings.warn(f"--reach: no effect, since every stop is within it ({unit}) of every place.")
    if (cut_off := beyond.all(axis=1)).any():
        names = listed(places.names_of(places.is_customer)[cut_off].tolist())
        findings.warn(f"--reach: no plan can serve {names}, as no stop is within reach.")
    return reach, unit, beyond


def find_travel_periods(geography: Geography, calendar: Calendar, free_nights: bool) -> Ints:
    """Return the whole periods lost by each move: its time less the free time, rounded up."""
    places, options, findings = geography.places, geography.options, geography.findings
    stops, times = int(places.is_site.sum()), geography.times
    no_loss, period_minutes = np.zeros((stops, stops), dtype=np.int64), calendar.period_minutes
    if options.roads and not options.travel_times:
        # Nobody asked for the times of the roads, so they count only where they can have an effect.
        whole_days = (period_minutes or 0) >= DAY and options.free_time is None
        if options.speed or period_minutes is None or whole_days:
            times = None
        elif options.free_time is None and len(calendar.periods) > 1:
            findings.warn(
                "With the driving times of --roads, even a short move within a day costs a whole "
                "period. Give the minutes that there are for it with --free-time."
            )
    in_periods = times is not None and _time_unit(times, options) == "periods"
    timed = options.speed or (times and (options.distances or places.xy is not None))
    for_reach = options.reach is not None and options.reach_unit == "min"
    if len(calendar.periods) == 1 or stops == 1:
        stands_in = for_reach or geography.unit not in KILOMETRES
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
        unit = _time_unit(times, options)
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
    elif geography.between_sites is None:
        message = "It lacks the distances between stops, which --speed needs."
        raise refusal(str(options.distances), message, "Add them, or give --travel-times.")
    else:
        minutes = geography.between_sites / options.speed * 60
        basis = f"{options.speed:g} {geography.unit} an hour"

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


def _time_unit(times: Matrix, options: ReadOptions) -> str:
    if times.unit and options.travel_time_unit not in (None, times.unit):
        message = f"Its times are in {times.unit}, not in {options.travel_time_unit}."
        raise refusal(times.file, message, "Leave out --travel-time-unit, or correct the header.")
    return times.unit or options.travel_time_unit or "min"
