from dataclasses import replace

import numpy as np
import pytest

import mfrsp
from mfrsp import calibration
from mfrsp.ambiguity.base import thinned
from mfrsp.backtest.verdict import Comparison
from mfrsp.planning import pipeline
from mfrsp.planning.pipeline import Observer, make_plan
from mfrsp.solvers import dispatch
from support.town import history, make_case, write_moments, write_town


@pytest.fixture
def town(tmp_path):
    return write_town(tmp_path) | {"folds": 1}


@pytest.mark.parametrize("forecast", ["auto", "none"])
def test_with_no_model_named_the_backtest_chooses(town, monkeypatch, forecast):
    judge = pipeline.judge
    monkeypatch.setattr(pipeline, "judge", lambda b: replace(judge(b), tied=("wasserstein",)))
    result = make_plan(make_case(town, fleet_curve=False, forecast=forecast))
    assert (result.solution.settings.model, result.chosen_by) == ("wasserstein", "backtest")
    assert (
        result.solution.settings.radius
        == (result.case.forecast or result.comparison.backtest).radius
    )


@pytest.mark.parametrize(
    ("cycles", "model", "reason"), [(3, "mad", "short_history"), (8, "sp", "switched_off")]
)
def test_the_default_model_without_a_backtest(tmp_path, cycles, model, reason):
    case = make_case(write_town(tmp_path, history(cycles)), backtest=False, fleet_curve=False)
    result = make_plan(case)
    assert (result.solution.settings.model, result.comparison) == (model, reason)


def test_moments_alone_are_scored_under_the_worst_case(tmp_path):
    result = make_plan(make_case(write_moments(tmp_path)))
    assert (result.solution.settings.model, result.comparison) == ("mad", "no_history")
    assert result.evaluation.outcome.cost == pytest.approx(result.solution.objective)


def test_the_fleet_curve_holds_the_optimum_of_each_size_and_marks_the_bounds(town):
    case = make_case(town, model="mad", max_fleet=1, backtest=False)
    result = make_plan(case)
    assert result.solution.plan.fleet_size == 1
    assert [(p.at, p.allowed) for p in result.fleet_curve] == [
        (size, size <= 1) for size in range(5)
    ]
    for point in result.fleet_curve:
        fixed = case.instance.replace(min_fleet=point.at, max_fleet=point.at)
        best = mfrsp.solve(fixed, case.demand, gap=0)
        assert point.bound - 1e-6 <= best.objective <= point.objective + 1e-6
        assert point.objective == pytest.approx(best.objective, rel=1e-3)
    assert result.fleet_curve[0].share_served == pytest.approx(0)
    assert result.fleet_curve[2].objective < result.solution.objective


def test_a_better_plan_from_the_fleet_curve_replaces_an_unfinished_one(town, monkeypatch):
    case = make_case(town, model="sp", backtest=False)
    solve = dispatch.solve
    best = solve(case.instance, case.demand, model="sp")

    def poor_at_first(instance, demand, **options):
        if instance.max_fleet is not None:
            return solve(instance, demand, **options)
        poor = solve(instance.replace(min_fleet=best.plan.fleet_size + 1), demand, **options)
        return replace(poor, status="time_limit", bound=100.0)

    monkeypatch.setattr(dispatch, "solve", poor_at_first)
    result = make_plan(case)
    assert result.solution.objective == pytest.approx(best.objective, rel=1e-3)
    assert (result.solution.status, result.solution.bound) == ("time_limit", 100.0)
    assert result.breakdown.total == pytest.approx(result.solution.objective)


def test_window_and_margin_reach_the_plan(town):
    case = make_case(town, model="mad", window=3, margin=0.5, backtest=False, fleet_curve=False)
    recent = history()[-3:]
    demand = mfrsp.Demand(recent, lower=0.5 * recent.min(axis=0), upper=1.5 * recent.max(axis=0))
    expected = mfrsp.solve(case.instance, demand).objective
    assert make_plan(case).solution.objective == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("step", "model"),
    [
        ("Back-testing", "auto"),
        ("Back-testing", "sp"),
        ("Choosing the radius", "wasserstein"),
        ("Planning", "mad"),
        ("Trying other", "mad"),
    ],
)
def test_ctrl_c_in_any_step_still_gives_a_plan(town, monkeypatch, step, model):
    class Impatient(Observer):
        pressing = False

        def step(self, title):
            self.pressing = title.startswith(step)

    observer = Impatient()
    for name in ("solve", "calibrate_radius"):
        real = getattr(mfrsp, name)

        def unless_pressed(*arguments, real=real, **options):
            if observer.pressing:
                raise KeyboardInterrupt
            return real(*arguments, **options)

        monkeypatch.setattr(dispatch if name == "solve" else calibration, name, unless_pressed)
    result = make_plan(make_case(town, model=model), observer)
    assert result.interrupted
    assert result.comparison == "interrupted"
    assert result.solution.plan.fleet_size > 0


def test_a_spent_time_limit_skips_the_checks_but_not_the_plan(town):
    result = make_plan(make_case(town, time_limit=1e-9))
    assert (result.comparison, result.fleet_curve) == ("time_limit", ())
    assert result.solution.status == "time_limit"


def test_every_solve_has_a_limit_within_the_users(town, monkeypatch):
    limits, solve = [], dispatch.solve

    def spy(*arguments, **options):
        limits.append(options["time_limit"])
        return solve(*arguments, **options)

    monkeypatch.setattr(dispatch, "solve", spy)
    result = make_plan(make_case(town, model="sp", time_limit=1000))
    assert isinstance(result.comparison, Comparison)
    assert 800 < limits[0] <= 850
    assert max(limits[1:]) <= 170


def test_thinning_keeps_the_mean():
    random = np.random.default_rng(0)
    scenarios = np.sort(random.uniform(0, 100, (3000, 2, 3)), axis=0)
    probabilities = random.dirichlet(np.ones(3000))
    fewer, weights = thinned(mfrsp.Distribution(scenarios, probabilities), 400)
    assert len(fewer) <= 400
    expected = np.tensordot(probabilities, scenarios, 1)
    np.testing.assert_allclose(np.tensordot(weights, fewer, 1), expected, rtol=1e-3)
