import numpy as np
import pytest

import mfrsp

PAPER = {"formulation": "published", "method": "decomposition", "gap": 0}


def solve(travel, demand, model="sp", **changes):
    """One unit of capacity, and customers that only their own site can serve."""
    distance = 100 * (1 - np.eye(len(travel)))
    instance = mfrsp.Instance(distance, travel, 1, 1, 1, 10, max_fleet=1).replace(**changes)
    return mfrsp.solve(instance, mfrsp.Demand(samples=[demand]), model, **PAPER)


@pytest.mark.parametrize("model", ["sp", "mad"])
def test_stopping_on_the_way_may_beat_the_direct_move(model):
    solution = solve([[0, 0, 5], [0, 0, 0], [5, 0, 0]], np.eye(3), model)
    assert solution.plan.routes.tolist() == [[0, 1, 2]]
    assert solution.bound == pytest.approx(1)


def test_the_direct_move_still_takes_its_time():
    # The only way through is a stop at the middle site, which leaves one period unserved.
    demand = [[1, 0, 0], [1, 0, 0], [0, 0, 1], [0, 0, 1]]
    assert solve([[0, 0, 5], [0, 0, 0], [5, 0, 0]], demand).objective == pytest.approx(11)


def test_idle_vehicles_are_parked():
    demand = [[0, 0], [1, 0], [0, 0], [0, 0], [0, 0], [0, 1], [0, 0]]
    solution = solve([[0, 1], [1, 0]], demand, min_fleet=3, max_fleet=3)
    assert solution.objective == pytest.approx(3)
    assert solution.plan.vehicles[[0, -1]].sum(axis=1).tolist() == [3, 3]


def test_a_vehicle_at_the_only_site_is_paid_for():
    assert solve([[0]], [[1], [1]]).bound == pytest.approx(1)
