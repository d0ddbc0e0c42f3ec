"""Read all of a planner's files."""

from contextlib import suppress
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from mfrsp.io.planner.data import PlannerData
from mfrsp.io.planner.demand.detection import find_layout, wanted_demand
from mfrsp.io.planner.demand.history import History, read_history
from mfrsp.io.planner.demand.join import join
from mfrsp.io.planner.demand.moments import Moments, read_moments
from mfrsp.io.planner.names import Names
from mfrsp.io.planner.options import ReadOptions, schedule_options
from mfrsp.io.planner.people import find_reach
from mfrsp.io.planner.places import matrix
from mfrsp.io.planner.places.columns import read_columns, read_groups
from mfrsp.io.planner.places.depot import DepotPlace, find_depot, with_depot
from mfrsp.io.planner.places.roads import read_roads, times_for_moves
from mfrsp.io.planner.places.sites import SITES, Places, read_sites
from mfrsp.io.planner.places.travel import find_distances, find_travel_periods
from mfrsp.io.planner.problems import Findings, InputProblems, flag, refusal
from mfrsp.io.planner.schedule import default_type, read_stops, read_timetable
from mfrsp.io.planner.service import Setting, has_free_nights, service_fields
from mfrsp.io.planner.spans import KILOMETRES
from mfrsp.io.planner.tables.source import Source
from mfrsp.io.planner.tables.table import Table
from mfrsp.io.planner.vehicles import Vehicles, find_type_depots, read_vehicles, vehicle_types
from mfrsp.problem.plan import count_vehicles

_MATRICES = ("distances", "travel_times")


def read_planner_files(options: ReadOptions) -> PlannerData:
    """Read and check the places, the distances, the demand and the rules of the service.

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

    places, matrices, vehicles = _read_places(source, demand_path)
    given = options
    if vehicles and (vehicles.drives or any(vehicles.depots)):
        # As --depot and --driving-cost do, these make it a service that tours.
        options = source.options = options.model_copy(update={"free_nights": True})
    demand = distances = depot = None
    depots: tuple[DepotPlace | None, ...] = ()
    people: dict[str, Any] = {}
    values: dict[str, Any] = read_columns(places, options.site_columns, findings) if places else {}
    if places and options.group_column:
        with findings.collecting():
            people |= read_groups(places, options.group_column)
    with findings.collecting():
        demand = _read_demand(source, demand_path, places)
    # A faulty cell would show up a second time, as a missing pair.
    faulty = {problem.file for problem in findings.problems}
    complete = all(subject in matrices for subject in _MATRICES if getattr(options, subject))
    drives = None
    if options.roads and places and places.file not in faulty:
        with findings.collecting():
            bases = [options.depot, *(vehicles.depots if vehicles else ())]
            drives, measured = read_roads(places, bases, options, findings)
            matrices |= measured
    roads, times = map(matrices.get, _MATRICES)
    if places and complete and not faulty & {places.file, *(m.file for m in matrices.values())}:
        with findings.collecting():
            distances = find_distances(places, roads, times, options, findings)
            distances = replace(distances, roads=drives)
            if options.depot:
                depot = find_depot(options.depot, places, distances, options, findings)
            depots = find_type_depots(vehicles, places, distances, depot) if vehicles else (depot,)
    findings.raise_problems()
    assert places is not None
    assert demand is not None
    assert distances is not None

    calendar = demand.calendar
    free_nights = has_free_nights(calendar, options)
    timed = times_for_moves(times, calendar, options, findings)
    travel = find_travel_periods(places, distances, timed, calendar, free_nights, options, findings)
    reach = values.get("reach", options.reach)
    people |= find_reach(reach, places, distances, times, options, findings)
    way = roads or (times if distances.unit not in KILOMETRES else None)
    if way and way.no_road is not None:
        cut_off = way.no_road[np.ix_(places.is_customer, places.is_site)]
        people["out_of_reach"] = cut_off | people.get("out_of_reach", False)
    types = vehicle_types(vehicles, depots, distances.unit, calendar) if vehicles else ()
    if vehicles:
        default_type(vehicles.names, options)
    names = np.array(places.names.names, dtype=object)
    history = demand if isinstance(demand, History) else None
    moments = demand if isinstance(demand, Moments) else None
    data = PlannerData(
        site_names=tuple(names[places.is_site]),
        customer_names=tuple(names[places.is_customer]),
        site_xy=None if places.xy is None else places.xy[places.is_site],
        customer_xy=None if places.xy is None else places.xy[places.is_customer],
        geographic=places.geographic,
        distance_unit=distances.unit,
        distance=distances.to_customers,
        site_distance=distances.between_sites,
        travel_periods=travel,
        period_labels=calendar.period_labels,
        cycle_labels=history.cycle_labels if history else (),
        samples=history.samples if history else None,
        lower=moments.lower if moments else None,
        upper=moments.upper if moments else None,
        mean=moments.mean if moments else None,
        mad=moments.mad if moments else None,
        calendar=calendar,
        depot_name=depot.name if depot else None,
        depot_xy=depot.xy if depot else None,
        type_depots=depots,
        roads=drives,
        service={"vehicle_types": types} if types else {},
        **people,
    )
    current = None
    if options.keep:
        with findings.collecting():
            values["keep"] = read_stops(source, "keep", data)
    if options.current:
        with findings.collecting():
            moves = (travel, calendar.periods_per_day if free_nights else None)
            file = (options.current, options.current_sheet)
            current = read_timetable(source, *file, "current", data, *moves)
            values["current"] = count_vehicles(current.routes, len(data.site_names))
    findings.raise_problems()
    setting = Setting(calendar, distances, depot, data.site_names, depots, types, free_nights)
    service, rule_options = service_fields(values, setting, given, findings)
    _warn_of_unused_columns(options, findings)
    return replace(
        data,
        current=current,
        service=data.service | service,
        rule_options=rule_options,
        warnings=_without_folders(findings.warnings, options),
        assumptions=_without_folders(findings.assumptions, options),
    )


def _warn_of_unused_columns(options: ReadOptions, findings: Findings) -> None:
    for name, value in options:
        is_column = name.endswith(("_column", "_columns")) and name not in schedule_options()
        if value and is_column and name not in findings.used:
            findings.warn(f"{flag(name)}: no effect, given the layout of the files.")


def _without_folders(notes: list[str], options: ReadOptions) -> list[str]:
    """Call the files by their names alone, since the notes go into a report that is passed on."""
    if len({path.name for path in options.files}) == len(options.files):
        for path in sorted(options.files, key=lambda path: -len(str(path))):
            notes = [note.replace(str(path), path.name) for note in notes]
    return notes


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
    with source.findings.collecting():
        vehicles = read_vehicles(source)
    depots = [options.depot, *(vehicles.depots if vehicles else ())]
    if places:
        places = reduce(with_depot, depots, places)
        source.names = places.names.names
    for subject in _MATRICES:
        if path := getattr(options, subject):
            with source.findings.collecting():
                names = places.names if places else Names()
                sheet = getattr(options, f"{subject}_sheet")
                (table,) = source.tables(path, sheet, matrix.wanted_matrix(subject, names))
                entries = matrix.find_entries(table, subject, names)
                if places is None and not options.sites:
                    places = reduce(with_depot, depots, matrix.places_in(entries))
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
