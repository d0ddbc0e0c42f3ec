"""What a service that tours needs: symmetry aggregation, the compact master, the final MIP."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import mfrsp
from mfrsp.first_stage import FirstStage
from mfrsp.first_stage.formulation import Formulation
from mfrsp.solvers.benders import touring
from mfrsp.solvers.benders.masters.base import Certificate
from mfrsp.solvers.benders.masters.symmetry import aggregate
from mfrsp.solvers.proof import InvalidBoundError
from support.brute_force import OPTIONS
from support.cases import load
from support.services import build, random_service
from support.tuning import tuned


def least(program, worth, columns):
    """The LP's optimum, with a `worth` on some columns in place of a second stage."""
    cost, rows = program.cost.copy(), LinearConstraint(*program[4:])
    cost[columns] -= worth
    result = milp(cost, bounds=(program.lower, program.upper), constraints=rows)
    return result.fun if result.success else np.inf


def share_left(instance, demand, rng):
    """The share of the columns that aggregation leaves, having checked that no optimum changes."""
    formulation = Formulation(FirstStage.of(instance, demand))
    program, apart = formulation.program, formulation.by_block.ravel()
    aggregated, place = aggregate(program, apart)
    assert (np.bincount(place)[place[apart]] == 1).all()
    for worth in rng.uniform(-20, 90, (2, len(apart))):
        assert least(aggregated, worth, place[apart]) == pytest.approx(least(program, worth, apart))
    return len(aggregated.cost) / len(program.cost)


def test_aggregation_keeps_the_optimum_of_random_services():
    """Their demand waits all cycle, since days in different blocks are never alike."""
    rng, shares = np.random.default_rng(0), []
    for _ in range(40):
        fields, demand = random_service(rng, [(3, 6, 2), (4, 8, 3)])
        instance = build(
            fields | {"waiting_periods": fields["waiting_periods"] * demand.num_periods}
        )
        shares.append(share_left(instance, mfrsp.Demand(demand.samples[:, :1]), rng))
    assert sum(share < 0.7 for share in shares) >= 5


@pytest.mark.parametrize(
    ("stop_cost", "shares"),
    [
        (3, (0, 0.15)),
        (np.tile([3, 4], 10), (0, 0.15)),
        (np.repeat([3, 4], 10), (0.15, 0.3)),
        (np.arange(20), (1, 1)),
    ],
    ids=["alike", "dearer afternoons", "a dearer week", "all unequal"],
)
def test_only_days_that_are_alike_are_aggregated(stop_cost, shares):
    rng = np.random.default_rng(0)
    km = rng.uniform(5, 30, (4, 4)) * (1 - np.eye(4))
    days = {
        "waiting_periods": 20,
        "periods_per_day": 2,
        "stop_cost": np.ones((20, 4)) * np.c_[stop_cost],
    }
    driving = {"driving_cost": 1, "depot": mfrsp.Depot(*rng.uniform(5, 30, (2, 4)))}
    instance = mfrsp.Instance(km, 0 * km, 10, 100, 0.1, 5, max_fleet=2, **days, **driving)
    assert shares[0] <= share_left(instance, mfrsp.Demand(np.full((1, 1, 4), 50)), rng) <= shares[1]


@pytest.mark.parametrize("number", [2, 16, 17])
def test_the_guard_catches_an_inflated_bound_of_the_master(number, monkeypatch):
    case, bound = load("service_optima")[number], Certificate.bound
    monkeypatch.setattr(Certificate, "bound", lambda *given: 1.002 * bound(*given))
    with pytest.raises(InvalidBoundError):
        mfrsp.solve(build(case["instance"]), mfrsp.Demand(**case["demand"]), "sp", gap=0)


def test_a_round_of_the_mip_that_stops_early_with_nothing_new_is_repeated(monkeypatch):
    thorough, one_round = [], touring._round
    monkeypatch.setattr(
        touring, "_round", lambda *given: thorough.append(given[-1]) or one_round(*given)
    )
    for seed in (9, 21):
        fields, demand = random_service(np.random.default_rng(seed), [(5, 6, 3), (4, 8, 2)])
        usual = mfrsp.solve(build(fields), demand, gap=0, **OPTIONS[1])
        tuning = tuned(milp={"plans": 1})
        hasty = mfrsp.solve(build(fields), demand, gap=0, tuning=tuning, **OPTIONS[1])
        assert (hasty.status, hasty.objective) == ("optimal", pytest.approx(usual.objective))
    assert any(thorough)
