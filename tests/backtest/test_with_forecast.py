import threading

import numpy as np
import pytest

import mfrsp
from mfrsp.backtest.batches import side_by_side
from mfrsp.backtest.rolling import run_backtest
from mfrsp.backtest.verdict import judge
from mfrsp.deadline import Deadline
from support.town import history, make_case, write_town


def growing(cycles=20):
    return (history(cycles) * 1.12 ** np.arange(cycles)[:, None, None] / 2).round()


def backtest_of(folder, samples, **changes):
    return make_case(write_town(folder, samples), **{"folds": 3} | changes).backtest(Deadline())


@pytest.fixture(scope="module")
def backtest(tmp_path_factory):
    return backtest_of(tmp_path_factory.mktemp("town"), growing(), jobs=2)


def test_each_plan_is_scored_on_one_horizon_of_the_latest_cycles(backtest):
    assert backtest.folds == tuple((slice(0, at), slice(at, at + 4)) for at in (8, 12, 16))


def test_the_forecast_wins_on_growth_and_replanning_pays(backtest):
    verdict = judge(backtest)
    assert verdict.forecast == "auto" and verdict.history.extra_cost.mean > 0
    once, twice = verdict.replanning("sp")
    assert (once.age, once.paid, once.tried, twice.age) == (4, 2, 2, 8)
    assert 0.05 < once.share < twice.share


@pytest.mark.parametrize("fold", [0, 1])
def test_the_cycles_after_an_origin_change_nothing_planned_there(backtest, tmp_path, fold):
    samples, origin = growing(), backtest.folds[fold].test.start
    samples[origin:] = 3 * samples[origin:, :, ::-1]
    other = backtest_of(tmp_path, samples, jobs=1)
    assert other.plans[fold].keys() == backtest.plans[fold].keys() >= {"sp", "mad", "history"}
    for name, plan in backtest.plans[fold].items():
        np.testing.assert_array_equal(other.plans[fold][name].routes, plan.routes)
    one, two = (done.scores[done.scores["fold"] == fold] for done in (backtest, other))
    stated = ["objective", "low", "high"]
    np.testing.assert_array_equal(one[stated], two[stated])
    assert (one["total_cost"] != two["total_cost"]).all()


def test_a_clear_loser_is_stopped_and_a_bad_forecast_is_dropped(tmp_path):
    samples, instance = history(24), make_case(write_town(tmp_path)).instance
    done = run_backtest(
        instance, samples, forecast=lambda seen: mfrsp.forecast(samples[seen]), stop_losers=True
    )
    parked = judge(done).record("parked")
    assert (parked.standing, parked.cycles, done.cycles_tested) == ("dearer", 8, 16)
    done = run_backtest(instance, samples, forecast=lambda seen: mfrsp.forecast(samples[seen] / 4))
    assert (judge(done).forecast, judge(done).model) == ("none", "sp")


def test_ctrl_c_stops_the_solves_in_other_threads():
    began, stopped = threading.Event(), []

    def work(item, listen):
        if item == "first":
            began.wait(30)
            raise KeyboardInterrupt
        began.set()
        try:
            for _ in range(3000):
                listen(None)
                threading.Event().wait(0.01)
        except KeyboardInterrupt:
            stopped.append(item)

    with pytest.raises(KeyboardInterrupt):
        list(side_by_side(work, ["first", "second"], jobs=2))
    assert stopped == ["second"]
