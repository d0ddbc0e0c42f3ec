import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mfrsp
from support.brute_force import OPTIONS, optimum, small_problem
from support.cases import entries, load, problem
from support.real_data import needs_shared_data, p_median, pennsylvania
from support.tuning import MANY_SITES, tuned

seeds = st.integers(0, 2**32 - 1)
every_model = st.sampled_from(OPTIONS)


def assert_solves(instance, demand, expected, **options):
    solution = mfrsp.solve(instance, demand, gap=0, **options)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(expected, rel=1e-6, abs=1e-9)
    assert solution.gap <= 1e-7
    return solution


@pytest.mark.parametrize(("case", "entry"), entries("tiny_optima"))
def test_tiny_optima(case, entry):
    solution = assert_solves(*problem(case), entry["objective"], **entry["options"])
    assert solution.breakdown().total == pytest.approx(solution.objective, rel=1e-9)


def test_published_wasserstein_cvar_optima():
    optima = [2481.40338, 969.34, 894.16, 808.94, 1278.41344, 1445.03895, 1658.4]
    options = {"radius": 12, "mean_weight": 0.4, "cvar_level": 0.7, "formulation": "published"}
    for case, expected in zip(load("tiny_optima"), optima, strict=True):
        assert_solves(*problem(case), expected, model="wasserstein", **options)


@pytest.mark.parametrize(("case", "entry"), entries("paper_sized"))
def test_paper_sized_problems_keep_within_the_known_bounds(case, entry):
    gap = 1e-4 if len(case["instance"]["distance"]) <= 15 else 1e-2
    solution = mfrsp.solve(*problem(case), gap=gap, **entry["options"])
    assert solution.status == "optimal"
    assert solution.gap <= gap
    assert solution.bound <= entry["best_known"] + 0.005
    assert solution.objective >= entry["proven_bound"] - 0.005


@needs_shared_data
@pytest.mark.parametrize(("name", "expected"), [("pmed1", 5819), ("pmed2", 4093), ("pmed5", 1355)])
def test_p_median(name, expected):
    assert_solves(*p_median(name), expected, model="sp")


@needs_shared_data
@pytest.mark.parametrize(("model", "expected"), [("sp", 132_742.74), ("mad", 144_500.91)])
def test_pennsylvania(model, expected):
    solution = mfrsp.solve(*pennsylvania(), model)
    assert solution.objective == pytest.approx(expected, rel=1e-4)
    assert solution.bound <= expected + 0.005
    assert solution.plan.fleet_size == 14


@settings(max_examples=40)
@given(seeds, every_model, st.sampled_from(["exact", "published"]))
def test_agrees_with_enumeration(seed, options, formulation):
    instance, demand = small_problem(np.random.default_rng(seed))
    options = options | {"formulation": formulation}
    assert_solves(instance, demand, optimum(instance, demand, **options), **options)


@pytest.mark.parametrize(
    "changes",
    [
        {"shortage_cost": 1e7},
        {"shortage_cost": 1e7, "capacity": 40},
        {"shortage_cost": 0},
        {"assignment_cost": 0},
        {"assignment_cost": 1e6},
        {"fixed_cost": 0},
        {"fixed_cost": 1e9},
        {"stay_reward": 500},
        {"capacity": 1e15},
        {"capacity": 1e-3},
        {"min_fleet": 0, "max_fleet": 0},
        {"fixed_cost": 0, "assignment_cost": 0, "stay_reward": 0, "capacity": 100},
    ],
    ids=str,
)
@settings(max_examples=6)
@given(seeds, every_model)
def test_extreme_values(changes, seed, options):
    instance, demand = small_problem(np.random.default_rng(seed), sites=2, **changes)
    assert_solves(instance, demand, optimum(instance, demand, **options), **options)


@settings(max_examples=40)
@given(seeds, every_model, st.sampled_from([0, 1]))
def test_the_searches_for_many_sites_agree_with_those_for_few(seed, options, lost):
    rng, travel = np.random.default_rng(seed), lost * (1 - np.eye(6))
    instance, demand = small_problem(rng, 6, 3, 7, travel_periods=travel, max_fleet=None)
    expected = mfrsp.solve(instance, demand, gap=0, **options).objective
    solution = assert_solves(instance, demand, expected, tuning=tuned(MANY_SITES), **options)
    assert solution.bound <= expected * (1 + 1e-9)


def test_no_demand_needs_no_vehicles():
    instance, _ = small_problem(np.random.default_rng(0), min_fleet=0)
    solution = assert_solves(instance, mfrsp.Demand(np.zeros((2, 3, 3))), 0.0)
    assert solution.plan.fleet_size == 0
    assert solution.plan.schedule().empty


def test_sparse_repeated_samples_are_not_taken_for_a_rising_chain():
    rng, samples = np.random.default_rng(0), np.zeros((60, 2, 40))
    places = rng.uniform(0, 100, (40, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    samples[:, 0, 0] = 1 + rng.random(60)
    for day in range(1, 60, 4):
        samples[day, 1, rng.choice(40, 3, replace=False)] = 10
    problem = mfrsp.Instance(distance, 1 - np.eye(40), 100, 30, 1, 100), mfrsp.Demand(samples)
    expected = mfrsp.solve(*problem, "sp", gap=0, tuning=tuned(search={"many_sites": 41})).objective
    assert_solves(*problem, expected, model="sp")


def test_huge_costs_that_stand_for_bans_give_the_optimum_or_an_error():
    rng = np.random.default_rng(0)
    places, demand = rng.uniform(0, 100, (5, 2)), mfrsp.Demand(rng.uniform(0, 20, (4, 2, 5)))
    distance = np.linalg.norm(places[:, None] - places, axis=2)

    def banned(cost):
        far = np.where(distance > 50, cost, distance)
        return mfrsp.Instance(far, 1 - np.eye(5), 60, 400, 1, cost), demand

    assert_solves(*banned(1e9), mfrsp.solve(*banned(1e5), "sp", gap=0).objective, model="sp")
    with pytest.raises(mfrsp.InputError, match="orders of magnitude"):
        mfrsp.solve(*banned(1e20), "sp")
