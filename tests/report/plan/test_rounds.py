import re
from dataclasses import replace

import numpy as np
import pytest

import mfrsp
from mfrsp.planning.evaluation import score_plan
from mfrsp.planning.pipeline import make_plan
from mfrsp.report.plan import cautions, pages, rounds, tables, terminal
from mfrsp.report.plan.map import draw_map, views_of
from support.town import AWKWARD_NAMES, history, make_case, write_round, write_town

QUICK = {"model": "sp", "backtest": False, "fleet_curve": False}


def scored(values, routes, **changes):
    case = make_case(values, **changes)
    return score_plan(case, mfrsp.Plan.from_routes(case.instance, routes))


def test_a_day_lists_its_stops_in_order_and_joins_a_longer_stay(tmp_path):
    route = [1, 1, 0, *[-1] * 8, 2]
    score = scored(write_round(tmp_path), [route], stops_per_day=3, hours="9-15")
    days = rounds.days(score.evaluation)
    assert [day.shifts[0].stops for day in days] == [
        [("09:00-13:00", "East"), ("13:00-15:00", "North")],
        [],
        [],
        [("13:00-15:00", "South")],
    ]
    assert [day.starts_week for day in days] == [False, False, True, False]
    between = score.evaluation.case.data.distance
    assert days[0].shifts[0].distance == pytest.approx(between[[3, 1, 0], [1, 0, 3]].sum())


def test_sites_say_when_they_are_visited_and_whom_they_serve(tmp_path):
    # Serving is cheaper than a shortage up to 17 km: from North to East and West, not South.
    town = write_round(tmp_path) | {"capacity": 500, "assignment_cost": 0.6}
    evaluation = scored(town, [[0, -1, -1, 0]]).evaluation
    (north,) = rounds.visited_sites(evaluation)
    assert north[:4] == ("North", 2, ["week 1, Monday", "week 2, Thursday"], "10, 4")
    mean = evaluation.case.data.samples.mean(axis=(0, 1))
    assert north.served == pytest.approx(mean[[0, 1, 3]].sum())
    assert re.findall(r"(\w+)\s\((\d+)\)", north.places) == [
        (name, f"{mean[place]:.0f}") for name, place in (("itself", 0), ("West", 3), ("East", 1))
    ]
    assert rounds.unvisited_sites(evaluation) == [
        ("East", "100% served, at North"),
        ("South", "not served"),
        ("West", "100% served, at North"),
    ]


def test_the_map_shows_the_depot_the_whole_round_and_each_days_drives(tmp_path):
    town = write_round(tmp_path) | {"depot": "40.6,-75.5", "capacity": 500}
    evaluation = scored(town, [[0, -1, 2, 0]]).evaluation
    drawn = draw_map(evaluation, views_of(evaluation), 640)
    whole, monday, thursday, *_ = drawn.frames
    north, south = (pin[:2] for pin in whole.pins)
    assert [pin.tip for pin in whole.pins] == ["North: 2 visits", "South: 1 visit"]
    assert drawn.depots["Depot"] == pytest.approx(np.mean([north, south], axis=0), abs=0.2)
    assert (whole.moves, len(whole.catchments)) == ([], 2)
    assert monday.moves == [(*north, *drawn.depots["Depot"])]
    assert thursday.pins == thursday.moves == thursday.catchments == []


def test_shortage_by_week_adds_up(tmp_path):
    evaluation = scored(write_round(tmp_path), [[0, 1, -1, -1]], demand_waits="week").evaluation
    assert tables.shortage_columns(evaluation) == ("Week 1", "Week 2")
    *_, total = tables.shortage(evaluation)
    assert total.cells[1][0] == pytest.approx(evaluation.case.data.samples[:, 1].sum(axis=1).mean())
    assert total.total == pytest.approx(evaluation.outcome.mean("unmet_demand"))


@pytest.mark.parametrize(
    ("changes", "sections"),
    [
        ({"capacity": 500}, ["map", "timetable", "sites", "worst-case", "input"]),
        ({"fixed_cost": 1e5}, ["map", "shortage", "worst-case", "input"]),
    ],
)
def test_a_section_comes_only_with_something_to_say(tmp_path, changes, sections):
    result = make_plan(make_case(write_round(tmp_path, AWKWARD_NAMES), **QUICK, **changes))
    page = pages.plan_page(result, [])
    assert re.findall(r'<section id="([^"]+)"', page) == sections
    assert re.findall(r'<a href="#([^"]+)"', page.partition("<nav")[2]) == sections
    assert not re.search(r"<img|\bnan\b", page)


STEADY = np.repeat(history(6, 1), 2, axis=1)


@pytest.mark.parametrize(
    ("samples", "changes", "seen"),
    [
        (STEADY, {"fleet": 1, "capacity": 100}, "No vehicle changes its stop"),
        (history(), {"fleet": 1, "capacity": 10}, "Most demand goes unserved"),
        (history(), {"fleet": 1, "capacity": 100}, None),
        (history(), {"fleet": 1, "capacity": 10, "demand_waits": "cycle"}, None),
        (history(6, 1), {"fleet": 1, "capacity": 10}, None),
    ],
)
def test_demand_that_waits_is_suggested_only_where_it_might_help(tmp_path, samples, changes, seen):
    result = make_plan(make_case(write_town(tmp_path, samples), **QUICK, **changes))
    assert [hint.startswith(seen) for hint in cautions.hints(result)] == [True] * bool(seen)
    for text in (terminal.plan_summary(result), pages.plan_page(result, [])):
        assert ("may be what you meant" in " ".join(text.split())) == bool(seen)
    assert not any("--demand-waits" in text for text in cautions.about_plan(result))


def test_an_empty_plan_is_blamed_on_the_costs_only_once_that_is_proven(tmp_path):
    proven = make_plan(make_case(write_town(tmp_path), **QUICK, stop_cost=1e4))
    assert terminal.plan_summary(proven).startswith("Run no vehicles")
    assert "--stop-cost" in cautions.about_plan(proven)[0]
    cut = replace(proven, solution=replace(proven.solution, status="time_limit", bound=0.0))
    assert terminal.plan_summary(cut).startswith("No plan was found in the time allowed")
    assert cautions.about_plan(cut) == cautions.hints(cut) == []


def test_vehicles_that_the_planner_forces_to_idle_are_pointed_out(tmp_path):
    result = make_plan(make_case(write_round(tmp_path), **QUICK, fleet=2, stop_cost=1e4))
    (caution,) = cautions.about_plan(result)
    assert caution.startswith("2 vehicles have no stop all fortnight")
    assert "Lower --fleet" in caution
