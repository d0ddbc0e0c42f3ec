"""The files of tests/cases/files: each is read as its case.txt says, or its remedy is followed."""

import shlex
from pathlib import Path

import pytest

from mfrsp.io.planner import InputProblems, ReadOptions, read_planner_files
from support.planner_tables import mentions
from support.town import read_json, succeed

CASES = Path(__file__).parents[1] / "cases" / "files"
WEEKS = (3, 2, 7, 968)
# The places, cycles, periods and total demand, and what a warning says.
READINGS = {
    "event_log_own_coordinates": ((3, 1, 7, 30), None),
    "geojson_sites": (WEEKS, None),
    "geox_geoy": (WEEKS, "'geoy' for latitudes"),
    "grid_metres_as_km": (WEEKS, "--xy-unit m"),
    "matrix_unreachable_empty": ((3, 0, 1, 57), "no road, such as 'Ashby' and 'Corley'"),
    "no_header_sites": (WEEKS, "has no header"),
    "no_vehicle_message": ((6, 2, 1, 1511), "YEAR"),
    "prefixed_id_columns": ((3, 2, 7, 1044), None),
    "row_id_join": ((4, 6, 1, 6010), "YEAR"),
    "sites_without_coordinates": (WEEKS, "2 places without coordinates"),
    "stop_name_needs_two_columns": ((4, 2, 7, 920), "count as one place"),
    "travel_times_unused": ((3, 0, 1, 57), "times.csv: no effect"),
    "unknown_place_no_coordinates": ((2, 1, 7, 290), "'Unknown'. That is 37.1% of the demand"),
    "year_week_other_language": ((3, 9, 1, 855), "no record for 1 demand point"),
}
# What the message says, the option that it leads to, and the reading then.
REMEDIES = {
    "cumulative_with_correction": ("--cumulative", {"cumulative": True}, (2, 3, 7, 205)),
    "merged_headers_xlsx": (
        "'First doses New today'",
        {"mean_column": "First doses New today"},
        (3, 0, 1, 57),
    ),
    "negative_correction": ("--negatives zero", {"negatives": "zero"}, (3, 2, 7, 929)),
    "static_demand_column": ("--mean-column", {"mean_column": "elderly"}, (3, 0, 1, 285)),
    "zero_zero_coordinates": ("--skip-unplaced", {"skip_unplaced": True}, (13, 0, 1, 260)),
}
# The stops in a cycle.
SCHEDULES = {
    "route_taken_as_vehicle": 5,
    "schedule_one_van_no_column": 5,
    "schedule_several_stops_a_day": 6 * 2 + 4,
}
CAUTIONS = {
    "no_vehicle_message": "at least 60% full",
    "yearly_demand_daily_capacity": "different units",
}


def command(name):
    return shlex.split((CASES / name / "case.txt").read_text("utf-8").splitlines()[0])[1:-2]


def read(name, **more):
    flags = [part.partition(" ") for part in " ".join(command(name)).split(" --")[1:]]
    values = {key.replace("-", "_"): value or True for key, _, value in flags}
    values = {key: value for key, value in values.items() if key in ReadOptions.model_fields}
    files = {
        k: CASES / name / values[k] for k in values.keys() & {"sites", "demand", "travel_times"}
    }
    return read_planner_files(ReadOptions(**values | files | more))


def reading(data):
    total = (data.mean if data.samples is None else data.samples).sum()
    return len(data.site_names), len(data.cycle_labels), len(data.period_labels), total


def test_every_case_is_tested():
    assert {case.name for case in CASES.iterdir()} == {*READINGS, *REMEDIES, *SCHEDULES, *CAUTIONS}


@pytest.mark.parametrize("name", READINGS)
def test_it_is_read(name):
    data, (expected, warning) = read(name), READINGS[name]
    assert reading(data) == expected
    assert mentions(data.warnings, warning) if warning else not data.warnings


@pytest.mark.parametrize("name", REMEDIES)
def test_the_remedy_works(name):
    said, options, expected = REMEDIES[name]
    try:
        notes = read(name).warnings
    except InputProblems as error:
        notes = error.problems
    assert mentions(notes, said)
    assert reading(read(name, **options)) == expected


def test_a_grid_in_metres_gives_kilometres():
    data = read("grid_metres_as_km", xy_unit="m")
    assert (data.distance[0, 1], data.distance_unit, data.warnings) == (pytest.approx(5), "km", [])


def test_nobody_is_served_where_there_is_no_road():
    instance = read("matrix_unreachable_empty").instance(
        capacity=1, fixed_cost=1, assignment_cost=0
    )
    assert instance.distance[0].tolist() == [0, 95, float("inf")]


@pytest.mark.parametrize("name", SCHEDULES)
def test_one_van_is_scored(name, tmp_path, monkeypatch):
    monkeypatch.chdir(CASES / name)
    result = succeed(*command(name), out=tmp_path)
    score = read_json(tmp_path / "evaluation.json")
    assert (score["fleet_size"], score["stops"]) == (1, SCHEDULES[name])
    assert "sites in 'stop'" in result.output


@pytest.mark.parametrize("name", CAUTIONS)
def test_the_plan_says_what_is_odd(name, tmp_path, monkeypatch):
    monkeypatch.chdir(CASES / name)
    succeed(*command(name), max_fleet=5, out=tmp_path)
    warnings = read_json(tmp_path / "summary.json")["warnings"]
    assert mentions(warnings, CAUTIONS[name])
    assert mentions(warnings, "a period is a YEAR")
    assert not mentions(warnings, "avoids only")


def test_longitudes_past_180_are_wrapped_in_the_geojson(tmp_path):
    (sites := tmp_path / "sites.csv").write_text("name,lat,lon,mean\nA,41,287.5,50\n")
    costs = {"capacity": 60, "fixed_cost": 9, "assignment_cost": 1, "shortage_cost": 25}
    succeed("plan", "--no-fleet-curve", sites=sites, **costs, out=tmp_path / "plan")
    (stop,) = read_json(tmp_path / "plan" / "stops.geojson")["features"]
    assert stop["geometry"]["coordinates"] == [-72.5, 41]
