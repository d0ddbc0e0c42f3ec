from dataclasses import replace

import numpy as np
import pytest

import mfrsp
from mfrsp import calibration
from mfrsp.backtest.verdict import judge
from mfrsp.deadline import Deadline
from mfrsp.planning import records
from mfrsp.planning.itinerary import Itinerary
from mfrsp.planning.pipeline import Observer, make_plan
from mfrsp.report.plan import pages, terminal
from mfrsp.solvers import dispatch
from support.town import make_case, write_round

QUICK = {"model": "sp", "backtest": False}


@pytest.fixture
def town(tmp_path):
    return write_round(tmp_path)


def without_plans(monkeypatch, name, when=lambda instance: True):
    real = getattr(mfrsp, name)

    def run(instance, *arguments, **options):
        if when(instance):
            raise mfrsp.NoPlanError("Out of time.")
        return real(instance, *arguments, **options)

    monkeypatch.setattr(dispatch if name == "solve" else calibration, name, run)


def texts(result):
    return " ".join(terminal.plan_summary(result).split()), pages.plan_page(result, [])


def test_the_curve_shows_the_fleets_that_cannot_keep_the_rules(town):
    # Four visits in four days, by crews that work three: it takes two vehicles.
    case = make_case(town, **QUICK, min_visits=1, working_days=3, fixed_cost=2000)
    result = make_plan(case)
    statuses = {point.at: point.status for point in result.fleet_curve}
    assert statuses == {0: "infeasible", 1: "infeasible"} | dict.fromkeys((2, 3, 4, 5), "optimal")
    larger = result.fleet_curve[3]
    best = mfrsp.solve(case.instance.replace(min_fleet=3, max_fleet=3), case.demand, "sp")
    assert larger.objective == pytest.approx(best.objective, rel=1e-3)
    summary, page = texts(result)
    assert "With one vehicle fewer, the rules cannot be kept." in summary
    assert page.count("cannot keep the rules") == 2
    assert '"objective": null' in records.to_json(records.plan_record(result, [], []))


def test_a_fleet_with_no_plan_in_time_is_not_called_infeasible(town, monkeypatch):
    without_plans(monkeypatch, "solve", lambda instance: instance.max_fleet is not None)
    result = make_plan(make_case(town, **QUICK))
    assert {point.status for point in result.fleet_curve} == {"optimal", "no_plan"}
    for text in texts(result):
        assert "no plan was found in time; one may exist" in text
        assert "cannot keep" not in text
        assert "cannot be kept" not in text


def test_an_unfinished_fleet_has_the_plans_bound_only_if_it_is_allowed(town, monkeypatch):
    solve = dispatch.solve

    def unfinished(instance, demand, **options):
        found = solve(instance, demand, **options)
        fixed = instance.min_fleet == instance.max_fleet
        return replace(found, status="time_limit", bound=0.0) if fixed else found

    monkeypatch.setattr(dispatch, "solve", unfinished)
    result = make_plan(make_case(town, **QUICK, max_fleet=2))
    bounds = {point.allowed: point.bound for point in result.fleet_curve}
    assert bounds == {True: pytest.approx(result.solution.bound), False: 0}


def test_no_plan_in_time_names_the_planners_own_limit(town, monkeypatch):
    without_plans(monkeypatch, "solve")
    with pytest.raises(mfrsp.NoPlanError, match=r"--time-limit 77 ran out .* may well be one"):
        make_plan(make_case(town, time_limit=77))


def test_ctrl_c_before_any_plan_is_not_blamed_on_the_time_limit(town, monkeypatch):
    class Impatient(Observer):
        def step(self, title):
            if title.startswith("Back-testing"):
                raise KeyboardInterrupt

    without_plans(monkeypatch, "solve")
    with pytest.raises(KeyboardInterrupt):
        make_plan(make_case(town), Impatient())


def test_the_backtest_scores_rounds_with_their_stops_and_driving(town):
    case = make_case(town, min_visits=1, folds=1, backtest_gap=0, forecast="none")
    backtest = case.backtest(Deadline())
    assert [r.candidate for r in judge(backtest).records] == ["sp", "mad", "wasserstein", "mean"]
    plan = mfrsp.solve(case.instance, mfrsp.Demand(case.data.samples[:3]), "sp", gap=0).plan
    costs = mfrsp.simulate(case.instance, plan, case.data.samples[3:])["total_cost"]
    np.testing.assert_allclose(backtest.scores.query("candidate == 'sp'")["total_cost"], costs)


def test_a_radius_with_no_plan_in_time_leaves_the_other_models(town, monkeypatch):
    without_plans(monkeypatch, "calibrate_radius")
    backtest = make_case(town, folds=1, forecast="none").backtest(Deadline())
    assert [record.candidate for record in judge(backtest).records] == ["sp", "mad", "mean"]
    with pytest.raises(mfrsp.NoPlanError, match="give a number for --radius"):
        make_plan(make_case(town, model="wasserstein"))


def test_gaps_are_in_calendar_days_and_run_round_the_cycle(town):
    # Monday and Thursday of two weeks are days 0, 3, 7 and 10 of 14.
    case = make_case(town)
    plan = mfrsp.Plan.from_routes(case.instance, [[0, 0, 1, 0], [0, -1, -1, 2], [-1] * 4])
    itinerary = Itinerary(case, plan)
    assert itinerary.sites == [([0, 1, 3], [3, 7, 4]), ([2], [14]), ([3], [14]), ([], [])]
    assert [work[:2] for work in itinerary.vehicles] == [(4, 4), (2, 2), (0, 0)]
    out = case.data.distance[3]
    distances = [2 * (3 * out[0] + out[1]), 2 * (out[0] + out[2]), 0]
    assert [work.distance for work in itinerary.vehicles] == pytest.approx(distances)
    costs = sum(work.stop_cost + work.driving_cost for work in itinerary.vehicles)
    assert costs == pytest.approx(plan.first_stage_cost(case.instance) - 3 * town["fixed_cost"])
