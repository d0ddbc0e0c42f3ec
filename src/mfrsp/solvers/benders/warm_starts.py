"""Start the tree from the cuts, plans and pseudo-costs of a problem whose LP is far smaller."""

import numpy as np

from mfrsp.first_stage import Fact
from mfrsp.solvers.benders.cuts.relaxation import Relaxation
from mfrsp.solvers.benders.heuristics.timetables import TimetableHeuristics
from mfrsp.solvers.benders.masters.base import LpSolution
from mfrsp.solvers.benders.masters.levels import LevelMaster
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.state import Phase, SearchState
from mfrsp.solvers.benders.tree.branch_and_bound import Tree
from mfrsp.solvers.tuning import Tuning


class ParkedStart(Phase):
    """Where moves take time: a short search for a fleet that never moves."""

    needs = LevelMaster.needs

    @staticmethod
    def suits(problem: SearchProblem, tuning: Tuning) -> bool:
        stage = problem.first_stage
        return LevelMaster.suits(problem, tuning) and not (stage.overnight or stage.parked)

    @staticmethod
    def run(state: SearchState) -> None:
        run, heuristics = state.run, state.heuristics
        monitor, tuning = run.monitor, run.tuning.search
        # The dense master could not go on from these cuts once there are moves.
        state.relaxation = relaxation = Relaxation(state.problem.without_moves(), run, LevelMaster)
        fleets = np.arange(heuristics.fleet[0], heuristics.fleet[1] + 1)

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


class UnorderedStart(Phase):
    """Where the order of a vehicle's stops matters: a few nodes without it, which give a bound."""

    needs = Fact.NONE

    @staticmethod
    def suits(problem: SearchProblem, tuning: Tuning) -> bool:
        stage = problem.first_stage
        # The masters of a simple flow have the order built in.
        return Fact.SIMPLE_FLOW not in stage.facts and stage.order_matters

    @staticmethod
    def run(state: SearchState) -> None:
        problem, run, heuristics = state.problem, state.run, state.heuristics
        assert isinstance(heuristics, TimetableHeuristics)
        monitor, tuning, stage = run.monitor, run.tuning.search, problem.first_stage
        state.relaxation = Relaxation(problem.with_first_stage(in_order=False), run)
        state.tree.grow(tuning.unordered_nodes)
        heuristics.improve()
        # Nothing heeds the clock while the arcs are made, so they need time enough.
        arcs = len(stage.vehicle_types) * stage.num_periods * stage.num_sites**2
        while not monitor.closed and run.deadline.remaining < arcs * tuning.seconds_an_arc:
            run.deadline.check()
            heuristics.improve()
        if not monitor.closed:
            state.relaxation.switch(problem)
            state.tree = state.new_tree(state.tree.centre._replace(first_stage_cost=monitor.size))
