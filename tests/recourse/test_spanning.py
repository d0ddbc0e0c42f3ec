"""Transportation problems that are large enough for the network simplex."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfrsp.recourse import Network, StoppedError, UnaryLevels, transport
from mfrsp.recourse.network import CONSTANT, SLOPES, VALUE
from support.transport_lp import cost_with_capacity


@settings(max_examples=25)
@given(st.integers(0, 2**32 - 1), st.booleans(), st.sampled_from([0.5, 1.0, 1.5]))
def test_values_match_an_lp_and_cuts_are_tight(seed, ties, load):
    """The second scenario rises from the first, so shortest paths go on from the simplex's flow."""
    rng, customers, sites = np.random.default_rng(seed), 130, 30
    cost = rng.uniform(0, 11, (customers, sites))
    cost[rng.random(cost.shape) < 0.2] = np.inf
    shortage, standing = rng.uniform(5, 12, customers), rng.choice([0, 7.0], (1, sites))
    vehicles = rng.integers(1, 3, (1, sites))
    demand = rng.integers(0, 3, (1, 2, customers)).cumsum(axis=1) * 10 * load
    if ties:
        cost, shortage = cost.round(), shortage.round()
    assert customers * sites >= transport._MANY_ARCS

    network, weights = Network(cost, 30, shortage, standing), np.ones((1, 2))
    table = network.new_table(weights, separate=True, slopes=True)
    network.scenario_cuts(table, vehicles, weights, demand)
    for row, scenario in zip(table[0], demand[0], strict=True):
        expected = cost_with_capacity(
            network.cost, 30 * vehicles[0] + standing[0], shortage, scenario
        )
        assert row[VALUE] == pytest.approx(expected)
        assert row[CONSTANT] + row[SLOPES:] @ vehicles[0] == pytest.approx(expected)


def test_every_kernel_stops_once_halted():
    network, one, cube = Network([[1.0]], 1.0, 2.0), np.ones((1, 1)), np.full((1, 1, 1), 3.0)
    table, levels = (
        network.new_table(one, separate=False, slopes=True),
        UnaryLevels(network, one[0]),
    )
    network.halt.fill(1.0)
    for call in (
        lambda: network.serve(one, cube),
        lambda: network.scenario_cuts(table, one, one, cube),
        lambda: network.raised_cuts(table, one, one, cube, 4 * one, 1.0, cube < 0, exact=True),
        lambda: levels.cuts(np.ones((1, 2)), one, cube),
    ):
        with pytest.raises(StoppedError):
            call()
    assert not table.any()
