"""Which techniques a problem gets, and that it keeps those which its rules do not touch."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mfrsp
from mfrsp.solvers.benders.cuts import MASTERS
from mfrsp.solvers.benders.driver import HEURISTICS, PHASES
from mfrsp.solvers.benders.problem import first_supported
from support.brute_force import OPTIONS, optimum, towns
from support.tuning import EAGER, FEW_ROUNDS, MANY_SITES, begun, tuned

OVERNIGHT, MOVES, PARKED = (lost * (1 - np.eye(3)) for lost in (0, 1, 9))
CVAR = {"mean_weight": 0.5}
TOURS = "TimetableHeuristics CompactMaster BranchAndCut MilpFinish"


@pytest.mark.parametrize(
    ("travel", "changes", "options", "expected"),
    [
        (OVERNIGHT, {}, {}, "RouteHeuristics LevelMaster PeriodDecomposition BranchAndCut"),
        (OVERNIGHT, {}, CVAR, "RouteHeuristics LevelMaster LagrangianSearch BranchAndCut"),
        (MOVES, {}, {}, "RouteHeuristics LevelMaster ParkedStart LagrangianSearch BranchAndCut"),
        (PARKED, {}, {}, "RouteHeuristics DenseMaster BranchAndCut"),
        (MOVES, {"standing_capacity": 1}, {}, "RouteHeuristics RouteMaster BranchAndCut"),
        (OVERNIGHT, {"stop_cost": 1}, {}, TOURS),
        (MOVES, {"stop_cost": 1}, {}, TOURS.replace("Branch", "UnorderedStart Branch")),
    ],
)
def test_the_techniques_of_a_problem(travel, changes, options, expected):
    instance, demand = towns(np.random.default_rng(0), 3, 4, travel_periods=travel, **changes)
    problem, _ = begun(instance, demand, model="sp", **options)
    chosen = [first_supported(each, problem) for each in (HEURISTICS, MASTERS)]
    chosen += [phase for phase in PHASES if phase.supports(problem)]
    assert [technique.__name__ for technique in chosen] == expected.split()


@settings(max_examples=40)
@given(st.integers(0, 2**32 - 1), st.sampled_from(OPTIONS), st.sampled_from([0, 1, 9]))
def test_standing_capacity_that_varies_by_period_agrees_with_enumeration(seed, options, lost):
    """Demand is the same in every period of some, which must not pass for steady periods."""
    rng = np.random.default_rng(seed)
    instance, demand = towns(rng, 3, 3, travel_periods=lost * (1 - np.eye(3)), max_fleet=2)
    if seed % 2:
        demand = mfrsp.Demand(demand.samples[:, :1].repeat(3, axis=1))
    standing = rng.uniform(0, instance.capacity, (3, 3)) * rng.permutation(np.eye(3))
    instance = instance.replace(standing_capacity=standing)
    tuning = tuned(EAGER, FEW_ROUNDS, MANY_SITES)
    solution = mfrsp.solve(instance, demand, gap=0, tuning=tuning, **options)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(optimum(instance, demand, **options), rel=1e-6)
