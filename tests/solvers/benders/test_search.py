"""Each way of searching reaches the optimum that another one does."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mfrsp
from mfrsp.problem.plan import count_vehicles
from mfrsp.solvers.benders.heuristics.routes import LocalSearch, RouteHeuristics
from mfrsp.solvers.benders.heuristics.surrogate import Surrogate, _soft_tail
from mfrsp.solvers.incumbent import Incumbent
from support.brute_force import OPTIONS, optimum, towns
from support.tuning import EAGER, WITHOUT_LEVELS, WITHOUT_THE_KERNEL, begun, tuned

seeds = st.integers(0, 2**32 - 1)
every_model = st.sampled_from(OPTIONS)


def solved(instance, demand, *changes, **options):
    solution = mfrsp.solve(instance, demand, gap=0, tuning=tuned(*changes), **options)
    assert solution.status == "optimal"
    assert max(row.bound for row in solution.history) <= solution.objective + 1e-6
    return pytest.approx(solution.objective, rel=1e-6, abs=1e-9)


@settings(max_examples=50)
@given(seeds, every_model, st.sampled_from(["exact", "published"]))
def test_levels_and_routes_agree(seed, options, formulation):
    instance, demand = towns(np.random.default_rng(seed), 4, 4)
    options = options | {"formulation": formulation}
    assert begun(instance, demand, **options)[0].unary_levels is not None
    expected = solved(instance, demand, WITHOUT_LEVELS, **options).expected
    assert expected == solved(instance, demand, **options)


@settings(max_examples=20)
@given(seeds, every_model)
def test_the_heuristics_of_a_long_search_keep_it_exact(seed, options):
    instance, demand = towns(np.random.default_rng(seed), 4, 4, travel_periods=1 - np.eye(4))
    assert solved(instance, demand, **options).expected == solved(
        instance, demand, EAGER, **options
    )


@settings(max_examples=15)
@given(seeds, every_model)
def test_periods_that_are_all_alike(seed, options):
    instance, demand = towns(np.random.default_rng(seed), 3, 1, max_fleet=2)
    steady = mfrsp.Demand(demand.samples.repeat(3, axis=1))
    assert optimum(instance, steady, **options) == solved(instance, steady, **options)


def test_a_vehicle_cannot_skip_a_stop_to_save_travel_time():
    # By way of the middle site the two ends are no time apart, but a vehicle has to stop there.
    travel = [[0, 0, 3], [0, 0, 0], [3, 0, 0]]
    instance = mfrsp.Instance(50 * (1 - np.eye(3)), travel, 10, 5, 1, 20, max_fleet=1)
    demand = mfrsp.Demand([[[10, 0, 0], [9, 0, 0], [0, 0, 8], [0, 0, 10]]])
    solution = mfrsp.solve(instance, demand, "sp", gap=0)
    assert solution.objective == pytest.approx(5 + 8 * 20)
    assert solution.iterations < 30


def test_a_stalled_lp_is_solved_another_way():
    instance, demand = towns(np.random.default_rng(0))
    stalled = {"masters": {"highs_pivots": 0, "dense_pivots": 0}}
    assert solved(instance, demand).expected == solved(instance, demand, stalled)


@settings(max_examples=40)
@given(seeds, st.sampled_from(["sp", "mad"]), st.booleans(), st.booleans())
def test_highs_takes_over_from_the_simplex_kernel_and_agrees(seed, model, parked, levels):
    instance, demand = towns(np.random.default_rng(seed), 6, travel_periods=np.zeros((6, 6)))
    instance = instance.parked() if parked else instance
    tuning = {} if levels else WITHOUT_LEVELS
    expected = solved(instance, demand, tuning | WITHOUT_THE_KERNEL, model=model).expected
    assert expected == solved(instance, demand, tuning, model=model)


def test_a_pivot_on_rounding_does_not_stall_the_kernel():
    rng = np.random.default_rng(763)
    # These draws lead up to a problem in which it happens.
    rng.integers([1, 1, 0], [9, 8, 12]), rng.random()
    instance, demand = towns(rng, 8, 7, shortage_cost=1e6)
    expected = solved(instance, demand, WITHOUT_THE_KERNEL, model="sp").expected
    assert expected == solved(instance, demand, model="sp", time_limit=60)


def test_a_full_pool_of_cuts_keeps_the_search_exact():
    instance, demand = towns(np.random.default_rng(3), 9, 12)
    cramped = {"masters": {"dense_cuts": 2}}
    assert solved(instance.parked(), demand).expected == solved(instance.parked(), demand, cramped)


@settings(max_examples=25)
@given(seeds, st.booleans())
def test_a_descent_lowers_the_cost_and_keeps_to_the_travel_times(seed, perturbed):
    rng = np.random.default_rng(seed)
    instance, demand = towns(rng, 6, 5, capacity=8, min_fleet=4, max_fleet=4)
    problem, _ = begun(instance, demand, model="sp")
    heuristics = RouteHeuristics(problem, Incumbent(problem.shape))
    model, crowded = problem.run.monitor.model, np.zeros((4, 5), dtype=np.int64)
    costs = [heuristics.offer(count_vehicles(crowded, 6))]

    search = LocalSearch(crowded, Surrogate(problem, heuristics.incumbent.best.minima))
    if perturbed:
        search.perturb(rng, 2)
        costs = [model.evaluate(mfrsp.Plan.from_routes(instance, search._routes))]
    costs += [model.evaluate(mfrsp.Plan.from_routes(instance, r)) for r in search.descend()]
    assert (np.diff(costs) <= 1e-9).all()
    assert perturbed or costs[-1] < costs[0]


def test_a_soft_tail_is_capped_and_sharpens_to_the_cvar():
    costs, most = np.array([3.0, 1.0, 2.0, 0.0]), np.full(4, 0.4)
    assert _soft_tail(1e3 * costs, most) == pytest.approx([0.4, 0.2, 0.4, 0])
    assert _soft_tail(0 * costs, most) == pytest.approx([0.25] * 4)
