"""A bound above the cost of a known plan raises, wherever it turns up."""

from dataclasses import replace

import numpy as np
import pytest

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.solvers import dispatch, radius_sweep
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.proof import InvalidBoundError
from support.brute_force import towns

INSTANCE, DEMAND = towns(np.random.default_rng(1), fixed_cost=20, min_fleet=0)


@pytest.fixture(scope="module")
def best():
    return mfrsp.solve(INSTANCE, DEMAND, "sp", gap=0)


@pytest.fixture
def monitor():
    return Monitor(Model(INSTANCE, DEMAND, mfrsp.Settings(model="sp")))


def test_a_bound_above_the_best_plan_raises_and_quotes_both(monitor):
    cost = monitor.objective
    with pytest.raises(InvalidBoundError, match=f"{1.00001 * cost:.10g}.*only {cost:.10g}"):
        monitor.prove(1.00001 * cost)
    assert issubclass(InvalidBoundError, RuntimeError)


def test_rounding_is_forgiven(monitor):
    monitor.prove(monitor.objective * (1 + 1e-9))
    assert monitor.bound == monitor.objective


def test_a_plan_below_an_earlier_bound_raises(monitor, best):
    monitor.prove(1.00001 * best.objective)
    with pytest.raises(InvalidBoundError, match="proven earlier"):
        monitor.offer(best.plan)


def test_a_lower_bound_on_another_fleet_hides_nothing(monitor, best):
    monitor.offer(best.plan)
    fleets = best.plan.fleet_size + np.arange(2)
    monitor.prove_by_fleet(fleets, best.objective * np.array([0.9, 1.1]))
    with pytest.raises(InvalidBoundError, match="best plan's fleet"):
        monitor.prove_by_fleet(fleets, best.objective * np.array([1.1, 0.9]))


def test_the_final_bound_is_held_against_the_objective_in_the_callers_units(monkeypatch):
    scale = dispatch.scale
    monkeypatch.setattr(dispatch, "scale", lambda model: (scale(model)[0], 1.002 * scale(model)[1]))
    with pytest.raises(InvalidBoundError, match="final bound"):
        mfrsp.solve(INSTANCE, DEMAND, "sp")


def test_a_sweep_holds_its_chords_against_its_plans(monkeypatch):
    def inflated(*problem, **options):
        solution = mfrsp.solve(*problem, **options)
        return replace(solution, bound=1.002 * solution.bound)

    monkeypatch.setattr(radius_sweep, "solve", inflated)
    settings = mfrsp.Settings(model="wasserstein", radius=1)
    with pytest.raises(InvalidBoundError, match="at radius 1 "):
        radius_sweep.sweep_radii(INSTANCE, DEMAND, settings, np.array([1.0, 2.0]))
