import re
from html import unescape

import numpy as np
import pytest

import mfrsp
from mfrsp.planning import records
from mfrsp.planning.evaluation import score_plan
from mfrsp.planning.pipeline import make_plan
from mfrsp.report.plan import cautions, numbers, pages, people, terminal
from mfrsp.report.plan.map import draw_map, views_of
from support.town import (
    AWKWARD_NAMES,
    make_case,
    with_columns,
    with_today,
    with_vehicles,
    write_round,
    write_town,
)

# The same demand in each of two periods. Neighbours are 14 km apart, and North 22 km from South.
STEADY = np.tile([40.0, 8, 6, 10], (6, 2, 1))


def scored(values, routes, types=None, **changes):
    case = make_case(values, **changes)
    return score_plan(case, mfrsp.Plan.from_routes(case.instance, routes, types))


@pytest.mark.parametrize(
    ("span", "text"),
    [
        ((300, 300, 300), "300"),
        ((300, 298, 303), "about 300"),
        ((300, 250, 320), "250 to 320"),
        ((300, 0, 320), "at most 320"),
        ((300, 250, np.inf), "at least 250"),
        ((0, 0, np.inf), "an unknown amount"),
        ((0, 0, 0), "nothing"),
    ],
)
def test_a_difference_is_as_firm_as_its_proof(span, text):
    assert numbers.between(*span) == text


def test_each_shortage_has_its_cause(tmp_path):
    town = with_columns(write_town(tmp_path, STEADY), room=[1, 1, 0, 1])
    score = scored(town, [[0, 0], [3, -1]], reach=5, max_vehicles="room")
    evaluation = score.evaluation
    np.testing.assert_allclose(evaluation.causes, [[0, 20, 0], [0, 0, 16], [12, 0, 0], [0, 0, 10]])
    assert people.reasons(evaluation, [0], planned=False) == "vehicles full"
    assert people.reasons(evaluation, [1, 2], False) == "no stop near (57%); out of reach (43%)"
    assert people.reasons(evaluation, [1], True) == "a stop not worth its cost or not allowed"
    free = scored(town, [[0, 0]], reach=5).evaluation
    assert people.reasons(free, [1], True) == "a stop not worth its cost"


def test_against_today_names_the_stops_the_places_and_the_groups(tmp_path):
    town = with_columns(write_town(tmp_path, STEADY), kind=["town", "rural", "rural", "town"])
    score = scored(with_today(town, [[0, 2]]), [[0, 1]], reach=5, group_column="kind")
    assert people.against_today(score.against) == [
        "Compared with today's timetable, it drops 1 of the 2 stops, adds 1, and costs 20 a cycle "
        "less (1.9%). Service gets better in 1 place, and worse in 1."
    ]
    assert [row[:3] for row in people.site_changes(score.against)] == [
        ("East", 0, 1),
        ("South", 1, 0),
    ]
    record = records.evaluation_record(score, [])
    assert record["today"]["dropped"] == [{"period": 2, "site": "South", "stops": 1}]
    gains = {place["place"]: place["gain"] for place in record["today"]["places"]}
    assert gains == pytest.approx({"East": 80, "South": -60})
    assert record["groups"]["rural"]["share_served"] == pytest.approx(8 / 28)
    assert record["today"]["groups"]["rural"]["share_served"] == pytest.approx(6 / 28)
    assert "from 28.6% (rural) to 30% (town)" in people.by_group(score.evaluation)[0]


def test_a_saving_that_peoples_own_choice_undoes_is_pointed_out(tmp_path):
    # Moving a vehicle east pays only if some people of the north follow it.
    town = with_today(write_town(tmp_path, STEADY), [[0, 0], [0, 0]]) | {"capacity": 33}
    score = scored(town, [[0, 0], [1, 1]])
    (text,) = people.against_today(score.against)
    assert "a cycle less" in text
    assert "If everyone goes to the nearest stop, though, today's is the cheaper." in text


def test_limits_that_rule_out_todays_timetable_are_pointed_out(tmp_path):
    town = with_today(write_town(tmp_path), [[1, 1], [2, 3]])
    result = make_plan(make_case(town, max_fleet=1, backtest=False, fleet_curve=False))
    summary = " ".join(terminal.plan_summary(result).split())
    assert "Today's fleet of 2 vehicles is outside your bounds." in summary
    assert "more with 2 changes. To keep your rules and your bounds on the fleet, a" in summary
    assert "a plan must drop or move at least 2 of today's stops." in summary


def test_distances_in_messages_have_their_unit(tmp_path):
    score = scored(write_town(tmp_path), [[0, 1]], longest_drive=3, access_within=5)
    drive, access, _ = (breach.message for breach in score.evaluation.breaches)
    assert re.search(r"drives 13\.\d+ km from North to East .* longer than 3 km\.", drive)
    assert "within 5 km" in access


@pytest.mark.parametrize(("capacity", "told", "warned"), [(33, 1, 1), (56, 1, 0), (99, 0, 0)])
def test_peoples_own_choice_is_shown_if_it_differs_and_warned_of_if_by_much(
    tmp_path, capacity, told, warned
):
    town = write_town(tmp_path, STEADY) | {"capacity": capacity, "fixed_cost": 400}
    score = scored(town, [[0, 0], [2, 2]])
    assert ('<section id="choice"' in pages.evaluation_page(score, [], "s.csv")) == told
    assert len(cautions.about_score(score)) == warned


def test_each_type_drives_from_its_own_depot_at_its_own_price(tmp_path):
    town = with_vehicles(write_round(tmp_path), depot=[None, "South"], driving_cost=[None, 2])
    evaluation = scored(town, [[0, -1, -1, -1], [1, -1, -1, -1]], [0, 1]).evaluation
    between = evaluation.case.data.distance
    costs = [work.driving_cost for work in evaluation.itinerary.vehicles]
    assert costs == pytest.approx([2 * 0.5 * between[3, 0], 2 * 2 * between[2, 1]])
    drawn = draw_map(evaluation, views_of(evaluation), 640)
    monday, (west, south) = drawn.frames[1], (tuple(drawn.depots[n]) for n in ("West", "South"))
    north, east = (pin[:2] for pin in monday.pins)
    assert {frozenset([move[:2], move[2:]]) for move in monday.moves} == {
        frozenset([west, north]),
        frozenset([south, east]),
    }
    assert evaluation.vehicle_names == ["Vehicle 1 (van)", "Vehicle 2 (bus)"]


def test_a_report_with_everything(tmp_path):
    town = with_today(write_town(tmp_path, names=AWKWARD_NAMES), [[1, 1]], AWKWARD_NAMES)
    town = with_vehicles(town, name=["<van>", "bus"])
    with_columns(town, kind=["<a>", "b", "b", "<a>"], need=[10, 30, 10, 5], room=[0, 0, 4, 0])
    columns = {"group_column": "kind", "shortage_cost": "need", "standing_capacity": "room"}
    rules = {"access_within": 5, "max_changes": 1, "budget": 340, "reach": 15}
    result = make_plan(make_case(town, **columns, **rules, model="sp", backtest=False))
    page = pages.plan_page(result, [])
    sections = re.findall(r'<section id="([^"]+)"', page)
    assert sections[:7] == ["map", "timetable", "today", "rules", "fleet", "groups", "shortage"]
    nav = re.search("<nav.*</nav>", page, re.DOTALL)[0]
    assert re.findall(r'<a href="#([^"]+)"', nav) == sections
    assert not re.search(r"<img|<van>|<a>|\b(nan|inf|None)\b", page)
    headline = f"Run {result.solution.plan.describe_fleet()}"
    assert "vehicle" not in headline
    assert headline in unescape(page)
    assert terminal.plan_summary(result).startswith(headline)
    record = records.plan_record(result, [], [])
    assert sum(record["fleet"].values()) == record["fleet_size"]
    unmet = sum(place["unmet_demand"] for place in record["shortage"])
    assert unmet == pytest.approx(record["history"]["mean_unmet_demand"])
    assert records.to_json(record)
