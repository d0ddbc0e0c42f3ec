from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfrsp.recourse.network import CONSTANT, RHO_SLOPE, SLOPES, VALUE, Network
from mfrsp.recourse.routing import cheapest_routes
from support.transport_lp import transport_cost

seeds = st.integers(0, 2**32 - 1)
GAMMA = 9.0


def draw(seed, customers=None, integer=None):
    """A network and a fleet. Small integers make ties, which are the hard case."""
    rng = np.random.default_rng(seed)
    customers, sites = customers or rng.integers(1, 9), rng.integers(1, 7)
    cost = rng.uniform(0, 11, (customers, sites))
    if rng.random() < 0.5:
        cost = cost.round()
    vehicles = rng.integers(0, 3, sites).astype(float)
    if not (rng.random() < 0.5 if integer is None else integer):
        vehicles *= rng.choice([0.25, 0.5, 1.25, rng.random()], sites)
    capacity = float(rng.integers(3, 30))
    return rng, Network(cost, capacity, GAMMA), capacity, vehicles


def cut_at(row, vehicles, rho=0.0):
    return row[CONSTANT] + row[RHO_SLOPE] * rho + row[SLOPES:] @ vehicles


@settings(max_examples=120)
@given(seeds, st.booleans())
def test_values_match_an_lp_and_cuts_are_tight_and_valid(seed, rising):
    rng, network, capacity, vehicles = draw(seed)
    demand = rng.integers(0, 12, (1, 3, len(network.cost))).astype(float)
    if rising:
        demand = (demand * (rng.random(demand.shape) < 0.5)).cumsum(axis=1)
    weights = np.ones((1, 3))
    table = network.new_table(weights, separate=True, slopes=True)
    network.scenario_cuts(table, vehicles[None], weights, demand)

    elsewhere = rng.integers(0, 3, len(vehicles))
    for row, scenario in zip(table[0], demand[0], strict=True):
        expected = transport_cost(network.cost, capacity, GAMMA, vehicles, scenario)
        assert row[VALUE] == pytest.approx(expected, abs=1e-7)
        assert cut_at(row, vehicles) == pytest.approx(expected, abs=1e-7)
        there = transport_cost(network.cost, capacity, GAMMA, elsewhere, scenario)
        assert cut_at(row, elsewhere) <= there + 1e-7


@settings(max_examples=80)
@given(seeds)
def test_a_discounted_share_is_a_second_layer(seed):
    rng, network, capacity, vehicles = draw(seed, integer=True)
    demand = rng.integers(0, 12, len(network.cost)).astype(float)
    price = rng.uniform(0, GAMMA, len(demand))

    def two_layers(fleet, rho):
        layers = np.concatenate([demand * (1 - rho / GAMMA), demand * rho / GAMMA])
        penalty = np.concatenate([np.full(len(demand), GAMMA), price])
        return transport_cost(np.vstack([network.cost] * 2), capacity, penalty, fleet, layers)

    rho, one = rng.choice([0, GAMMA, rng.uniform(0, GAMMA)]), np.ones((1, 1))
    table = network.new_table(one, separate=False, slopes=True)
    network.scenario_cuts(table, vehicles[None], one, demand[None, None], price[None, None], rho)
    row = table[0, 0]
    assert row[VALUE] == pytest.approx(two_layers(vehicles, rho), abs=1e-7)
    assert cut_at(row, vehicles, rho) == pytest.approx(row[VALUE], abs=1e-7)
    elsewhere = rng.integers(0, 3, len(vehicles)), rng.uniform(0, GAMMA)
    assert cut_at(row, *elsewhere) <= two_layers(*elsewhere) + 1e-7


@settings(max_examples=400)
@given(seeds)
def test_the_inner_maximum_equals_the_best_of_all_sets(seed):
    rng, network, _, vehicles = draw(seed, customers=9, integer=True)
    samples = rng.integers(0, 6, (1, 4, 9)).astype(float)
    upper = samples.max(axis=1) + rng.integers(0, 9, (1, 9))
    rho, weights = rng.choice([rng.uniform(0, GAMMA), rng.integers(0, 10)]), np.ones((1, 4))
    table = network.new_table(weights, separate=True, slopes=True)
    raised = np.zeros(samples.shape, dtype=bool)
    network.raised_cuts(table, vehicles[None], weights, samples, upper, rho, raised, exact=True)

    sets = np.array(list(product([False, True], repeat=9)))
    for row, sample in zip(table[0], samples[0], strict=True):
        every = np.where(sets, upper, sample)
        service = network.serve(vehicles[None], every[:, None])
        values = service.assignment_cost + GAMMA * service.unmet - rho * (every - sample).sum(1)
        assert row[VALUE] == pytest.approx(values.max(), abs=1e-8)
        assert cut_at(row, vehicles, rho) == pytest.approx(row[VALUE], abs=1e-8)


@given(seeds)
def test_cheapest_routes_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    cost = rng.normal(size=(4, 3))
    travel = rng.integers(0, 3, (3, 3)) * (1 - np.eye(3, dtype=int))

    def length(route):
        stops = [(t, j) for t, j in enumerate(route) if j >= 0]
        legs = zip(stops, stops[1:], strict=False)  # noqa: RUF007
        if route[0] < 0 or any(u - t - 1 != travel[j, k] for (t, j), (u, k) in legs):
            return np.inf
        return sum(cost[stop] for stop in stops)

    lengths, routes = cheapest_routes(cost, travel)
    for last in range(3):
        best = min(length((*start, last)) for start in product(range(-1, 3), repeat=3))
        assert lengths[last] == pytest.approx(best) == length(routes[last])
