"""The bounds from solving the periods apart under Lagrangian multipliers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mfrsp
from mfrsp.ambiguity.terms import CutQuery
from mfrsp.solvers.benders.bounds.decoupling import Adversary, worst_case
from mfrsp.solvers.benders.bounds.lagrangian import FleetBounds, LagrangianDual
from mfrsp.solvers.benders.bounds.multipliers import Multipliers
from mfrsp.solvers.benders.branching import Brancher
from mfrsp.solvers.benders.cuts import Relaxation
from mfrsp.solvers.benders.state import SearchState
from mfrsp.solvers.benders.tree import Tree
from support.brute_force import OPTIONS, every_plan, optimum, small_problem, towns
from support.tuning import begun

seeds = st.integers(0, 2**32 - 1)
SLOW_MOVES = 1 - np.eye(3)


def guessed(instance, demand, **options):
    problem, heuristics = begun(instance, demand, **options)
    heuristics.guess()
    return problem, heuristics


def planted(problem, heuristics, tolerance, **options):
    """A tree, and the parts that it shares with other searches."""
    parts = Relaxation(problem), Brancher(problem), heuristics
    return Tree(*parts, tolerance, heuristics.first_centre(parts[0].master), **options), parts


def six_vehicles_for_ten_towns():
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 100, (10, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    costs = {"capacity": 100, "fixed_cost": 1500, "assignment_cost": 0.1, "shortage_cost": 15}
    instance = mfrsp.Instance(distance, np.ceil(distance / 60), **costs, min_fleet=6, max_fleet=6)
    return instance, mfrsp.Demand(rng.uniform(20, 80, (5, 8, 10)))


def unknown(heuristics):
    return np.full(heuristics.fleet[1] + 1 - heuristics.fleet[0], -np.inf)


def dual_of(problem, heuristics, stops, counts):
    """That of a fixed fleet, from these multipliers and the best plan's worst case."""
    adversary = Adversary(problem)
    first = Multipliers(stops, adversary.learn(heuristics.incumbent.best.minima))
    return LagrangianDual(
        heuristics, adversary, heuristics.fleet[0], first, counts, unknown(heuristics)
    )


def rested(dual):
    while not dual.resting and dual._short_of(dual.bound) > 0:
        dual.step()
    return dual.bound


@settings(max_examples=40)
@given(seeds, st.sampled_from(OPTIONS), st.sampled_from([small_problem, towns]))
def test_any_multipliers_give_a_bound(seed, options, make):
    rng = np.random.default_rng(seed)
    instance, demand = make(rng, 3, 4, travel_periods=SLOW_MOVES, min_fleet=2, max_fleet=2)
    problem, heuristics = guessed(instance, demand, **options)
    dual = dual_of(problem, heuristics, rng.normal(-10, 10, (4, 3)), np.ones((4, 3)))
    assert -np.inf < rested(dual) <= optimum(instance, demand, **options) + 1e-7


@settings(max_examples=30)
@given(seeds, st.sampled_from(OPTIONS))
def test_no_choice_of_the_adversary_costs_a_plan_more_than_its_objective(seed, options):
    rng = np.random.default_rng(seed)
    instance, demand = towns(rng, 3, travel_periods=SLOW_MOVES, max_fleet=2)
    problem, heuristics = guessed(instance, demand, **options)
    tree, (relaxation, *_) = planted(problem, heuristics, lambda: 0.0)
    tree.finish_node()
    # Not even duals that are far off may make the weights too heavy.
    proof = tree.root.proof._replace(charges=tree.root.proof.charges * rng.choice([1, 5]))
    adversary = Adversary(problem)
    adversary.learn(heuristics.incumbent.best.minima)
    weights = adversary.learn(
        worst_case(problem, heuristics.incumbent.best.counts, relaxation.weights(proof))
    )
    terms = adversary.terms(weights + rng.choice([0, 1]) * rng.normal(0.2, 0.5, len(weights)))
    for plan in every_plan(instance, 3):
        apart = sum(
            t.weight * t.cuts(CutQuery(plan.vehicles, 0, t.weights))[..., 0].sum() for t in terms
        )
        assert (
            plan.first_stage_cost(instance) + apart
            <= problem.run.monitor.model.evaluate(plan) + 1e-7
        )


@settings(max_examples=30)
@given(seeds, st.sampled_from(OPTIONS), st.sampled_from(["exact", "published"]))
def test_no_fleet_is_bounded_above_its_optimum(seed, options, formulation):
    instance, demand = towns(np.random.default_rng(seed), 3, travel_periods=SLOW_MOVES, max_fleet=3)
    options = options | {"formulation": formulation}
    *_, heuristics = guessed(instance, demand, **options)
    state = SearchState(heuristics, unknown(heuristics))
    tree, by_fleet = state.tree, FleetBounds(state)
    for _ in range(60):
        tree.exchange(by_fleet.fleets, by_fleet.bounds)
        by_fleet.step()
        tree.step()
    for fleet, bound in zip(by_fleet.fleets.tolist(), by_fleet.bounds, strict=True):
        fixed = instance.replace(min_fleet=fleet, max_fleet=fleet)
        assert -np.inf < bound <= optimum(fixed, demand, **options) + 1e-6


def test_multipliers_close_a_gap_that_the_lp_leaves():
    instance, demand = six_vehicles_for_ten_towns()
    least = mfrsp.solve(instance, demand, "sp", gap=0)

    problem, heuristics = guessed(instance, demand, model="sp")
    heuristics.offer(least.plan.vehicles)
    tree, _ = planted(problem, heuristics, lambda: 0.0, slack=0.01)
    tree.finish_node()
    dual = dual_of(
        problem, heuristics, tree.root.proof.stop_cost, 1.0 * heuristics.incumbent.best.counts
    )
    assert tree.root.bound < 0.999 * least.objective
    assert 0.9999 * least.objective < rested(dual) < least.objective + 1e-6


@pytest.mark.parametrize("options", OPTIONS)
def test_a_plans_own_worst_case_costs_it_its_objective(options):
    instance, demand = towns(np.random.default_rng(1), 3, travel_periods=SLOW_MOVES, min_fleet=2)
    problem, heuristics = guessed(instance, demand, **options)
    adversary = Adversary(problem)
    terms = adversary.terms(adversary.learn(heuristics.incumbent.best.minima))
    apart = sum(
        t.weight * t.cuts(CutQuery(heuristics.incumbent.best.counts, 0, t.weights))[..., 0].sum()
        for t in terms
    )
    assert problem.first_stage.cost_of_counts(
        heuristics.incumbent.best.counts
    ) + apart == pytest.approx(heuristics.incumbent.cost)


@pytest.mark.filterwarnings("error")
def test_a_search_can_start_from_no_weights_at_all():
    instance, demand = towns(np.random.default_rng(2), 3, travel_periods=SLOW_MOVES, min_fleet=2)
    instance, options = instance.replace(max_fleet=2), {"model": "sp", "mean_weight": 0}
    problem, heuristics = guessed(instance, demand, **options)
    dual = dual_of(problem, heuristics, np.zeros((3, 3)), 1.0 * heuristics.incumbent.best.counts)
    (leaf,) = dual._leaves
    leaf.centre.support[:] = 0
    dual._master.share(heuristics.incumbent.best.counts)
    list(dual._prove(leaf, 0.0))
    assert -np.inf < leaf.proven <= optimum(instance, demand, **options)


@pytest.mark.parametrize("overnight", [False, True])
def test_branches_close_the_gap_that_hedging_between_samples_leaves(overnight):
    instance, demand = six_vehicles_for_ten_towns()
    instance = instance.replace(travel_periods=instance.travel_periods * (not overnight))
    demand, options = mfrsp.Demand(demand.samples[:, :3]), {"model": "sp", "mean_weight": 0}
    least = mfrsp.solve(instance, demand, gap=0, **options).objective

    problem, heuristics = guessed(instance, demand, **options)
    dual = dual_of(problem, heuristics, np.zeros((3, 10)), 1.0 * heuristics.incumbent.best.counts)
    assert rested(dual) == pytest.approx(least, rel=1e-6)
    assert heuristics.incumbent.cost == pytest.approx(least, rel=1e-6)
    assert len(dual._leaves) > 1


def test_a_tree_exchanges_bounds_by_fleet():
    problem, heuristics = guessed(*six_vehicles_for_ten_towns(), model="sp")
    tree, _ = planted(problem, heuristics, lambda: 1.0)
    for _ in range(4):
        tree.finish_node()
    bounds = np.full(1, -np.inf)
    tree.exchange(np.array([6]), bounds)
    assert bounds[0] == pytest.approx(tree.bound)
    assert not tree.finished

    # Only the node in hand, and its descendants, outlive a bound that rules the fleet out.
    tree.exchange(np.array([6]), np.array([heuristics.incumbent.cost]))
    assert all(bound >= heuristics.incumbent.cost for bound, _, _ in tree._open)
