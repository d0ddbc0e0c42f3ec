import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import mfrsp
from mfrsp.backtest.verdict import judge
from mfrsp.deadline import Deadline
from mfrsp.planning.pipeline import Observer, make_plan
from mfrsp.report.plan import pages, trade_offs
from mfrsp.rules import Access, Changes
from mfrsp.solvers import dispatch
from support.town import (
    make_case,
    with_columns,
    with_today,
    with_vehicles,
    write_round,
    write_town,
)

QUICK = {"model": "sp", "backtest": False, "fleet_curve": False}


@pytest.fixture
def town(tmp_path):
    """One van is enough, it would rather stay in the north, and today it stands in the east."""
    values = write_round(tmp_path) | {"capacity": 100, "assignment_cost": 0.05, "stop_cost": 40}
    return with_today(values, [[1, 1, 1, 2]]) | QUICK


def optimum(case, **changes):
    return mfrsp.solve(case.instance.replace(**changes), case.demand, "sp", gap=0).objective


def assert_holds(point, best, own):
    assert point.bound - 1e-6 <= best <= point.objective + 1e-6
    assert point.extra.low - 1e-6 <= best - own <= point.extra.high + 1e-6


def test_every_figure_brackets_the_optimum_of_its_variant(town):
    case = make_case(town, access_within=5, max_changes=3, max_visits=3)
    result, own = make_plan(case), optimum(case)
    visits, access, changes = (
        next(rule for rule in case.instance.rules if type(rule).__name__ == name)
        for name in ("Visits", "Access", "Changes")
    )
    every, *each = result.curves["lifted"]
    assert_holds(every, optimum(case, rules=()), own)
    assert every.extra.high < 0
    for point, rule in zip(each, case.instance.rules, strict=True):
        others = [other for other in case.instance.rules if other is not rule]
        assert_holds(point, optimum(case, rules=others), own)
    assert len(result.curves["access"]) >= 5
    for point in result.curves["access"]:
        assert_holds(point, optimum(case, rules=[visits, changes, Access(point.at)]), own)
    assert [point.at for point in result.curves["changes"]] == [0, 1, 2, 3, math.inf]
    for point in result.curves["changes"]:
        rules = [visits, access, Changes(case.current.vehicles, point.at)]
        assert_holds(point, optimum(case, rules=rules), own)
    assert {p.status for points in result.curves.values() for p in points} == {"optimal"}


def test_no_curve_runs_the_wrong_way_however_poor_the_searches(town, monkeypatch):
    solve, random = dispatch.solve, np.random.default_rng(0)

    def erratic(instance, demand, **options):
        wasteful = instance.replace(min_fleet=random.integers(1, 6))
        bound = solve(instance, demand, **options).bound * random.uniform(0.9, 1)
        return replace(solve(wasteful, demand, **options), bound=bound, status="time_limit")

    monkeypatch.setattr(dispatch, "solve", erratic)
    result = make_plan(make_case(town, access_within=5))
    for curve in ("access", "changes"):
        for tight, loose in pairwise(result.curves[curve]):
            assert tight.objective >= loose.objective
            assert tight.bound >= loose.bound
    assert result.solution.objective == min(
        point.objective for points in result.curves.values() for point in points if point.allowed
    )
    (sentence,) = trade_offs.rule_costs(result)
    assert "at most" in sentence or "unknown" in sentence or " to " in sentence


def test_limits_by_place_are_scaled_alike(town):
    case = make_case(with_columns(town, walk=[None, 4, 8, 8]), access_within="walk", current=None)
    result = make_plan(case)
    for point in result.curves["access"][:-1]:
        rule = Access([None, point.at / 2, point.at, point.at])
        assert_holds(point, optimum(case, rules=[rule]), result.solution.objective)


def test_a_rule_that_was_not_lifted_in_time_has_no_price(town):
    class Impatient(Observer):
        def count(self, done, total):
            raise KeyboardInterrupt

    result = make_plan(make_case(town, min_visits=1, max_changes=0), Impatient())
    assert result.interrupted
    assert [point.status for point in result.curves["lifted"]][1:] == ["not_tried"] * 2
    assert "not tried" in pages.plan_page(result, [])
    assert "for changes" not in trade_offs.rule_costs(result)[0]


@pytest.mark.parametrize("changes", [{"current": None}, {"min_visits": 1, "trade_offs": False}])
def test_nothing_more_is_solved_without_a_question(town, monkeypatch, changes):
    calls, solve = [], dispatch.solve
    monkeypatch.setattr(dispatch, "solve", lambda *a, **k: calls.append(k) or solve(*a, **k))
    assert make_plan(make_case(town, **changes)).curves == {}
    assert len(calls) == 1


def test_the_fleet_curve_chooses_the_mix_and_looks_past_the_types_bounds(tmp_path):
    case = make_case(
        with_vehicles(write_town(tmp_path), max_fleet=[2, 1]) | QUICK, fleet_curve=True
    )
    result, (van, bus) = make_plan(case), case.instance.types
    own = optimum(case)
    assert {point.allowed for point in result.fleet_curve} == {True, False}
    for point in result.fleet_curve:
        assert point.allowed == (point.at <= 3)
        types = [t if point.allowed else replace(t, max_fleet=None) for t in (van, bus)]
        best = optimum(case, min_fleet=point.at, max_fleet=point.at, vehicle_types=types)
        assert_holds(point, best, own)
    for point, kind in zip(result.curves["one_type"], (van, bus), strict=True):
        assert_holds(point, optimum(case, vehicle_types=[kind]), own)


def test_the_backtest_follows_types_reach_and_costs_by_place(tmp_path):
    town = with_columns(
        with_vehicles(write_town(tmp_path)), need=[10, 30, 10, 5], room=[0, 0, 9, 0]
    )
    case = make_case(town, shortage_cost="need", standing_capacity="room", reach=15, folds=1)
    verdict = judge(case.backtest(Deadline()))
    assert [record.candidate for record in verdict.records] == [
        "sp",
        "mad",
        "wasserstein",
        "mean",
        "history",
    ]
    assert all("van" in r.fleets[0] or "bus" in r.fleets[0] for r in verdict.records)
