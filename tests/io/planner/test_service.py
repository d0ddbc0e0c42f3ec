"""The options of a service that tours, as fields and rules of the instance."""

import numpy as np
import pytest
from pydantic import ValidationError

from mfrsp.io.planner import ReadOptions
from mfrsp.io.planner.places.coordinates import great_circle
from support.planner_tables import SITES, mentions, problem, problems, read, save, with_column

COSTS = {"capacity": 10, "fixed_cost": 1, "assignment_cost": 1, "shortage_cost": 5}
ROADS = "km,São Brás,Mill Lane,00501,Yard\nSão Brás,0,1,2,30\nMill Lane,1,0,3,40\n00501,2,3,0,50\n"
ROADS += "Yard,31,41,51,0\n"


def rules(data):
    return [rule.as_dict() for rule in data.instance(**COSTS).rules]


def test_without_the_options_the_instance_is_the_papers(tmp_path):
    sites = with_column("min_visits", 1, 1, 1, sites=with_column("stop_cost", 1, 2, 3))
    instance = read(tmp_path, sites=sites).instance(**COSTS)
    assert not instance.tours and instance.periods_per_day is None


def test_numbers_and_columns_become_rules(tmp_path):
    sites = with_column("Least", 2, "", 1, sites=with_column("Rent (€)", "€1,200.5", "", "3 €"))
    given = {"min_visits": "least", "max_visits": "3", "stop_cost": "Rent (€)", "max_gap": 5}
    crews = {"working_days": 4, "longest_drive": 70, "max_vehicles": 1, "driving_cost": 0.5}
    data = read(tmp_path, sites=sites, weekdays="mon-fri", **given, **crews)
    assert rules(data) == [
        {"rule": "SiteLimit", "most": 1},
        {"rule": "Visits", "least": [2, None, 1], "most": 3},
        {"rule": "Gaps", "least": None, "most": 5, "calendar": [0, 1, 2, 3, 4, 7]},
        {"rule": "WorkingDays", "most": 4},
        {"rule": "LongestDrive", "most": 70},
    ]
    instance = data.instance(**COSTS)
    assert (instance.stop_cost.tolist(), instance.driving_cost) == ([1200.5, 0, 3], 0.5)
    assert mentions(data.assumptions, "calendar days, of which a cycle has 7")
    assert mentions(read(tmp_path, cycle=4, min_gap=2).assumptions, "in days of service")


def test_a_column_follows_the_stops_alone(tmp_path):
    sites = with_column("n", "n/a", 1, 2, sites=with_column("role", "demand", "both", "both"))
    assert rules(read(tmp_path, sites=sites, max_vehicles="n"))[0]["most"] == [1, 2]


def test_a_rules_column_is_not_taken_for_demand(tmp_path):
    sites = with_column("Max visits", 1, 2, 3, sites=with_column("mean", 10, 20, 30))
    data = read(tmp_path, None, with_column("sd", 1, 1, 1, sites=sites), max_visits="Max visits")
    assert data.upper.tolist() == [[13, 23, 33]]


def test_a_place_on_many_rows_has_one_value(tmp_path):
    rows = "name,x,y,period,count,most\nA,0,0,1,5,\nA,0,0,2,6,1\nB,1,1,1,7,2\nB,1,1,2,8,{}\n"
    assert rules(read(tmp_path, None, rows.format(2), max_vehicles="most"))[0]["most"] == [1, 2]
    assert problem(tmp_path, None, rows.format(3), max_vehicles="most").row == 5


def test_faults_in_columns_come_in_one_list(tmp_path):
    sites = with_column("open", "Mon", "often", "", sites=with_column("least", 1.5, "two", -1))
    found = problems(tmp_path, sites=sites, min_visits="least", open_days="open", min_gap="lest")
    assert sorted(problem.row for problem in found) == [1, 2, 3, 3, 4]
    assert mentions(found, "no column 'lest', which --min-gap", "Did you mean 'least'?")
    crossed = problem(tmp_path, sites=with_column("n", 1, 3, ""), min_visits="n", max_visits=2)
    assert "above --max-visits for 'Mill Lane'" in crossed.message


@pytest.mark.parametrize(
    "cell", ["Tue,Thu", "tue thu", "Tuesdays & Thursdays", "Tues. and Thurs.", "TU/TH"]
)
def test_open_days(tmp_path, cell):
    sites = with_column("Open", cell, "", "closed")
    given = {"weekdays": "Mon to Thu", "demand_waits": "day", "stops_per_day": 2}
    data = read(tmp_path, sites=sites, open_days="open", **given)
    assert rules(data)[0]["most"] == np.repeat([[0, None, 0], [None, None, 0]] * 2, 2, 0).tolist()
    assert mentions(data.warnings, "no day of service is open at '00501'")


def test_open_days_need_a_calendar(tmp_path):
    assert "--weekdays" in problem(tmp_path, cycle=4, open_days="mon").remedy
    assert "no site open" in problem(tmp_path, weekdays="mon-fri", open_days="sat").message
    assert "a period is a week" in problem(tmp_path, period="week", working_days=1).message


def test_a_depot_by_position_or_name(tmp_path):
    data = read(tmp_path, depot="40.5,-75.5")
    depot = data.instance(**COSTS).depot
    assert data.depot_xy.tolist() == [-75.5, 40.5]
    np.testing.assert_allclose(depot.to_site, great_circle(data.depot_xy[None], data.site_xy)[0])
    named = read(tmp_path, depot="mill lane")
    assert named.depot_name == "Mill Lane"
    np.testing.assert_allclose(named.instance(**COSTS).depot.from_site, named.site_distance[:, 1])
    flat = read(tmp_path, None, "name,x (m),y,mean\nA,0,0,1\n", depot=[3000, 0], distance_unit="km")
    assert (flat.depot_xy.tolist(), flat.service["depot"].to_site.tolist()) == ([3000, 0], [3])


@pytest.mark.parametrize(
    "sites", [SITES, with_column("role", *["both"] * 3) + "Yard,40.5,-75.5,Depot\n"]
)
def test_a_depot_in_a_matrix_keeps_both_directions(tmp_path, sites):
    data = read(tmp_path, sites=sites, distances=ROADS, depot="Yard", driving_cost=1)
    depot = data.instance(**COSTS).depot
    assert (depot.to_site.tolist(), depot.from_site.tolist()) == ([31, 41, 51], [30, 40, 50])
    assert len(data.site_names) == len(data.customer_names) == 3 and data.warnings == []


def test_a_position_beside_a_matrix(tmp_path):
    data = read(tmp_path, distances=ROADS, depot="40.5,-75.5")
    assert mentions(data.warnings, "straight lines")
    assert "name it" in problem(tmp_path, sites=None, distances=ROADS, depot="40.5,-75.5").remedy


@pytest.mark.parametrize(
    ("depot", "remedy"),
    [("-75.5,40.5", "swapped"), ("40.5,75.5", "wrong sign"), ("Mil Lane", "'Mill Lane'?")],
)
def test_a_mistaken_depot(tmp_path, depot, remedy):
    assert remedy in problem(tmp_path, depot=depot).remedy


def test_kept_stops(tmp_path):
    rows = "van,week,day,site\nA,2,Tue,Mill Lane\nB,2,Tue,Mill Lane\nB,1,Mon,501\n"
    keep = save(tmp_path, "keep", rows)
    least = np.array(rules(read(tmp_path, cycle="2weeks", keep=keep))[0]["least"])
    assert (least.sum(), least[8, 1], least[0, 2]) == (3, 2, 1)
    assert problem(tmp_path, cycle="2weeks", weekdays="tue", keep=keep).row == 4


@pytest.mark.parametrize(
    "given",
    [
        {"demand_waits": "day"},
        {"depot": "Mill Lane"},
        {"longest_drive": 999},
        {"working_days": 7},
        {"open_days": "mon-sun"},
        {"min_visits": 0},
        {"max_visits": 7},
        {"min_gap": 1},
        {"max_gap": "blank"},
        {"free_nights": True},
        {"keep_sheet": "Rota"},
        {"current_sheet": "Rota"},
        {"vehicles_sheet": "Fleet"},
        {"max_changes": 0},
        {"access_days": 2},
        {"access_within": "blank"},
        {"reach": 999},
        {"reach_unit": "min"},
        {"standing_capacity": 0},
        {"default_type": "van"},
        {"group_column": "blank"},
    ],
    ids=str,
)
def test_what_has_no_effect_is_said(tmp_path, given):
    (warning,) = read(tmp_path, sites=with_column("blank", "", "", ""), **given).warnings
    assert warning.startswith(f"--{next(iter(given)).replace('_', '-')}") and "no effect" in warning


def test_a_limit_on_the_night_holds_until_a_rule_needs_days(tmp_path):
    given = {"free_time": 60, "speed": 40}
    assert read(tmp_path, stop_cost=1, **given).instance(**COSTS).travel.any()
    data = read(tmp_path, min_visits=1, **given)
    assert not data.travel_periods.any() and mentions(data.warnings, "--free-time", "no effect")


def test_values_that_rule_out_much_are_questioned(tmp_path):
    assert mentions(read(tmp_path, cycle=4, min_gap=5).warnings, "allows no visit")
    far = read(tmp_path, depot="Mill Lane", longest_drive=75)
    assert mentions(far.warnings, "does not reach from the depot to '00501'.")
    assert mentions(read(tmp_path, cycle="2weeks", working_days=5).warnings, "give 10")


@pytest.mark.parametrize(
    "given",
    [
        {"min_visits": 1.5},
        {"stop_cost": "-1"},
        {"max_gap": "nan"},
        {"max_vehicles": True},
        {"min_gap": [1, 2]},
        {"open_days": 5},
        {"reach": -1},
        {"access_days": 0.5},
        {"shortage_cost": "inf"},
        {"demand_waits": "month"},
        {"stops_per_day": 2},
    ],
    ids=str,
)
def test_a_bad_value_is_one_error(given):
    with pytest.raises(ValidationError) as caught:
        ReadOptions(**given)
    assert [error["type"] for error in caught.value.errors()] == ["value_error"]
