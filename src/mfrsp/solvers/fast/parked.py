"""Moves that take time: search with the help of the same problem for a parked fleet.

Its LP is a period's size, and its best plans are seldom more than a move or two from the best of
all. It bounds nothing by itself.
"""

import numpy as np

from mfrsp.problem.checks import Floats
from mfrsp.solvers.fast.branching import Brancher
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.master import Point
from mfrsp.solvers.fast.relaxation import Relaxation
from mfrsp.solvers.fast.task import Task
from mfrsp.solvers.fast.tree import Tree

# Nodes that the parked fleet gets first.
_HEAD_START = 30

# If the search outlasts this many nodes, the parked fleet is solved to a finer gap than the one
# asked for, with this share of the work.
_PATIENCE, _FINE_GAP, _SHARE = 2, 2e-4, 0.3


def search_from_parked(task: Task, best: Incumbent, centre: Floats | None) -> None:
    """Start with the parked fleet's plan, cuts, centre and pseudo-costs."""
    monitor, parked = task.monitor, task.without_moves()
    relaxation, brancher = Relaxation(parked), Brancher(task)
    fleets = np.arange(best.fleet[0], best.fleet[1] + 1)

    def prove(point: Point) -> None:
        monitor.prove(float(relaxation.master.bounds(point, fleets).min()))

    first = Tree(relaxation, brancher, best, lambda: monitor.tolerance, centre, prove)
    while not (monitor.closed or first.finished or first.nodes > _HEAD_START):
        first.step()
    if monitor.closed:
        return

    relaxation.switch(task)
    tree = Tree(relaxation, brancher, best, lambda: 0.999 * monitor.tolerance, first.centre)
    fine = _FINE_GAP * monitor.size
    scout = Tree(Relaxation(parked), brancher, best, lambda: fine, first.centre)
    scouted = 0
    while not (monitor.closed or tree.finished):
        before = task.work.done
        wanted = tree.nodes > _PATIENCE and first.bound < best.cost - fine and not scout.finished
        if wanted and scouted < _SHARE * before:
            scout.step()
            scouted += task.work.done - before
        else:
            tree.step()
            monitor.prove(tree.bound)
    monitor.prove(tree.bound)
