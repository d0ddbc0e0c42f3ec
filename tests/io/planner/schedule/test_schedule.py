import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfrsp import Plan
from mfrsp.io.planner import InputProblems, protect_text, read_schedule, write_schedule
from mfrsp.io.planner.tables.grid import clean
from support.planner_tables import DAYS, NAMES, mentions, read, save, text

COSTS = {"capacity": 10, "fixed_cost": 1, "assignment_cost": 1, "shortage_cost": 5}
ROUTES = [[0, 0, 1, -1, 2, 2, 2], [2, 1, 1, 1, 0, 0, 0]]
VANS = ["Blue van", "Unit 7"]
STAYS = [(v, p, NAMES[s]) for v, route in enumerate(ROUTES) for p, s in enumerate(route) if s >= 0]
CELLS = [[NAMES[site] if site >= 0 else "off" for site in route] for route in ROUTES]
WEEK = [f"{day:%a}" for day in DAYS[:7]]


@pytest.fixture
def data(tmp_path):
    return read(tmp_path)


def routes(tmp_path, data, content, **options):
    path = save(tmp_path, "schedule", content)
    return read_schedule(path, data, data.instance(**COSTS), **options).routes.tolist()


def faults(tmp_path, data, content):
    with pytest.raises(InputProblems) as caught:
        routes(tmp_path, data, content)
    return caught.value.problems


def round_trip(tmp_path, data, wanted):
    plan = Plan.from_routes(data.instance(**COSTS), wanted)
    write_schedule(tmp_path / "schedule.csv", plan, data)
    return routes(tmp_path, data, tmp_path / "schedule.csv")


def test_what_is_written(tmp_path, data):
    data = dataclasses.replace(data, site_names=("Mill, upper", "=SUM(A1)", "00501"))
    wanted = [[0, 1, 2, -1, -1, -1, -1], [-1] * 7]
    assert round_trip(tmp_path, data, wanted) == wanted
    assert (tmp_path / "schedule.csv").read_bytes() == (
        b"vehicle,period,site\n1,1,\"Mill, upper\"\n1,2,'=SUM(A1)\n1,3,'00501\n2,1,\n"
    )


@pytest.mark.parametrize(
    "name",
    ["=1+1", "+x", "-x", "@x", "00501", "1E5", "3-4", "May 1", "1.50", "TRUE", "#N/A", "9" * 16],
)
def test_names_that_a_spreadsheet_would_change_are_protected(name):
    assert protect_text(name) == f"'{name}"


@pytest.mark.parametrize(
    "name", ["Berks", "O'Hare", "'s-Hertogenbosch", "14850", "5th Avenue", "May", "#2 Dock", "NA"]
)
def test_ordinary_names_are_written_plainly(name):
    assert protect_text(name) == name


@given(
    st.text("=+-@'\"#,;|. 01eé<a", min_size=1, max_size=6)
    | st.sampled_from(["Total", "off", "site", "Monday", "NA", "min", "Note: 1"])
)
def test_any_name_is_read_back(tmp_path, data, name):
    name = clean(name) or "x"
    data = dataclasses.replace(data, site_names=(name, "Mill Lane", "Harbour"))
    assert round_trip(tmp_path, data, ROUTES) == ROUTES


def test_an_empty_fleet_is_read_back(tmp_path, data):
    plan = Plan.from_vehicles(data.instance(**COSTS), np.zeros((7, 3)))
    write_schedule(tmp_path / "none.csv", plan, data)
    assert routes(tmp_path, data, tmp_path / "none.csv") == []


def test_a_fleet_that_is_idle_all_cycle_is_read_back(tmp_path, data):
    assert round_trip(tmp_path, data, [[-1] * 7] * 2) == [[-1] * 7] * 2
    warnings = []
    routes(tmp_path, data, tmp_path / "schedule.csv", warnings=warnings)
    assert mentions(warnings, "no row names a site")


def listing(header, period, delimiter=","):
    return text([header, *([VANS[v], period(p), site] for v, p, site in STAYS)], delimiter)


@pytest.mark.parametrize(
    "content",
    [
        listing(["Van", "Day", "Location"], WEEK.__getitem__, ";").upper().encode("cp1252"),
        listing(["Vehicle name", "period", "where"], lambda period: f"Day {period + 1}"),
        "Rota\n\n" + listing(["truck", "date", "stop"], lambda period: f"{DAYS[period]:%d/%m/%Y}"),
        text([["", *WEEK], [VANS[0], *CELLS[0]], [VANS[1], *CELLS[1]]]),
        text([["Van", "Driver", *range(1, 8)], [1, "A", *CELLS[0]], [2, "B", *CELLS[1]]]),
        text([["Day", *VANS], *zip(WEEK, *CELLS, strict=True)]),
        text([["", 1, 2], *zip(WEEK, *CELLS, strict=True)]),
        text([["Day", "Van 1", "Van 2"], *zip(WEEK, *CELLS, strict=True)]),
        {"Notes": [["2022"]], "Now": [["van", *DAYS[:7]], [1, *CELLS[0]], [2, *CELLS[1]]]},
    ],
    ids=range(9),
)
def test_a_planners_own_schedule(tmp_path, data, content):
    warnings = []
    assert routes(tmp_path, data, content, warnings=warnings) == ROUTES
    assert mentions(warnings, "no stop", "1 of 14")


def test_periods_by_their_time(tmp_path, data):
    data = dataclasses.replace(data, period_labels=("08:00-13:00", "13:00-18:00"))
    assert routes(tmp_path, data, "van,time,site\nA,1 pm,501\nA,8:00,Mill Lane\n") == [[1, 2]]


def test_every_fault_comes_in_one_list(tmp_path, data):
    data = dataclasses.replace(data, travel_periods=1 - np.eye(3, dtype=int))
    rows = ["A,1,Mill Lane", "A,2,00501", "B,0,00501", "B,3,Mil Lane", "C,4,00501", "C,Thu,00501"]
    found = faults(tmp_path, data, "\n".join(["vehicle,period,site", *rows]))
    assert sorted(problem.row for problem in found) == [3, 4, 5, 7]
    assert mentions(found, "Vehicle 'A' cannot be at '00501' in period 2 (Tuesday)", "1 whole")
    assert mentions(found, "'0' is not a period", "from 1 to 7")
    assert mentions(found, "Did you mean 'Mill Lane'?")
    assert mentions(found, "Vehicle 'C'", "row 6 already")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("period,site\n1,Mill Lane\n1,00501\n", "--vehicle-column"),
        ("vehicle,site\n1,Mill Lane\n", "No column holds periods"),
        ("vehicle,period\n1,1\n", "No column holds the site"),
        ("van,Mon,Teusday\n1,Mill Lane,Mill Lane\n", "'Teusday' is not a period"),
        ("a,b\nc,d\n", "not a schedule"),
    ],
)
def test_what_is_no_schedule(tmp_path, data, content, cause):
    assert mentions(faults(tmp_path, data, content), cause)


MEAN = "site,mean\nMill Lane,10\n"
FORTNIGHT = {"cycle": "2weeks", "weekdays": "mon,thu", "demand_waits": "week"}
KINDS_OF_CYCLE = [
    FORTNIGHT,
    FORTNIGHT | {"stops_per_day": 3},
    FORTNIGHT | {"period": "4h", "hours": "9-17", "speed": 40, "free_time": 600},
    {"cycle": 3, "demand_waits": "cycle", "stops_per_day": 2, "min_visits": 3},
    {"cycle": "day", "demand_waits": "day", "stops_per_day": 4},
    {"cycle": "3weeks", "period": "week"},
]


@pytest.mark.parametrize("options", KINDS_OF_CYCLE, ids=range(len(KINDS_OF_CYCLE)))
def test_every_kind_of_cycle_is_read_back_by_number_and_by_name(tmp_path, options):
    data = read(tmp_path, MEAN, **options)
    labels = [f'"{label}"' for label in data.period_labels]
    drawn = np.random.default_rng(0).integers(-1, 3, (2, len(labels)))
    wanted = [*drawn.tolist(), [-1] * len(labels)]
    assert round_trip(tmp_path, data, wanted) == wanted
    cells = [[van, *(NAMES[s] if s >= 0 else "" for s in row)] for van, row in enumerate(wanted)]
    assert routes(tmp_path, data, text([["van", *labels], *cells])) == wanted
    stays = [
        [van, label, cell] for van, *row in cells for label, cell in zip(labels, row, strict=True)
    ]
    assert routes(tmp_path, data, text([["van", "period", "site"], *stays])) == wanted


@pytest.mark.parametrize(
    "content",
    [
        "van,week,day,site\nA,1,Thu,Mill Lane\nA,2,Monday,501\n",
        "van,day,site\nA,1st Thursday,Mill Lane\nA,Wk2 Mon,501\n",
        "van,date,site\nA,2022-02-10,Mill Lane\nA,2022-02-14,501\n",
        "van,week,Mon,Thu\nA,1,off,Mill Lane\nA,Week 2,501,\n",
        "van,day,Week 1,Week 2\nA,Mon,,501\nA,Thu,Mill Lane,\n",
        "week,day,Blue\n1,Thu,Mill Lane\n2,Mon,501\n",
        "van,week,day,site\nA,1,2,Mill Lane\nA,2,1,501\n",
    ],
)
def test_a_planners_own_fortnight(tmp_path, content):
    assert routes(tmp_path, read(tmp_path, MEAN, **FORTNIGHT), content) == [[-1, 1, 2, -1]]


@pytest.mark.parametrize(
    ("content", "hours"),
    [
        ("van,day,site\nA,Thu,Mill Lane\nA,Thu,501\n", None),
        ("van,day,site\nA,2,Mill Lane\nA,Day 2,501\n", None),
        ("van,day,time,site\nA,Thu,2 pm,501\nA,Thu,9:15,Mill Lane\n", None),
        ("van,day,time,site\nA,Thu,2 pm,501\nA,Thu,9:15,Mill Lane\n", "9-17"),
        ("van,date,time,site\nA,2022-02-10,13:00,501\nA,2022-02-10,9:00,Mill Lane\n", "9-17"),
        ("van,day,stop,site\nA,Thu,2,501\nA,Thu,1,Mill Lane\n", "9-17"),
        ("van,day,09:00,13:00\nA,Thu,Mill Lane,501\n", "9-17"),
    ],
)
def test_a_planners_own_stops_within_a_day(tmp_path, content, hours):
    data = read(tmp_path, MEAN, **FORTNIGHT | {"cycle": "week"}, stops_per_day=2, hours=hours)
    assert routes(tmp_path, data, content) == [[-1, -1, 1, 2]]


def test_a_time_that_leaves_the_period_open_is_refused(tmp_path):
    data = read(tmp_path, MEAN, **FORTNIGHT, stops_per_day=2)
    for when in ("Thu", "Week 2", "week 3 Thu", "week 1 Tue", "week 1 Thu stop 3"):
        assert mentions(faults(tmp_path, data, f"van,day,site\nA,{when},501\n"), "not a period")
    crowded = "van,week,day,site\n" + "A,1,Mon,501\n" * 3
    assert [p.row for p in faults(tmp_path, data, crowded)] == [4]


def test_a_move_takes_time_only_within_a_day(tmp_path):
    data = read(tmp_path, MEAN, **FORTNIGHT, stops_per_day=2, hours="9-17", speed=40)
    assert routes(tmp_path, data, "van,period,site\nA,2,501\nA,3,Mill Lane\n")[0][1:3] == [2, 1]
    assert mentions(faults(tmp_path, data, "van,period,site\nA,1,501\nA,2,Mill Lane\n"), "cannot")


@pytest.mark.parametrize(
    ("names", "hours", "cell"),
    [
        (["Mon AM", "Mon PM"], "8-12", "Monday PM 10:00-12:00"),
        (["Mon AM", "Mon PM"], "8-12", "mon., pm 10:00-12:00"),
        (["Mon 8:00", "Mon 12:00"], None, "Monday 12:00, stop 2"),
    ],
)
def test_a_stop_on_a_named_day_may_spell_its_weekday_otherwise(tmp_path, names, hours, cell):
    demand = text([["site", "period", "mean"], *([NAMES[1], name, 3] for name in names)])
    data = read(tmp_path, demand, demand_waits="day", stops_per_day=2, hours=hours)
    assert routes(tmp_path, data, f'van,period,site\n1,"{cell}",Mill Lane\n') == [[-1, -1, -1, 1]]


def test_routes_share_a_vehicle_in_a_timetable_with_a_column_for_each_day(tmp_path):
    data = read(tmp_path, cycle="2weeks", weekdays="mon,tue")
    rows = [["route", "week", "Mon", "Tue"], ["a", 1, *NAMES[:2]], ["b", 2, *NAMES[1:]]]
    assert routes(tmp_path, data, text(rows)) == [[0, 1, 1, 2]]
