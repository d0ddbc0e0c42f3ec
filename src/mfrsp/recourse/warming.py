"""Load the kernels before any clock starts."""

from functools import cache

import numpy as np

from mfrsp.recourse import ascent, simplex
from mfrsp.recourse.berths import Berths
from mfrsp.recourse.network import Network, cheapest_routes


@cache
def warm_up(raising: bool = True) -> None:
    """Load the kernels, compiling those not yet on disk; the Wasserstein one only if `raising`."""
    network, one, cube = Network([[1.0]], 1.0, 2.0), np.ones((1, 1)), np.ones((1, 1, 1))
    table = network.new_table(one, separate=False, slopes=True)
    network.serve(one, cube)
    network.scenario_cuts(table, one, one, cube)
    Berths(network, one[0]).cuts(np.ones((1, 2)), one, cube)
    cheapest_routes(one, np.zeros((1, 1), dtype=np.int64))
    order, state = np.zeros((1, 1), dtype=np.int64), np.zeros(3)
    ascent.climb(one, order, 1.0, 1.0, one, state, 0, 0.0, 0, state, one, one, state, one)
    simplex.solve(simplex.new_lp(np.ones(1), 1), 0, 1)
    if raising:
        network.raised_cuts(table, one, one, cube, one, 1.0, cube > 1, exact=True)
