"""Priorities and unreachable pairs deny the first stage no fact, so its searches must heed them."""

import numpy as np
import pytest

import mfrsp
from mfrsp.solvers.benders.bounds.lagrangian import LagrangianDual
from mfrsp.solvers.benders.bounds.periods import VolumeAlgorithm
from support.brute_force import OPTIONS
from support.tuning import EAGER, FEW_ROUNDS, MANY_SITES, tuned


def uneven(seed, sites, periods, moves, reach):
    """Towns with their own shortage costs, or a limited reach, or both."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 100, (sites, 2))
    km = np.linalg.norm(places[:, None] - places, axis=2)
    samples = rng.uniform(5, 60, (periods, sites)) * rng.uniform(0.8, 1.2, (2, periods, sites))
    instance = mfrsp.Instance(
        np.where(km > reach, np.inf, km) if seed % 3 != 1 else km,
        np.ceil(km / 70) * moves,
        capacity=120,
        fixed_cost=250 * periods,
        assignment_cost=0.15,
        shortage_cost=rng.uniform(1, 20, sites) if seed % 3 != 2 else 10,
    )
    return instance, mfrsp.Demand(samples)


def agree(instance, demand, options, watched, *changes):
    """Returns whether the `watched` method was called."""
    calls, method = [], getattr(*watched)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(*watched, lambda *given: calls.append(1) or method(*given))
        benders = mfrsp.solve(instance, demand, gap=0, tuning=tuned(*changes), **options)
    expected = mfrsp.solve(instance, demand, gap=0, method="extensive", **options)
    assert benders.objective == pytest.approx(expected.objective, rel=1e-6)
    return bool(calls)


@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=[] if s == 3 else [pytest.mark.slow]) for s in range(9)]
)
def test_forty_sites_with_the_volume_algorithm(seed):
    """Beyond the first seeds only 14 towns have demand, or the extensive form takes minutes."""
    instance, demand = uneven(seed, 40 + seed, 1 + seed // 6, moves=False, reach=22)
    demand = mfrsp.Demand(demand.samples * (np.arange(40 + seed) < (14 if seed > 2 else 99)))
    assert agree(instance, demand, OPTIONS[2 * (seed // 3 == 1)], (VolumeAlgorithm, "advance"))


@pytest.mark.parametrize("count", [1, pytest.param(18, marks=pytest.mark.slow)])
def test_moves_with_the_lagrangian_bound(count):
    """The tree closes many of these before that bound has its turn."""
    reached = 0
    for seed in range(count):
        problem = uneven(seed, 7, 4, moves=True, reach=45)
        changes = EAGER, FEW_ROUNDS, [{}, MANY_SITES][seed % 2]
        reached += agree(*problem, OPTIONS[seed // 3], (LagrangianDual, "step"), *changes)
    assert reached >= count / 4
