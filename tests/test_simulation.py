import numpy as np
import pandas as pd
import pytest

import mfrsp
from mfrsp import simulation
from support.brute_force import small_problem
from support.transport_lp import transport_cost


@pytest.fixture(scope="module")
def solved():
    instance, demand = small_problem(np.random.default_rng(3), stay_reward=0.5)
    return instance, demand, mfrsp.solve(instance, demand, "sp")


@pytest.fixture
def scenarios():
    return np.random.default_rng(0).uniform(0, 25, (9, 3, 3))


def test_costs_match_an_lp(solved, scenarios):
    instance, _, solution = solved
    fixed = instance.unit_cost, instance.capacity, instance.shortage_cost
    expected = [
        sum(transport_cost(*fixed, *pair) for pair in zip(solution.plan.vehicles, s, strict=True))
        for s in scenarios
    ]
    table = mfrsp.simulate(instance, solution.plan, scenarios)
    assert table["second_stage_cost"].tolist() == pytest.approx(expected)
    by_place = mfrsp.expected_shortage(instance, solution.plan, scenarios)
    assert by_place.sum() == pytest.approx(table["unmet_demand"].mean())
    assert by_place.sum() > 0


def test_the_samples_give_back_the_objective(solved):
    instance, demand, solution = solved
    costs = mfrsp.simulate(instance, solution.plan, demand.samples)["total_cost"]
    assert costs.mean() == pytest.approx(solution.objective)


def test_disappointment_is_the_excess_in_per_cent(solved):
    solution = solved[2]
    costs = solution.objective * np.array([0.5, 1.0, 1.25])
    assert solution.disappointment(costs) == pytest.approx([0, 0, 25])


def test_threads_and_streams_change_nothing(solved, scenarios, monkeypatch):
    instance, _, solution = solved
    whole = mfrsp.simulate(instance, solution.plan, scenarios)
    monkeypatch.setattr(simulation, "_CHUNK", 20)
    stream = iter([scenarios[:5], scenarios[5:]])
    pd.testing.assert_frame_equal(mfrsp.simulate(instance, solution.plan, stream, 2), whole)


def test_bad_scenarios_are_named(solved, scenarios):
    instance, _, solution = solved
    with pytest.raises(mfrsp.InputError, match=r"scenarios has shape \(9, 2, 3\)"):
        mfrsp.simulate(instance, solution.plan, scenarios[:, :2])
    with pytest.raises(mfrsp.InputError, match="probabilities add up to 9"):
        mfrsp.expected_shortage(instance, solution.plan, scenarios, np.ones(9))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("bad", ["nan", "inf", "-1"])
def test_a_bad_entry_is_named_in_whichever_chunk(solved, scenarios, monkeypatch, bad, threads):
    instance, _, solution = solved
    monkeypatch.setattr(simulation, "_CHUNK", 20)
    scenarios[4, 1, 2] = float(bad)
    with pytest.raises(mfrsp.InputError, match=rf"scenarios\[4, 1, 2\] is {bad}"):
        mfrsp.simulate(instance, solution.plan, scenarios, threads)
