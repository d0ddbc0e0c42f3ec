from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.ambiguity.terms import CutQuery
from mfrsp.recourse import Network, UnaryLevels
from mfrsp.recourse.network import CONSTANT, RHO_SLOPE, SLOPES, VALUE
from support.brute_force import small_problem, towns

seeds = st.integers(0, 2**32 - 1)
MODELS = [
    {"model": "sp"},
    {"model": "mad"},
    {"model": "wasserstein", "radius": 3.0},
    {"model": "mad", "formulation": "published"},
    {"model": "wasserstein", "radius": 3.0, "formulation": "published"},
]


def term_and_levels(instance, demand, options):
    model = Model(instance, demand, mfrsp.Settings(**options))
    return model.terms[0], UnaryLevels(model.network, demand.upper.max(axis=0))


def true_cost(term, vehicles, rho):
    return term.cuts(CutQuery([vehicles], rho, term.weights, slopes=False, exact=True))[0, 0, VALUE]


@settings(max_examples=120)
@given(seeds, st.sampled_from(MODELS), st.booleans())
def test_a_cut_from_anywhere_lies_under_the_cost_of_every_plan(seed, options, metric):
    rng = np.random.default_rng(seed)
    problem = towns(rng, 3, 1) if metric else small_problem(rng, 3, 1, 4)
    term, levels = term_and_levels(*problem, options)
    gamma = term.network.shortage_cost
    anywhere = rng.uniform(-0.5, 1.5, len(levels.site)).clip(0, levels.upper)
    rho = gamma * rng.uniform(-0.2, 1.2, 5).clip(0, 1)
    cut = term.level_cuts(levels, CutQuery(anywhere[None], rho[0], term.weights))[0, 0]

    for vehicles in product((0, 1, 2, 5), repeat=3):
        there = rng.choice(rho)
        occupancy = levels.fill(np.array([vehicles]))[0]
        claimed = cut[CONSTANT] + cut[RHO_SLOPE] * there + cut[SLOPES:] @ occupancy
        assert claimed <= true_cost(term, vehicles, there) + 1e-8


@settings(max_examples=60)
@given(seeds, st.sampled_from(MODELS[:2] + MODELS[3:]))
def test_a_cut_made_at_a_plan_reaches_its_cost(seed, options):
    rng = np.random.default_rng(seed)
    instance, demand = towns(rng, 5, 1)
    paired = instance.replace(distance=instance.distance * (1 - np.eye(5)))
    term, levels = term_and_levels(paired, demand, options)
    vehicles, rho = rng.integers(0, 4, 5), rng.uniform(0, term.network.shortage_cost)
    cut = term.level_cuts(levels, CutQuery(levels.fill(vehicles[None]), rho, term.weights))[0, 0]
    assert cut[VALUE] == pytest.approx(true_cost(term, vehicles, rho), abs=1e-7)


def test_half_a_vehicle_next_door_serves_a_shortfall_only_half_the_time():
    # The first town is 10 short. The second has a spare vehicle half the time.
    network, demand = Network([[0, 1], [1, 0]], 60, 9), np.array([[[70.0, 60.0]]])
    vehicles, one = np.array([[1, 1.5]]), np.ones((1, 1))
    by_site = network.new_table(one, separate=False, slopes=False)
    network.scenario_cuts(by_site, vehicles, one, demand)
    levels = UnaryLevels(network, demand[0, 0])

    assert by_site[0, 0, VALUE] == pytest.approx(10)
    assert levels.cuts(levels.fill(vehicles), one, demand)[0, 0, VALUE] == pytest.approx(5 + 45)


def test_homes_are_mutual_and_short_cuts_are_measured():
    cost = [[0, 1, 5], [1, 0, 1], [5, 1, 0], [0.5, 2, 2]]
    levels = UnaryLevels(Network(cost, 10, 100), np.array([25.0, 10.0, 0.0, 7.0]))
    assert levels.own_site.tolist() == [0, 1, 2, -1]
    assert levels.site.tolist() == [0, 0, 0, 0, 1, 1, 2]
    assert levels.short_cuts == pytest.approx((3 + 3 + 0.5) / 18.5)

    vehicles = np.array([[1.25, 4.0, 3.0]])
    assert levels.fill(vehicles).tolist() == [[1, 0.25, 0, 0, 1, 3, 3]]
    assert levels.count(levels.fill(vehicles)).tolist() == vehicles.tolist()
