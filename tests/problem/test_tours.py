import numpy as np
import pytest

import mfrsp
from mfrsp.problem.plan import DEPOT

# The way from site 0 to site 2 is far shorter through site 1.
BETWEEN = [[0, 1, 50], [2, 0, 3], [60, 4, 0]]
DEPOT_LEGS = mfrsp.Depot([10, 20, 30], [11, 21, 31])


def service(**changes):
    fields = {"capacity": 10, "fixed_cost": 100, "assignment_cost": 0, "shortage_cost": 5}
    fields |= {"travel_periods": np.zeros((3, 3)), "driving_cost": 2}
    return mfrsp.Instance(BETWEEN, **fields | changes)


@pytest.mark.parametrize(
    ("changes", "legs"),
    [
        ({}, [(0, 2, 50), (2, 1, 4)]),
        ({"periods_per_day": 2}, [(0, 2, 50), (2, 1, 4)]),
        ({"depot": DEPOT_LEGS}, [(DEPOT, 0, 10), (0, 2, 50), (2, 1, 4), (1, DEPOT, 21)]),
        (
            {"depot": DEPOT_LEGS, "periods_per_day": 2},
            [(DEPOT, 0, 10), (0, DEPOT, 11), (DEPOT, 2, 30), (2, 1, 4), (1, DEPOT, 21)],
        ),
    ],
)
def test_legs_and_their_cost(changes, legs):
    instance = service(stop_cost=[1, 2, 4], stay_reward=0.5, **changes)
    plan = mfrsp.Plan.from_routes(instance, [[0, -1, 2, 1], [-1] * 4])
    assert [leg[2:] for leg in plan.legs(instance)] == legs
    driven = sum(leg[2] for leg in legs)
    assert plan.distance_driven(instance).tolist() == [driven, 0]
    assert plan.first_stage_cost(instance) == 200 + 7 + 2 * driven - 1.5


def test_travel_binds_only_within_a_day():
    instance = service(travel_periods=1 - np.eye(3), periods_per_day=2)
    assert mfrsp.Plan.from_routes(instance, [[0, 0, 1, 1]]).num_moves == 1
    with pytest.raises(mfrsp.InputError, match="takes 1 whole period"):
        mfrsp.Plan.from_routes(instance, [[0, 1, 1, 1]])


def test_counts_get_the_fewest_vehicles_and_then_the_least_driving():
    instance = service(travel_periods=[[0, 0, 1], [0, 0, 0], [1, 0, 0]])
    one = mfrsp.Plan.from_vehicles(instance, [[1, 0, 0], [0, 0, 0], [0, 0, 1]])
    assert one.routes.tolist() == [[0, -1, 2]]
    assert one.distance_driven(instance).tolist() == [50]
    two = mfrsp.Plan.from_vehicles(instance, [[1, 0, 0], [0, 0, 1], [1, 0, 1]])
    assert sorted(two.routes.tolist()) == [[-1, 2, 2], [0, -1, 0]]


def test_days_are_shared_evenly():
    instance = service(depot=DEPOT_LEGS, periods_per_day=1, min_fleet=3)
    plan = mfrsp.Plan.from_vehicles(instance, [[1, 0, 0]] * 5 + [[1, 1, 0]])
    assert sorted(plan.working_days(instance).sum(axis=1)) == [2, 2, 3]


def test_any_stop_of_a_block_serves_it():
    instance = service(waiting_periods=2, assignment_cost=0.01)
    plan = mfrsp.Plan.from_routes(instance, [[0, 2, 1, -1]])
    scenarios = [[[12, 0, 3], [0, 14, 0]]]
    assert mfrsp.expected_shortage(instance, plan, scenarios).tolist() == [[0, 0, 0], [0, 4, 0]]
    served = mfrsp.expected_service(instance, plan, scenarios)
    assert served[0].tolist() == [[10, 0, 2], [0, 0, 0], [0, 0, 3]]
    assert served[1].sum(axis=0).tolist() == [0, 10, 0]
    with pytest.raises(mfrsp.InputError, match="2 blocks of 2 periods"):
        mfrsp.simulate(instance, plan, np.zeros((1, 4, 3)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"waiting_periods": 0}, "waiting_periods is 0"),
        ({"periods_per_day": 3}, "periods_per_day is 3, but the plan has 2 periods"),
        ({"stop_cost": [1, 2]}, "stop_cost has shape"),
        ({"stop_cost": [[1, 2, 3]] * 3}, "the plan has 2 periods"),
        ({"stop_cost": [1, -2, 3]}, r"stop_cost\[1\] is -2"),
        ({"stop_cost": [1, None, 3]}, r"stop_cost\[1\] is nan"),
        ({"depot": (1, 2)}, "give an mfrsp.Depot"),
        ({"depot": mfrsp.Depot([1, 2], [1, 2])}, "depot.to_site has shape"),
    ],
)
def test_bad_fields_are_refused(changes, message):
    with pytest.raises(mfrsp.InputError, match=message):
        mfrsp.solve(service(**changes), mfrsp.Demand(np.ones((1, 2, 3))), "sp")


def test_driving_needs_distances_between_sites_only_if_it_joins_them():
    fields = [[1, 2]], np.zeros((2, 2)), 10, 100, 0.1, 5
    with pytest.raises(mfrsp.InputError, match="give site_distance"):
        mfrsp.Instance(*fields, driving_cost=1)
    assert mfrsp.Instance(*fields, driving_cost=1, periods_per_day=1, depot=mfrsp.Depot(3, 4)).tours


def test_the_papers_formulation_refuses_a_service_that_tours():
    with pytest.raises(mfrsp.InputError, match="use formulation='exact'"):
        mfrsp.solve(service(), mfrsp.Demand(np.ones((1, 2, 3))), formulation="published")
