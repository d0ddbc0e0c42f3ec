import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mfrsp
from mfrsp.problem import routes
from support.brute_force import every_plan, small_problem, towns


def on_a_line(travel):
    places = np.array([0, 1, 10, 11])
    distance = np.abs(places[:, None] - places)
    return mfrsp.Instance(distance, travel * (1 - np.eye(4)), 1, 1, 1, 1, site_names="abcd")


def test_routes_drive_least():
    plan = mfrsp.Plan.from_vehicles(on_a_line(0), [[1, 0, 0, 1], [0, 1, 1, 0]])
    assert plan.routes.tolist() == [[0, 1], [3, 2]]
    assert plan.num_moves == 2


def test_the_schedule_leaves_out_periods_on_the_road():
    plan = mfrsp.Plan.from_vehicles(on_a_line(1), [[1, 0, 0, 0], [0, 0, 0, 0], [0, 0, 1, 0]])
    assert plan.schedule().to_numpy().tolist() == [[0, 0, "a"], [0, 2, "c"]]


def test_impossible_plans_are_refused():
    with pytest.raises(mfrsp.InputError, match="cannot be split into routes"):
        mfrsp.Plan.from_vehicles(on_a_line(1), [[1, 0, 0, 0], [0, 1, 0, 0]])
    with pytest.raises(mfrsp.InputError, match="vehicle 1 is at 'b' in period 0 and at 'c'"):
        mfrsp.Plan.from_routes(on_a_line(1), [[0, 0], [1, 2]])
    with pytest.raises(mfrsp.InputError, match=r"routes\[0, 1\] is 4"):
        mfrsp.Plan.from_routes(on_a_line(0), [[0, 4]])


@settings(max_examples=10)
@given(st.integers(0, 2**32 - 1))
def test_every_feasible_count_splits_into_feasible_routes(seed):
    instance, _ = small_problem(np.random.default_rng(seed), sites=2)
    for plan in every_plan(instance, 4):
        routes = mfrsp.Plan.from_vehicles(instance, plan.vehicles).routes
        assert np.array_equal(mfrsp.Plan.from_routes(instance, routes).vehicles, plan.vehicles)


@settings(max_examples=30)
@given(st.integers(0, 2**32 - 1))
def test_an_assignment_and_an_lp_split_counts_into_equally_short_routes(seed):
    rng = np.random.default_rng(seed)
    instance, _ = towns(rng, 6)
    stops = rng.integers(0, 6, (8, 7))
    wanted = np.where(rng.random(stops.shape) < 0.3, stops, stops[:, :1])
    for route in wanted:
        t = 0
        while t < len(route) - 1:
            lost = instance.travel[route[t], route[t + 1]]
            there = route[t + 1] if t + 1 + lost < len(route) else route[t]
            arrival = t + 1 + instance.travel[route[t], there]
            route[t + 1 : arrival], route[arrival], t = -1, there, arrival
    counts, driven = mfrsp.Plan.from_routes(instance, wanted).vehicles, []
    for pairs in (0, 10**9):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(routes, "_PAIRS_FOR_AN_LP", pairs)
            patch.setattr(routes, "_PAIRS_FOR_AN_ARC", 0)
            found = mfrsp.Plan.from_vehicles(instance, counts).routes
        plan = mfrsp.Plan.from_routes(instance, found)
        assert (plan.vehicles == counts).all()
        driven.append(np.nan_to_num(plan.distance_driven(instance)).sum())
    assert driven[0] == pytest.approx(driven[1], abs=1e-3)
