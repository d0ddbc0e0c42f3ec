"""Load the kernels before any clock starts."""

from functools import cache

import numpy as np

from mfrsp.recourse import annealing, simplex, volume
from mfrsp.recourse.levels import UnaryLevels
from mfrsp.recourse.network import Network
from mfrsp.recourse.routing import cheapest_routes


@cache
def warm_up(wasserstein: bool = True, timetables: bool = True) -> None:
    """Load the kernels, compiling those not yet on disk.

    The Wasserstein one is loaded only if `wasserstein`, and the annealing only if `timetables`.
    """
    network, one, cube = Network([[1.0]], 1.0, 2.0), np.ones((1, 1)), np.ones((1, 1, 1))
    table = network.new_table(one, separate=False, slopes=True)
    network.serve(one, cube)
    network.scenario_cuts(table, one, one, cube)
    UnaryLevels(network, one[0]).cuts(np.ones((1, 2)), one, cube)
    cheapest_routes(one, np.zeros((1, 1), dtype=np.int64))
    data = volume.VolumeData(1.0, one, one, one, one[0], np.ones(1, dtype=np.int64))
    iterate = volume.Iterate(np.zeros(4), np.ones((1, 1)), np.ones((1, 2)), one + 1, np.ones(1))
    lists = volume.shortlist(*network.by_site, data, one)
    volume.take_steps(lists, data, one[0], 0, 0.0, 0, iterate)
    simplex.solve(simplex.new_lp(np.ones(1), 1), 0, 1)
    if wasserstein:
        network.raised_cuts(table, one, one, cube, one, 1.0, cube > 1, exact=True)
    if timetables:
        line, one_line, zero = np.zeros(4), np.zeros(4, dtype=np.int64), np.zeros((1, 1), np.int64)
        drives, rows = (zero, cube, one, one, zero), (line, one_line, one_line, line)
        fleet = 1, 1, 0.0, 0.0, one_line[:1], one_line[:1] + 1
        timetable = annealing.TimetableData._make(
            [*fleet, one, one, one, *drives, *rows, one_line, one_line, line]
        )
        cuts, state = annealing.CutBounds(one, one, one, cube), np.zeros(annealing.STEPS + 1)
        annealing.anneal(timetable, cuts, zero, 0, 0, one_line, state, zero, zero, zero)
