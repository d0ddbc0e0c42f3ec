"""Timetables as services publish them: by route, with clock times and a frequency."""

import csv

import pytest

from mfrsp import Plan
from mfrsp.io.planner import ReadOptions, read_schedule, write_schedule
from mfrsp.io.planner.schedule import CalendarTooSmall
from support.planner_tables import read, save

COSTS = {"capacity": 10, "fixed_cost": 1, "assignment_cost": 1, "shortage_cost": 5}
SITES = "name,lat,lon\nA,40.1,-75.1\nB,40.2,-75.2\nC,40.3,-75.1\n"


def routes(folder, schedule, **options):
    """Each vehicle's sites as letters, with a dot for no stop."""
    options = {"cycle": "week", "weekdays": "mon,tue"} | options
    data = read(folder, "site,mean\nA,10\n", SITES, **options)
    path = save(folder, "schedule", schedule)
    plan = read_schedule(path, data, data.instance(**COSTS), ReadOptions(**options))
    return ["".join("ABC."[site] for site in route) for route in plan.routes]


@pytest.mark.parametrize(
    ("schedule", "options", "expected"),
    [
        ("route,day,stop\nN,Mon,A\nS,Tue,B\n", {}, ["AB"]),
        ("route,day,stop\nN,Mon,A\nS,Tue,B\nW,Mon,C\n", {}, ["AB", "C."]),
        ("route,day,stop\nN,Mon,A\nS,Tue,B\n", {"vehicle_column": "route"}, ["A.", ".B"]),
        ("bil,day,stop\nx,Mon,A\ny,Mon,B\n", {"vehicle_column": "bil"}, ["A.", "B."]),
        ("Mon,Tue\nA,C\n", {}, ["AC"]),
        ("dag,var\nTue,A\n", {"schedule_day_column": "dag", "schedule_site_column": "var"}, [".A"]),
        (
            "day,stop,start,end\nMon,A,9:00,13:10\nMon,B,13:30,14:30\nTue,C,11:15,12:00\n",
            {"demand_waits": "day", "stops_per_day": 3, "hours": "9-15"},
            ["AAB.C."],
        ),
        (
            "day,stop,visited\nMon,A,Fortnightly\nMon,B,every other week\nTue,C,weekly\n",
            {"cycle": "2weeks"},
            ["ACBC"],
        ),
        (
            "week,day,stop,repeats\n2,Mon,A,every 2 weeks\n3,Tue,B,monthly\n1,Tue,C,\n",
            {"cycle": "4weeks"},
            [".CA..BA."],
        ),
        ("week,day,stop\n2,2nd Mon,A\n", {"cycle": "2weeks"}, ["..A."]),
        ("week,day,stop\nWeek A,Mon,A\nWeek B,Mon,B\n", {"cycle": "2weeks"}, ["A.B."]),
        (
            "day,stop,time\nMon,B,13.15\nMon,A,9.00\n",
            {"demand_waits": "day", "stops_per_day": 2},
            ["AB.."],
        ),
        ("day,stop,frequency\n2nd Tuesday,A,monthly\n", {"cycle": "4weeks"}, ["...A...."]),
    ],
)
def test_a_published_timetable(tmp_path, schedule, options, expected):
    assert routes(tmp_path, schedule, **options) == expected


def test_a_timetable_names_the_options_that_make_room_for_it(tmp_path):
    schedule = "day,stop,arrival,frequency\nMon,B,2:00 pm,weekly\nMon,A,9:30 am,3-weekly\n"
    with pytest.raises(CalendarTooSmall, match="--stops-per-day 2 --cycle 3weeks") as caught:
        routes(tmp_path, schedule)
    assert routes(tmp_path, schedule, **caught.value.options) == ["AB..B...B..."]


def test_a_column_of_weeks_asks_for_as_many(tmp_path):
    with pytest.raises(CalendarTooSmall, match="Set --cycle 2weeks;"):
        routes(tmp_path, "week,day,stop,time\n1,Mon,A,9:00\n2,Mon,B,10:00\n")


@pytest.mark.parametrize("name", ["B;=1+1", "B; @x", 'B;"=1', "=1;'+1"])
def test_no_separator_makes_a_formula_of_a_name(tmp_path, name):
    cell = '"' + name.replace('"', '""') + '"'
    data = read(tmp_path, f"site,mean\n{cell},1\n", f"name,lat,lon\n{cell},40.1,-75.1\n")
    instance, path = data.instance(**COSTS), tmp_path / "schedule.csv"
    write_schedule(path, Plan.from_routes(instance, [[0]]), data)
    for mark in ",;":
        cells = [
            c for row in csv.reader(path.read_text().splitlines(), delimiter=mark) for c in row
        ]
        assert not [c for c in cells if c.lstrip(' "').startswith(tuple("=+@"))]
    assert read_schedule(path, data, instance).routes.tolist() == [[0]]
