"""Read all of a planner's files: the places, the demand, the travel, and then the service."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.io.planner.data import PlannerData, Timetable
from mfrsp.io.planner.demand.detection import find_layout, wanted_demand
from mfrsp.io.planner.demand.history import History, read_history
from mfrsp.io.planner.demand.join import join
from mfrsp.io.planner.demand.moments import Moments, read_moments
from mfrsp.io.planner.names import Names
from mfrsp.io.planner.options import ReadOptions
from mfrsp.io.planner.places import matrix
from mfrsp.io.planner.places.columns import read_column, read_groups
from mfrsp.io.planner.places.depot import find_depot
from mfrsp.io.planner.places.roads import read_roads
from mfrsp.io.planner.places.sites import SITES, Places, read_sites
from mfrsp.io.planner.places.travel import Geography, find_reach, find_travel_periods
from mfrsp.io.planner.problems import InputProblems, refusal
from mfrsp.io.planner.schedule import default_type, read_stops, read_timetable
from mfrsp.io.planner.service import has_free_nights, with_service
from mfrsp.io.planner.tables.source import Source
from mfrsp.io.planner.tables.table import Table
from mfrsp.io.planner.units import KILOMETRES
from mfrsp.io.planner.vehicles import Vehicles, find_type_depots, read_vehicles, vehicle_types
from mfrsp.option import flag
from mfrsp.problem.plan import count_vehicles

_MATRICES = ("distances", "travel_times")


def read_planner_files(options: ReadOptions) -> PlannerData:
    """Read and check the places, the distances, the demand and the rules of the service.

    Returns
    -------
    PlannerData
        Its `instance` and `demand` give the two arguments of `mfrsp.solve`.

    Raises
    ------
    InputProblems
        With every fault found, in all of the files.
    """
    if not (options.sites or options.distances or options.travel_times):
        raise refusal(None, "No places are given.", "Name a file with --sites or --distances.")
    demand_path = options.demand or options.sites
    if demand_path is None:
        raise refusal(None, "No demand is given.", "Name a file with --demand.")
    source = Source(options)
    findings = source.findings

    # Each step keeps its faults and the next goes on without it, so that all come in one list.
    places, matrices, vehicles = _read_places(source, demand_path)
    if vehicles and (vehicles.drives or any(vehicles.depots)):
        # As --depot and --driving-cost do, these make it a service that tours.
        source.options = options.model_copy(update={"free_nights": True})
    columns, groups, group_name, demand, geography = {}, None, None, None, None
    if places:
        for option, header in options.site_columns.items():
            with findings.collecting():
                columns[option] = read_column(places, option, header)
        if options.group_column:
            with findings.collecting():
                groups, group_name = read_groups(places, options.group_column)
    with findings.collecting():
        demand = _read_demand(source, demand_path, places)
    with findings.collecting():
        if places and (geography := _measure(source, places, matrices)):
            depot = find_depot(options.depot, geography) if options.depot else None
            depots = find_type_depots(vehicles, geography, depot) if vehicles else (depot,)
    findings.raise_problems()
    assert geography is not None and demand is not None

    free_nights = has_free_nights(demand.calendar, source.options)
    data = _combine(geography, demand, free_nights, columns.get("reach"))
    data = replace(data, groups=groups, group_name=group_name, type_depots=depots)
    if depot:
        data = replace(data, depot_name=depot.name, depot_xy=depot.xy)
    if vehicles:
        types = vehicle_types(vehicles, depots, data.distance_unit, data.calendar)
        default_type(vehicles.names, options)
        data.service["vehicle_types"] = types
    stops, current = _read_schedules(source, data, free_nights)
    data = with_service(data, options, {**columns, **stops}, depot, free_nights, findings)
    for each in options.given():
        if each.is_column and getattr(options, each.name) and each.name not in findings.used:
            findings.warn(f"{flag(each.name)}: no effect, given the layout of the files.")
    return replace(
        data,
        current=current,
        warnings=_without_folders(findings.warnings, options),
        assumptions=_without_folders(findings.assumptions, options),
    )


def _read_places(
    source: Source, demand_path: Path
) -> tuple[Places | None, dict[str, matrix.Matrix], Vehicles | None]:
    """Read the places and their matrices, and the vehicles, whose depots are places too."""
    options, places, matrices, vehicles = source.options, None, {}, None
    if options.sites:
        with source.findings.collecting():
            (table,) = source.tables(options.sites, options.sites_sheet, SITES)
            same_sheet = table.grid.sheet in (None, options.demand_sheet)
            table = _reserving(table)
            places = read_sites(table, holds_demand=demand_path == options.sites and same_sheet)
            source.names = places.names.names
    if options.vehicles:
        with source.findings.collecting():
            vehicles = read_vehicles(source, options.vehicles)
    depots = [options.depot, *(vehicles.depots if vehicles else ())]
    if places:
        places = places.with_depots(depots)
        source.names = places.names.names
    for subject in _MATRICES:
        if path := getattr(options, subject):
            with source.findings.collecting():
                names = places.names if places else Names()
                sheet = getattr(options, f"{subject}_sheet")
                (table,) = source.tables(path, sheet, matrix.wanted_matrix(subject, names))
                entries = matrix.find_entries(table, subject, names)
                if places is None and not options.sites:
                    places = matrix.places_in(entries).with_depots(depots)
                    source.names = places.names.names
                if places is not None:
                    matrices[subject] = matrix.read_matrix(entries, subject, places)
    return places, matrices, vehicles


def _reserving(table: Table) -> Table:
    """Keep a column such as "Min visits" from being taken for the least demand."""
    columns, group = [], table.options.group_column
    headers = table.options.site_columns | ({"group_column": group} if group else {})
    for option, header in headers.items():
        # An absent column is reported when it is read.
        with suppress(InputProblems):
            columns.append(table.named(header, option))
    return table.reserving(columns)


def _read_demand(source: Source, path: Path, places: Places | None) -> History | Moments | None:
    names = places.names if places else Names()
    tables = source.tables(path, source.options.demand_sheet, wanted_demand(names))
    sites = places.rows.table.name if places and places.rows else None
    tables = [_reserving(table) if table.name == sites else table for table in tables]
    places = places or _stand_in(tables[0])
    if places is None:
        return None
    try:
        joins = [join(table, places) for table in tables]
        layouts = [find_layout(table, called.names) for table, called in joins]
    except InputProblems as error:
        if source.options.demand is not None:
            raise
        hint = refusal(None, "The sites file was read as the demand.", "Name one with --demand.")
        raise InputProblems(error.problems + hint.problems) from None
    tables, called = [table for table, _ in joins], [called for _, called in joins]
    if not any(layout.moments for layout in layouts):
        return read_history(tables, layouts, called)
    if len(tables) > 1:
        raise refusal(str(path), "Sheets of moments cannot be joined.", "Set --demand-sheet.")
    return read_moments(tables[0], layouts[0], called[0])


def _stand_in(table: Table) -> Places | None:
    """List the demand's own names, so that it is checked even when the sites cannot be read."""
    try:
        site = find_layout(table, Names()).keys["site"]
    except (InputProblems, KeyError):
        return None
    names = Names(filter(None, table.cells(site).distinct()[0]))
    every = np.ones(len(names), dtype=bool)
    return Places(table.name, names, every, every) if len(names) else None


def _measure(
    source: Source, places: Places, matrices: dict[str, matrix.Matrix]
) -> Geography | None:
    """Find the distances; None if a file that they rest on has a fault."""
    options, findings = source.options, source.findings
    # A faulty cell would show up a second time, as a missing pair.
    faulty = {problem.file for problem in findings.problems}
    complete = all(subject in matrices for subject in _MATRICES if getattr(options, subject))
    drives = None
    if options.roads and places.file not in faulty:
        with findings.collecting():
            drives, measured = read_roads(places, options, findings)
            matrices = matrices | measured
    if not complete or faulty & {places.file, *(each.file for each in matrices.values())}:
        return None
    lengths, times = map(matrices.get, _MATRICES)
    return Geography(places, lengths, times, drives, options, findings)


def _combine(
    geography: Geography, demand: History | Moments, free_nights: bool, reaches: Floats | None
) -> PlannerData:
    """Put the places and the demand together. `reaches` is the column of ``--reach``, if any."""
    places, calendar = geography.places, demand.calendar
    pairs = np.ix_(places.is_customer, places.is_site)
    data = PlannerData(
        site_names=tuple(places.names_of(places.is_site)),
        customer_names=tuple(places.names_of(places.is_customer)),
        site_xy=None if places.xy is None else places.xy[places.is_site],
        customer_xy=None if places.xy is None else places.xy[places.is_customer],
        geographic=places.geographic,
        distance_unit=geography.unit,
        distance=geography.distance[pairs],
        site_distance=geography.between_sites,
        travel_periods=find_travel_periods(geography, calendar, free_nights),
        period_labels=calendar.period_labels,
        calendar=calendar,
        roads=geography.roads,
    )
    far = None
    if (given := geography.options.reach) is not None:
        reach, unit, far = find_reach(geography, float(given) if reaches is None else reaches)
        data = replace(data, reach=reach, reach_unit=unit, out_of_reach=far)
    # Nor can people go to a stop to which there is no road.
    way = geography.lengths or (geography.times if geography.unit not in KILOMETRES else None)
    if way and way.no_road is not None:
        cut_off = way.no_road[pairs]
        data = replace(data, out_of_reach=cut_off if far is None else cut_off | far)
    if isinstance(demand, History):
        return replace(data, cycle_labels=demand.cycle_labels, samples=demand.samples)
    return replace(data, lower=demand.lower, upper=demand.upper, mean=demand.mean, mad=demand.mad)


def _read_schedules(
    source: Source, data: PlannerData, free_nights: bool
) -> tuple[dict[str, Ints], Timetable | None]:
    """Return the stops of each schedule that an option of a rule names, and today's timetable."""
    options, findings = source.options, source.findings
    stops, current = {}, None
    for each in options.given():
        if each.argument and Path in each.kinds and each.name != "current":
            with findings.collecting():
                stops[each.name] = read_stops(source, each.name, data)
    if options.current:
        # Unlike the others it is scored as a plan, so it must be one that vehicles can drive.
        with findings.collecting():
            file = (options.current, options.current_sheet)
            moves = (data.travel_periods, data.calendar.periods_per_day if free_nights else None)
            current = read_timetable(source, *file, "current", data, *moves)
            stops["current"] = count_vehicles(current.routes, len(data.site_names))
    findings.raise_problems()
    return stops, current


def _without_folders(notes: list[str], options: ReadOptions) -> list[str]:
    """Call the files by their names alone, since the notes go into a report that is passed on."""
    if len({path.name for path in options.files}) == len(options.files):
        for path in sorted(options.files, key=lambda path: -len(str(path))):
            notes = [note.replace(str(path), path.name) for note in notes]
    return notes
