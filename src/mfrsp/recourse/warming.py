"""Load the kernels before any clock starts."""

from functools import cache

import numpy as np

from mfrsp.recourse import annealing, ascent, simplex
from mfrsp.recourse.berths import Berths
from mfrsp.recourse.network import Network, cheapest_routes


@cache
def warm_up(raising: bool = True, touring: bool = True) -> None:
    """Load the kernels, compiling those not yet on disk.

    The Wasserstein one is loaded only if `raising`, and the annealing only if `touring`.
    """
    network, one, cube = Network([[1.0]], 1.0, 2.0), np.ones((1, 1)), np.ones((1, 1, 1))
    table = network.new_table(one, separate=False, slopes=True)
    network.serve(one, cube)
    network.scenario_cuts(table, one, one, cube)
    Berths(network, one[0]).cuts(np.ones((1, 2)), one, cube)
    cheapest_routes(one, np.zeros((1, 1), dtype=np.int64))
    slope = ascent.Ground(1.0, one, one, one, one[0], np.ones(1, dtype=np.int64))
    climber = ascent.Climber(np.zeros(4), np.ones((1, 1)), np.ones((1, 2)), one + 1, np.ones(1))
    lists = ascent.shortlist(*network.by_site, slope, one)
    ascent.climb(lists, slope, one[0], 0, 0.0, 0, climber)
    simplex.solve(simplex.new_lp(np.ones(1), 1), 0, 1)
    if raising:
        network.raised_cuts(table, one, one, cube, one, 1.0, cube > 1, exact=True)
    if touring:
        line, one_line, whole = np.zeros(4), np.zeros(4, dtype=np.int64), np.zeros((1, 1), np.int64)
        drives, rows = (whole, cube, one, one, whole), (line, one_line, one_line, line)
        fleet = 1, 1, 0.0, 0.0, one_line[:1], one_line[:1] + 1
        ground = annealing.Ground._make(
            [*fleet, one, one, one, *drives, *rows, one_line, one_line, line]
        )
        outlook, state = annealing.Outlook(one, one, one, cube), np.zeros(annealing.STEPS + 1)
        annealing.anneal(ground, outlook, whole, 0, 0, one_line, state, whole, whole, whole)
