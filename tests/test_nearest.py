import numpy as np
import pytest

import mfrsp

INF = np.inf


def on_a_line(distance, **fields):
    sites = np.shape(distance)[1]
    costs = {"capacity": 10, "fixed_cost": 7, "assignment_cost": 1, "shortage_cost": 20}
    return mfrsp.Instance(distance, np.zeros((sites, sites)), **costs | fields)


def test_a_full_stop_turns_away_the_same_share_of_all_though_another_has_room():
    instance = on_a_line([[0, 5], [2, 3], [5, 0]])
    plan, demand = mfrsp.Plan.from_routes(instance, [[0], [1]]), [[[15, 5, 1]]]
    unmet = mfrsp.expected_shortage_nearest(instance, plan, demand)
    np.testing.assert_allclose(unmet, [[7.5, 2.5, 0]])
    (row,) = mfrsp.simulate_nearest(instance, plan, demand).itertuples()
    assert (row.assignment_cost, row.shortage_cost, row.total_cost) == (5, 200, 219)
    assert mfrsp.simulate(instance, plan, demand)["unmet_demand"][0] == pytest.approx(1)


def test_nobody_goes_out_of_reach_or_farther_than_it_is_worth():
    instance = on_a_line([[INF], [21], [21]], shortage_cost=[99, 20, 22])
    plan = mfrsp.Plan.from_routes(instance, [[0]])
    assert mfrsp.expected_shortage_nearest(instance, plan, [[[1, 2, 3]]]).tolist() == [[1, 2, 0]]


def test_equally_near_stops_share_by_capacity_and_a_block_pools_its_stops():
    instance = on_a_line([[4, 4]], waiting_periods=2, standing_capacity=[0, 2.5])
    plan = mfrsp.Plan.from_routes(instance, [[0, 0]])
    table = mfrsp.simulate_nearest(instance, plan, [[[25]], [[30]]])
    np.testing.assert_allclose(table["unmet_demand"], [0, 5], atol=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_choice_never_beats_the_best_assignment_and_equals_it_with_room_to_spare(seed):
    random = np.random.default_rng(seed)
    distance = np.where(random.random((6, 4)) < 0.2, INF, random.integers(0, 25, (6, 4)))
    routes, demand = random.integers(-1, 4, (seed % 4, 3)), random.uniform(0, 9, (5, 3, 6))
    for capacity in (8, 60):
        instance = on_a_line(distance, capacity=capacity, shortage_cost=random.uniform(5, 30, 6))
        plan = mfrsp.Plan.from_routes(instance, routes)
        best, chosen = (f(instance, plan, demand) for f in (mfrsp.simulate, mfrsp.simulate_nearest))
        assert list(chosen) == list(best)
        assert (chosen["total_cost"] >= best["total_cost"] - 1e-7).all()
    np.testing.assert_allclose(chosen, best, atol=1e-7)


def test_bad_scenarios_are_refused():
    instance = on_a_line([[0]])
    plan = mfrsp.Plan.from_routes(instance, [[0]])
    for scenarios in ([[[-1]]], [[[1, 2]]]):
        with pytest.raises(mfrsp.InputError, match="scenarios"):
            mfrsp.simulate_nearest(instance, plan, scenarios)
