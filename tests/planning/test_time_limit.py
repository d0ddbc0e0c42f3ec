"""The time limit on problems that only seem large: the clock moves when work is done."""

import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from openpyxl import load_workbook

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.ambiguity.mad import MeanAbsoluteDeviation
from mfrsp.backtest import radius
from mfrsp.backtest.rolling import run_backtest
from mfrsp.backtest.verdict import judge
from mfrsp.deadline import Deadline, watched
from mfrsp.planning import pipeline, records
from mfrsp.planning.outcome import Outcome
from mfrsp.planning.pipeline import make_plan
from mfrsp.recourse import Network, StoppedError
from mfrsp.report.plan import cautions, pages, terminal
from mfrsp.solvers import dispatch
from support.town import NAMES, history, make_case, read_json, succeed, write_town
from support.town import mfrsp as command

QUICK = {"backtest": False, "fleet_curve": False}


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "today.csv").write_text(f"vehicle,period,site\n1,1,{NAMES[1]}\n1,2,{NAMES[1]}\n")
    return write_town(tmp_path)


@pytest.fixture
def slow(monkeypatch):
    """Scoring a plan takes a second, and every solve takes all of its limit."""
    world = SimpleNamespace(now=0.0, limits=[], passes=0)
    solve, score = dispatch.solve, Outcome.of

    def slow_solve(*arguments, time_limit, **options):
        world.limits.append(time_limit)
        world.now += time_limit
        return solve(*arguments, **options)

    def slow_score(*arguments):
        world.passes += 1
        world.now += 1
        return score(*arguments)

    monkeypatch.setattr("mfrsp.deadline.monotonic", lambda: world.now)
    monkeypatch.setattr("mfrsp.planning.time_shares.seconds_to_score", lambda case: 1.0)
    monkeypatch.setattr(dispatch, "solve", slow_solve)
    monkeypatch.setattr(Outcome, "of", slow_score)
    return world


def ending_with_the_smallest_fleet(monkeypatch, models):
    solve = dispatch.solve

    def cut_short(instance, demand, model, **options):
        solution = solve(instance, demand, model, **options)
        if model not in models:
            return solution
        judge = Model(instance, demand, solution.settings)
        plan = judge.first_stage.smallest_plan()
        return replace(
            solution, status="time_limit", plan=plan, objective=judge.evaluate(plan), bound=0
        )

    monkeypatch.setattr(dispatch, "solve", cut_short)


@pytest.mark.parametrize("limit", [5, 40, 300])
@pytest.mark.parametrize("model", ["auto", "mad"])
def test_all_steps_together_keep_to_the_limit(town, slow, limit, model):
    case = make_case(town, current="today.csv", time_limit=limit, model=model, jobs=1, folds=1)
    assert make_plan(case).solution.plan.fleet_size
    assert slow.now <= 1.1 * limit + 2


def test_checks_that_cannot_fit_leave_their_time_to_the_plan(town, slow):
    result = make_plan(make_case(town, current="today.csv", time_limit=30))
    assert slow.limits == [26]
    assert (result.comparison, result.fleet_curve, result.skipped) == ("time_limit", (), ())


def test_figures_take_no_time_from_a_first_plan(town, slow):
    make_plan(make_case(town, current="today.csv", time_limit=6))
    assert slow.limits == [5]


def test_nor_does_a_pass_that_is_thought_to_outlast_the_limit(town, slow, monkeypatch):
    monkeypatch.setattr("mfrsp.planning.time_shares.seconds_to_score", lambda case: 12.0)
    make_plan(make_case(town, time_limit=10))
    assert slow.limits == [4]


def test_figures_that_do_not_fit_are_left_out_and_named(town, slow, monkeypatch):
    solve = dispatch.solve
    monkeypatch.setattr(dispatch, "solve", lambda *a, **k: solve(*a, **k | {"time_limit": 12}))
    result = make_plan(make_case(town, current="today.csv", time_limit=10))
    record = records.plan_record(result, [], [])
    assert record["skipped"] == ["today", "peak", "cost_range", "history"]
    assert record["today"] is record["peak"] is record["forecast"]["cost_range"] is None
    for text in (terminal.plan_summary(result), pages.plan_page(result, [])):
        assert "Left out, as time ran out: the comparison with today" in text
    assert slow.passes == 1


def test_the_reports_score_no_plan_again(town, monkeypatch):
    result = make_plan(make_case(town, current="today.csv", trade_offs=False, **QUICK))
    monkeypatch.setattr(Network, "serve", None)
    assert records.plan_record(result, cautions.about_plan(result), [])["today"]["places"]
    assert "Against today" in pages.plan_page(result, [])


def test_the_cost_of_sp_is_split_as_the_library_splits_it(town):
    result = make_plan(make_case(town, model="sp", mean_weight=0.4, cvar_level=0.7, **QUICK))
    assert vars(result.breakdown) == pytest.approx(vars(result.solution.breakdown()))


def test_a_deadline_halts_the_kernels_and_leaves_them_usable():
    network, one = Network([[1.0]], 1.0, 2.0), np.ones((1, 1, 1))

    def endless():
        watched(network)
        while True:
            network.serve(one[0], one)
            threading.Event().wait(0.001)

    assert Deadline(0.01).attempt(endless) is None
    assert network.serve(one[0], one).assignment_cost == 1


@pytest.mark.parametrize(
    ("fault", "model", "words"),
    [
        ("evaluation", "mad", "plan with that model"),
        ("search", "mad", "plan with that model"),
        ("radius", "wasserstein", "a number for --radius"),
    ],
)
def test_a_robust_model_without_the_time_gives_way_to_sp(town, monkeypatch, fault, model, words):
    def halted(*_):
        raise StoppedError

    case = make_case(town, model=model, **QUICK)
    best = mfrsp.solve(case.instance, case.demand, "sp")
    if fault == "evaluation":
        monkeypatch.setattr(Model, "evaluate", halted)
    elif fault == "search":
        ending_with_the_smallest_fleet(monkeypatch, ["mad"])
    else:
        monkeypatch.setattr(pipeline, "split_fits", lambda *_: False)
    result = make_plan(case)
    record = records.plan_record(result, [], [])
    assert record["objective"] == pytest.approx(best.objective, rel=1e-4)
    assert (record["model"], record["model_wanted"]) == ("sp", model)
    assert record["model_chosen_by"] == "time_limit"
    caution = cautions.about_plan(result)[0]
    assert f"model sp, not {model}" in caution and words in caution


@pytest.mark.parametrize("fleet", [{}, {"fleet": 2}])
def test_the_smallest_fleet_unproven_is_no_advice_anywhere(town, tmp_path, monkeypatch, fleet):
    ending_with_the_smallest_fleet(monkeypatch, ["sp"])
    printed = succeed("plan", "--no-backtest", "--no-fleet-curve", **town, **fleet).stdout
    summary, page = (
        read_json("plan/summary.json"),
        (tmp_path / "plan/report.html").read_text("utf-8"),
    )
    assert summary["plan_found"] is False
    notice = load_workbook("plan/timetable.xlsx").worksheets[0]["A2"].value
    for text in (printed, page, notice, " ".join(summary["warnings"])):
        assert "No plan was found in the time allowed" in text
        assert "Give a longer --time-limit" in text
        assert "Run " not in text and "planned cost" not in text


def test_a_candidate_that_found_no_plan_is_not_compared(town, monkeypatch):
    ending_with_the_smallest_fleet(monkeypatch, ["mad"])
    assert judge(run_backtest(make_case(town).instance, history(), radius=1.0)) is None


def test_compare_begins_no_round_that_cannot_end(town, slow):
    result = command("compare", **town, time_limit=30, jobs=1)
    assert (result.exit_code, slow.limits) == (2, [])
    assert "--time-limit 30" in result.stderr


def test_the_radius_is_timed_on_a_plan_with_vehicles(town, monkeypatch):
    case, fleets = make_case(town, fixed_cost=400, forecast="none"), []
    monkeypatch.setattr(Model, "evaluate", lambda _, plan: fleets.append(plan.fleet_size) or 0.0)
    assert radius.split_fits(case.instance, case.demand, Deadline(), "exact")
    assert fleets[0] > 0


def test_variants_share_the_large_tables(town):
    instance = make_case(town).instance
    unit_cost, variant = instance.unit_cost, instance.replace(max_fleet=1)
    assert variant.distance is instance.distance and variant.unit_cost is unit_cost
    assert variant.travel_periods is instance.travel_periods
    np.testing.assert_allclose(instance.replace(assignment_cost=0.6).unit_cost, 2 * unit_cost)


def test_the_worst_demand_of_mad_is_thinned_without_being_built():
    demand = mfrsp.Demand(np.random.default_rng(0).gamma(4, 5, (9, 3, 40)))
    chain = MeanAbsoluteDeviation(None, demand, mfrsp.Settings())
    scenarios, chances = chain.worst_sketch(None, 50)
    assert len(scenarios) == 50 < len(chain.worst_distribution(None, None).scenarios)
    assert chances @ scenarios.sum(axis=(1, 2)) == pytest.approx(demand.mean.sum(), rel=5e-3)
