from dataclasses import replace
from itertools import count

import numpy as np
import pytest

import mfrsp
from mfrsp import calibration
from mfrsp.backtest.rolling import run_backtest
from mfrsp.backtest.verdict import judge
from mfrsp.deadline import Deadline
from mfrsp.solvers import dispatch
from support.town import history, make_case, write_town


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return make_case(
        write_town(tmp_path_factory.mktemp("town")), folds=2, backtest_gap=0, forecast="none"
    )


@pytest.fixture(scope="module")
def backtest(case):
    return case.backtest(Deadline())


@pytest.mark.parametrize(
    ("folds", "window", "expected"),
    [
        (3, None, [(0, 3, 5), (0, 5, 7), (0, 7, 8)]),
        (2, 2, [(1, 3, 6), (4, 6, 8)]),
        (9, 50, [(0, 3, 4), (0, 4, 5), (0, 5, 6), (0, 6, 7), (0, 7, 8)]),
    ],
)
def test_each_later_cycle_is_scored_once_by_plans_from_earlier_ones(case, folds, window, expected):
    done = run_backtest(case.instance, history(), folds=folds, window=window, radius=0, gap=0.1)
    assert done.folds == tuple((slice(a, b), slice(b, c)) for a, b, c in expected)


def test_short_history_is_refused(case):
    with pytest.raises(mfrsp.InputError, match=r"holds 5 .* needs 6"):
        run_backtest(case.instance, history(5))


def test_every_candidate_is_scored_on_the_same_cycles(backtest):
    cycles = backtest.scores.groupby("candidate")["cycle"].agg(list).to_dict()
    assert cycles == dict.fromkeys(["sp", "mad", "wasserstein", "mean", "parked"], [3, 4, 5, 6, 7])  # noqa: RUF024


@pytest.mark.parametrize("candidate", ["sp", "mad", "mean", "parked"])
def test_scores_are_those_of_a_direct_solve(case, backtest, candidate):
    samples = case.data.samples
    instance = case.instance.parked() if candidate == "parked" else case.instance
    seen = samples[:6].mean(axis=0, keepdims=True) if candidate == "mean" else samples[:6]
    model = "mad" if candidate == "mad" else "sp"
    solution = mfrsp.solve(instance, mfrsp.Demand(seen), model=model, gap=0)
    costs = mfrsp.simulate(case.instance, solution.plan, samples[6:])["total_cost"]
    rows = backtest.scores.query("candidate == @candidate and fold == 1")
    np.testing.assert_allclose(rows["objective"], solution.objective, rtol=1e-6)
    np.testing.assert_allclose(rows["total_cost"], costs, rtol=1e-6)
    over = np.maximum(costs / solution.objective - 1, 0) * 100
    np.testing.assert_allclose(rows["disappointment"], over, atol=1e-4)


def test_later_cycles_reach_no_plan_range_or_radius(tmp_path, monkeypatch):
    samples = history()
    samples[3:] += 1000
    case = make_case(write_town(tmp_path, samples), folds=1, margin=0.1, forecast="none")
    seen = []
    for name in ("solve", "calibrate_radius"):
        real = getattr(mfrsp, name)

        def spy(instance, demand, *more, real=real, name=name, **options):
            seen.append((name, demand.upper.max()))
            return real(instance, demand, *more, **options)

        monkeypatch.setattr(dispatch if name == "solve" else calibration, name, spy)
    scores = case.backtest(Deadline()).scores
    assert {name for name, _ in seen} == {"solve", "calibrate_radius"}
    assert max(upper for _, upper in seen) == pytest.approx(1.1 * samples[:3].max())
    assert (scores["disappointment"] > 100).all()


@pytest.mark.parametrize(("seconds", "tested"), [(3, []), (7, [(3, 8)]), (12, [(3, 6), (6, 8)])])
def test_a_short_budget_means_fewer_rounds_on_the_same_cycles(case, monkeypatch, seconds, tested):
    solves = []  # The clock advances a second with each.
    monkeypatch.setattr("mfrsp.backtest.candidates.split_fits", lambda *_: True)
    monkeypatch.setattr("mfrsp.backtest.candidates.perf_counter", lambda: 0)
    monkeypatch.setattr("mfrsp.deadline.monotonic", lambda: len(solves))
    cut = run_backtest(
        case.instance,
        history(),
        radius=1.0,
        deadline=Deadline(seconds),
        counter=lambda done, total: done and solves.append(done),
    )
    assert [(fold.test.start, fold.test.stop) for fold in cut.folds] == tested
    assert len(solves) <= seconds
    assert (judge(cut) is None) == (not tested)


def test_ctrl_c_in_one_solve_stops_them_all(case, monkeypatch):
    solve = dispatch.solve
    monkeypatch.setattr(
        dispatch, "solve", lambda *a, **k: replace(solve(*a, **k), status="interrupted")
    )
    with pytest.raises(KeyboardInterrupt):
        run_backtest(case.instance, case.data.samples, radius=1.0)


def test_a_model_too_slow_for_the_budget_is_left_out(case, monkeypatch):
    monkeypatch.setattr("mfrsp.backtest.radius.perf_counter", count(step=2000).__next__)
    done = run_backtest(case.instance, history(), folds=1, deadline=Deadline(1000))
    assert done.radius is None
    assert [r.candidate for r in judge(done).records] == ["sp", "mad", "mean", "parked"]


def test_plans_that_time_leaves_wide_open_are_not_compared(case, monkeypatch):
    solve = dispatch.solve
    monkeypatch.setattr(
        dispatch, "solve", lambda *a, **k: replace(solve(*a, **k), status="time_limit", bound=0)
    )
    assert judge(run_backtest(case.instance, history(), radius=1.0)) is None
