"""Moves that take time: share the work between three searches.

The tree over all plans always ends, and is the quickest if it needs few nodes. The periods apart,
under tolls, usually prove far more. A parked fleet proves next to nothing, but its LP is a period's
size, and its best plans are seldom more than a move or two from the best of all.
"""

from dataclasses import replace

import numpy as np

from mfrsp.problem.checks import Floats
from mfrsp.solvers.fast.branching import Brancher
from mfrsp.solvers.fast.fleet_bounds import FleetBounds
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.master import Point
from mfrsp.solvers.fast.relaxation import Relaxation
from mfrsp.solvers.fast.task import Task
from mfrsp.solvers.fast.tree import Tree

# After its root, the parked fleet gets this many nodes, but at most this multiple of the work.
_HEAD_START, _HEAD_WORK = 30, 3.0

# Nodes that the tree gets before the other searches join in.
_PATIENCE = 2

# The parked fleet is then solved to a finer gap than the one asked for, with a share of the work.
_FINE_GAP, _SCOUTING = 2e-4, 0.2

# Tolls get a share of the work beyond some multiple of what it took to start the tree. They get
# it sooner if they may close the gap, or if it is too wide for the tree to be likely to.
_URGENT, _OTHERWISE, _WIDE = (0.75, 1.0), (0.5, 4.0), 6e-3

# What starting counts as at the least, for each period: a round of tolls costs that much in Python.
_LEAST_START = 1_200_000


def search_with_moves(task: Task, best: Incumbent, centre: Floats | None) -> None:
    """Search until the monitor is closed."""
    monitor, brancher, parked = task.monitor, Brancher(task), None
    if task.berths is None:
        relaxation = Relaxation(task)
    else:
        # Only HiGHS can go on from these cuts once there are moves.
        relaxation = Relaxation(replace(task.without_moves(), dense=False))
        parked = _start_parked(relaxation, brancher, best, centre)
        if monitor.closed:
            return
        relaxation.switch(task)

    start = centre if parked is None else parked.centre
    tree = Tree(relaxation, brancher, best, lambda: 0.999 * monitor.tolerance, start)
    tree.grow(_PATIENCE + 1)
    if monitor.closed:
        return

    fine, scout = _FINE_GAP * monitor.size, None
    if parked is not None and parked.bound < best.cost - fine:
        scout = Tree(Relaxation(task.without_moves()), brancher, best, lambda: fine, parked.centre)
    _share_work(task, best, tree, FleetBounds(relaxation, brancher, best, tree.centre), scout)


def _start_parked(
    relaxation: Relaxation, brancher: Brancher, best: Incumbent, centre: Floats | None
) -> Tree:
    """A short search, for its plan, cuts, centre and pseudo-costs."""
    monitor, work = relaxation.task.monitor, relaxation.task.work
    fleets = np.arange(best.fleet[0], best.fleet[1] + 1)

    def prove(point: Point) -> None:
        monitor.prove_by_fleet(fleets, relaxation.master.bounds(point, fleets))

    tree = Tree(relaxation, brancher, best, lambda: monitor.tolerance, centre, prove)
    tree.finish_node()
    most = _HEAD_WORK * work.done
    while not (monitor.closed or tree.finished or tree.nodes > _HEAD_START or work.done > most):
        tree.step()
    return tree


def _share_work(
    task: Task, best: Incumbent, tree: Tree, by_fleet: FleetBounds, scout: Tree | None
) -> None:
    monitor, work = task.monitor, task.work
    start = max(work.done, _LEAST_START * task.num_periods)
    tolled = scouted = compared = 0
    while not (monitor.closed or tree.finished):
        # This looks at every open node, so it is done ever more seldom.
        if tree.nodes > 1.05 * compared:
            compared = tree.nodes
            tree.exchange(by_fleet.fleets, by_fleet.bounds)
        before, hope = work.done, by_fleet.hope
        wide = best.cost - monitor.bound > _WIDE * monitor.size
        share, delay = _URGENT if wide or hope >= best.cost - monitor.tolerance else _OTHERWISE
        if hope > monitor.bound and tolled < share * (before - delay * start):
            by_fleet.step()
            tolled += work.done - before
        elif scout is not None and not scout.finished and scouted < _SCOUTING * before:
            scout.step()
            scouted += work.done - before
        else:
            tree.step()
        monitor.prove(tree.bound)
        monitor.prove_by_fleet(by_fleet.fleets, by_fleet.bounds)
    monitor.prove(tree.bound)
