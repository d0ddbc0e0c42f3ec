"""Share the time between three searches, where moves, a CVaR or a radius tie the periods.

The tree over all plans always ends, and is the quickest if it needs few nodes. The Lagrangian
bound, from the periods apart, usually proves far more. A parked fleet proves next to nothing, but
its LP is a period's size, and its best plans are seldom more than a move or two from the best.
"""

import numpy as np

from mfrsp.problem import Fact
from mfrsp.solvers.benders.bounds.lagrangian import FleetBounds
from mfrsp.solvers.benders.bounds.periods import periods_come_apart
from mfrsp.solvers.benders.cuts import Relaxation
from mfrsp.solvers.benders.masters.base import LpSolution
from mfrsp.solvers.benders.masters.levels import LevelMaster
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.state import Phase, SearchState
from mfrsp.solvers.benders.tree import Tree


class ParkedStart(Phase):
    """Starts the tree from the cuts, plans and pseudo-costs of a short search without moves."""

    needs = LevelMaster.needs

    @staticmethod
    def suits(problem: SearchProblem) -> bool:
        stage = problem.first_stage
        return LevelMaster.suits(problem) and not (stage.overnight or stage.parked)

    @staticmethod
    def run(state: SearchState) -> None:
        run, heuristics = state.run, state.heuristics
        monitor, tuning = run.monitor, run.tuning.search
        # The dense master could not go on from these cuts once there are moves.
        state.relaxation = relaxation = Relaxation(state.problem.without_moves(), LevelMaster)
        fleets = state.problem.fleets

        def prove(point: LpSolution) -> None:
            monitor.prove_by_fleet(fleets, relaxation.master.bounds(point, fleets))

        def tolerance() -> float:
            return max(monitor.tolerance, tuning.parked_start_gap * monitor.size)

        centre = heuristics.first_centre(relaxation.master, state.guess)
        state.parked = tree = Tree(relaxation, state.brancher, heuristics, tolerance, centre, prove)
        tree.finish_node()
        nodes, ticks = tuning.parked_nodes, tuning.parked_ticks_factor * run.ticks
        while not (monitor.closed or tree.finished or tree.nodes > nodes or run.ticks > ticks):
            tree.step()
        if not monitor.closed:
            relaxation.switch(state.problem)
            state.tree = state.new_tree(tree.centre)


class LagrangianSearch(Phase):
    """Gives the tree a head start, and then interleaves it with the other searches."""

    # The periods are solved apart, and the rest of the bound is one vehicle's cheapest route.
    needs = Fact.SIMPLE_FLOW | Fact.NO_STANDING

    @staticmethod
    def suits(problem: SearchProblem) -> bool:
        if problem.first_stage.overnight:
            return periods_come_apart(problem) and problem.ties_periods
        return not problem.first_stage.parked

    @staticmethod
    def run(state: SearchState) -> None:
        problem, run, tree = state.problem, state.run, state.tree
        monitor, tuning, overnight = run.monitor, run.tuning.search, problem.first_stage.overnight
        if not overnight:
            tree.grow(tuning.tree_head_start + 1)
        by_fleet = FleetBounds(state)
        if overnight:
            # With many sites the tree's cuts are too slow to be of use, unless all else fails.
            while problem.many_sites and not (monitor.closed or by_fleet.resting):
                by_fleet.step()
            tree.grow(tuning.coupled_head_start)
        if not monitor.closed:
            _interleave(state, by_fleet, _finer_parked_tree(state))


def _finer_parked_tree(state: SearchState) -> Tree | None:
    """A new search for a parked fleet, if the first one has left it a better plan to find."""
    gap = state.run.tuning.search.parked_gap * state.run.monitor.size
    if state.parked is None or state.parked.bound >= state.incumbent.cost - gap:
        return None
    relaxation = Relaxation(state.problem.without_moves())
    return Tree(relaxation, state.brancher, state.heuristics, lambda: gap, state.parked.centre)


def _interleave(state: SearchState, by_fleet: FleetBounds, parked: Tree | None) -> None:
    problem, run, tree, best = state.problem, state.run, state.tree, state.incumbent
    monitor, tuning = run.monitor, run.tuning.search
    start = max(run.ticks, tuning.least_start_ticks * problem.num_periods)
    on_fleets = on_parked = exchanged_at = 0
    # The Lagrangian search's credit, in ticks, grows by its share of those not yet `counted`.
    root, credit = tree.bound, 0.0
    delay = tuning.lagrangian_delay[problem.has_cvar]
    counted = min(delay * start, start + tuning.longest_delay)
    while not (monitor.closed or tree.finished):
        if tree.nodes > tuning.exchange_growth * exchanged_at:
            exchanged_at = tree.nodes
            tree.exchange(by_fleet.fleets, by_fleet.bounds)
        before, cutoff = run.ticks, best.cost - monitor.tolerance
        left = max(cutoff - tree.bound, monitor.noise)
        share = min(
            np.interp(left / max(cutoff - root, monitor.noise), *tuning.share_by_tree),
            np.interp((cutoff - by_fleet.estimate) / left, *tuning.share_by_estimate),
        )
        credit += share * max(before - counted, 0)
        counted = max(before, counted)
        if on_fleets < credit and not by_fleet.resting:
            by_fleet.step()
            on_fleets += run.ticks - before
        elif parked and not parked.finished and on_parked < tuning.parked_share * before:
            parked.step()
            on_parked += run.ticks - before
        else:
            tree.step()
        monitor.prove(tree.bound)
    monitor.prove(tree.bound)
