"""Reach, access, groups and costs by place."""

import numpy as np
import pytest

from support.planner_tables import mentions, problem, problems, read, with_column

COSTS = {"capacity": 10, "fixed_cost": 1, "assignment_cost": 1}
ROADS = "km,São Brás,Mill Lane,00501\nSão Brás,0,1,2\nMill Lane,1,0,3\n00501,2,3,0\n"
TIMES = "hours,São Brás,Mill Lane,00501\nSão Brás,0,0.5,0.1\nMill Lane,0.1,0,1\n00501,0.1,1,0\n"


def instance(data):
    return data.instance(**COSTS, shortage_cost=5)


def test_a_shortage_cost_is_a_number_or_a_column(tmp_path):
    sites = with_column("Need", "$5", "", 20, sites=with_column("role", "both", "stop", "demand"))
    data = read(tmp_path, sites=sites, shortage_cost="need")
    assert data.instance(**COSTS).shortage_cost.tolist() == [5, 20]
    assert read(tmp_path, shortage_cost="7").instance(**COSTS).shortage_cost == 7
    assert problem(tmp_path, sites=with_column("Need", 5, "", 1), shortage_cost="Need").row == 3


def test_vehicles_still_drive_beyond_the_reach(tmp_path):
    data = read(tmp_path, distances=ROADS, reach=2)
    assert np.argwhere(np.isinf(instance(data).distance)).tolist() == [[1, 2], [2, 1]]
    assert instance(data).driving_distance[1, 2] == data.distance[1, 2] == 3
    assert (data.reach.tolist(), data.reach_unit, data.warnings) == ([2, 2, 2], "km", [])


def test_a_reach_in_minutes_runs_from_the_place_to_the_stop(tmp_path):
    data = read(tmp_path, distances=ROADS, travel_times=TIMES, reach="6 Minutes")
    assert instance(data).distance.tolist() == [[0, np.inf, 2], [1, 0, np.inf], [2, np.inf, 0]]
    assert (data.reach_unit, data.warnings) == ("min", [])
    assert "--travel-times" in problem(tmp_path, reach="20min", speed=30).remedy


def test_a_reach_by_place(tmp_path):
    sites = with_column("far", 0.5, "", 2, sites=with_column("role", "demand", "both", "both"))
    data = read(tmp_path, sites=sites, distances=ROADS, reach="far")
    assert data.out_of_reach.tolist() == [[True, True], [False, False], [True, False]]
    assert mentions(data.warnings, "no plan can serve 'São Brás',")


@pytest.mark.parametrize(
    ("option", "header", "remedy"),
    [
        ("reach", "Walk (min)", "--reach-unit min"),
        ("reach", "Walk miles", "--distance-unit mi"),
        ("access_within", "Walk (min)", "Convert"),
    ],
)
def test_a_column_in_another_unit_is_refused(tmp_path, option, header, remedy):
    sites = with_column(header, 1, 2, 3)
    assert remedy in problem(tmp_path, sites=sites, **{option: header}).remedy


def test_a_number_with_a_unit_is_not_sought_as_a_column(tmp_path):
    found = problems(tmp_path, access_within="5km", shortage_cost="$25")
    assert ["without a unit" in fault.remedy for fault in found] == [True, True]


def test_access_says_what_its_days_mean(tmp_path):
    data = read(tmp_path, access_within=5)
    assert [r.as_dict() for r in instance(data).rules] == [
        {"rule": "Access", "within": 5, "days": 1}
    ]
    assert mentions(data.assumptions, "in km", "1 day in each week") and not data.warnings
    assert mentions(
        read(tmp_path, access_within=5, cycle="2weeks").warnings, "not for one each week"
    )
    sites = with_column("days", 2, "", 1)
    data = read(tmp_path, sites=sites, access_within=5, access_days="days", cycle="2weeks")
    assert instance(data).rules[0].as_dict()["days"] == [2, 0, 1] and not data.warnings
    assert data.rule_options == (("access_within", "access_days"),)


def test_standing_capacity_must_be_at_a_stop(tmp_path):
    sites = with_column("Clinic", 30, "", 0)
    data = read(tmp_path, sites=sites, standing_capacity="Clinic")
    assert instance(data).standing_capacity.tolist() == [30, 0, 0]
    sites = with_column("role", "demand", "both", "both", sites=sites)
    assert problem(tmp_path, sites=sites, standing_capacity="Clinic").row == 2
    assert mentions(read(tmp_path, standing_capacity=30).warnings, "every one of the 3 stops")


def test_groups(tmp_path):
    data = read(tmp_path, sites=with_column("Role", "Rural", "", "rural."), group_column="role")
    assert (data.groups, data.group_name) == (("Rural", "Not stated", "Rural"), "Role")
    assert not instance(data).tours
    assert (
        "'Area'?"
        in problem(tmp_path, sites=with_column("Area", *"abc"), group_column="Aria").remedy
    )
