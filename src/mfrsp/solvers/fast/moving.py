"""Moves that take time: start the searches that `sharing` runs, from a parked fleet."""

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.solvers.fast.bounds.by_fleet import FleetBounds
from mfrsp.solvers.fast.cuts.relaxation import Relaxation
from mfrsp.solvers.fast.heuristics.incumbent import Incumbent
from mfrsp.solvers.fast.masters.base import Point
from mfrsp.solvers.fast.masters.berths import BerthMaster
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.sharing import share_work
from mfrsp.solvers.fast.tree.branching import Brancher
from mfrsp.solvers.fast.tree.search import Tree


def search_with_moves(
    problem: SearchProblem, run: Run, best: Incumbent, guess: Floats | None, known: Floats
) -> None:
    """Search until the monitor is closed. The first cuts are made at `guess`, if there is one.

    `known` has a bound on each fleet.
    """
    monitor, tuning = run.monitor, run.tuning
    brancher, parked = Brancher(problem, tuning), None
    if problem.berths is None:
        relaxation = Relaxation(problem, run)
        centre = best.centre(relaxation.master, guess)
    else:
        # The dense master could not go on from these cuts once there are moves.
        relaxation = Relaxation(problem.without_moves(), run, BerthMaster)
        parked = _start_parked(relaxation, brancher, best, guess)
        if monitor.closed:
            return
        relaxation.switch(problem)
        centre = parked.centre

    parts = brancher, best
    tree = Tree(relaxation, *parts, lambda: tuning.tree_tolerance * monitor.tolerance, centre)
    tree.grow(tuning.tree_head_start + 1)
    if monitor.closed:
        return

    fine, parked_tree = tuning.parked_gap * monitor.size, None
    if parked is not None and parked.bound < best.cost - fine:
        small = Relaxation(problem.without_moves(), run)
        parked_tree = Tree(small, *parts, lambda: fine, parked.centre)
    by_fleet = FleetBounds(relaxation, *parts, tree.centre, known)
    share_work(problem, run, best, tree, by_fleet, parked_tree)


def _start_parked(
    relaxation: Relaxation, brancher: Brancher, best: Incumbent, guess: Floats | None
) -> Tree:
    """A short search, for its plan, cuts, centre and pseudo-costs."""
    run, monitor = relaxation.run, relaxation.run.monitor
    fleets = np.arange(best.fleet[0], best.fleet[1] + 1)

    def prove(point: Point) -> None:
        monitor.prove_by_fleet(fleets, relaxation.master.bounds(point, fleets))

    def tolerance() -> float:
        return max(monitor.tolerance, run.tuning.parked_start_gap * monitor.size)

    centre = best.centre(relaxation.master, guess)
    tree = Tree(relaxation, brancher, best, tolerance, centre, prove)
    tree.finish_node()
    most_nodes, most_work = run.tuning.parked_nodes, run.tuning.parked_work * run.work
    while not (monitor.closed or tree.finished or tree.nodes > most_nodes or run.work > most_work):
        tree.step()
    return tree
