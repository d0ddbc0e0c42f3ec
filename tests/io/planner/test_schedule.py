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
        ("period,site\n1,Mill Lane\n", "No column holds vehicles"),
        ("vehicle,site\n1,Mill Lane\n", "No column holds periods"),
        ("vehicle,period\n1,1\n", "No column holds the site"),
        ("van,Mon,Teusday\n1,Mill Lane,Mill Lane\n", "'Teusday' is not a period"),
        ("a,b\nc,d\n", "not a schedule"),
    ],
)
def test_what_is_no_schedule(tmp_path, data, content, cause):
    assert mentions(faults(tmp_path, data, content), cause)
