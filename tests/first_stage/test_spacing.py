"""Ties between timetables go to the one that spaces visits, at no cost and within the rules."""

import numpy as np
import pytest

import mfrsp
from mfrsp import rules
from mfrsp.first_stage import FirstStage
from mfrsp.first_stage.spacing import space_out
from support.services import Enumeration, build, random_service


def fortnight(**changes):
    fields = {"waiting_periods": 10, "periods_per_day": 1, "stop_cost": 5, "max_fleet": 2} | changes
    instance = mfrsp.Instance(1 - np.eye(2), np.zeros((2, 2)), 10, 100, 1, 50, **fields)
    return instance, mfrsp.Demand(np.full((1, 10 // instance.waiting_periods, 2), [20, 0]))


def spaced(routes, **changes):
    instance, demand = fortnight(**changes)
    return space_out(FirstStage.of(instance, demand), mfrsp.Plan.from_routes(instance, routes))


def days(plan):
    return np.flatnonzero(plan.vehicles[:, 0]).tolist()


TWO_IN_A_ROW = [[0, 0] + [-1] * 8]


def test_two_visits_end_up_half_a_cycle_apart():
    assert np.diff(days(spaced(TWO_IN_A_ROW))) == [5]


def test_a_solve_returns_them_so():
    assert np.diff(days(mfrsp.solve(*fortnight(), "sp").plan)) == [5]


def test_two_vehicles_take_different_days():
    assert spaced([[0] + [-1] * 9, [1] + [-1] * 9]).vehicles.sum(axis=1).max() == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"waiting_periods": 5},
        {
            "stop_cost": np.repeat([[5, 5], [6, 6]], [5, 5], axis=0),
            "rules": [rules.RequiredStops(np.eye(10, 2) * [1, 0])],
        },
        {"rules": [rules.SiteLimit(np.repeat([[1, 1], [0, 0]], [5, 5], axis=0))]},
    ],
    ids=["block", "cost", "rule"],
)
def test_they_go_only_as_far_as_is_free(changes):
    assert days(spaced(TWO_IN_A_ROW, **changes)) == [0, 4]


def test_no_random_plan_gets_dearer_or_breaks_a_rule():
    rng, moved = np.random.default_rng(0), 0
    for _ in range(150):
        fields, demand = random_service(rng, [(3, 6, 2), (4, 8, 2)])
        instance, enumeration = build(fields), Enumeration(fields, demand)
        stage = FirstStage.of(instance, demand)
        routes = rng.integers(-4, instance.num_sites, (2, stage.num_periods)).clip(min=-1)
        types = rng.integers(len(instance.types), size=2)
        if (cost := enumeration.cost(routes, types)) < np.inf:
            plan = mfrsp.Plan.from_routes(instance, routes, types)
            after = space_out(stage, plan)
            assert enumeration.cost(after.routes, after.types) <= cost + 1e-9
            assert (after.stops(instance) == plan.stops(instance)).all()
            moved += (after.vehicles != plan.vehicles).any()
    assert moved >= 5
