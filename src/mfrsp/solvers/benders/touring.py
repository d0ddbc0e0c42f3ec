"""The phases before and after the tree that only the compact master needs."""

import math

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.problem import Fact
from mfrsp.solvers.benders.cuts import Accuracy, Relaxation, SeparationPoint
from mfrsp.solvers.benders.heuristics.timetables import TimetableHeuristics
from mfrsp.solvers.benders.masters.compact import CompactMaster
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.state import Phase, SearchState
from mfrsp.solvers.milp import solve_milp

# The cuts' rows are in units of a block's cost, and a gap may be as small as 1e-7 of all of it.
_TOLERANCES = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}


class UnorderedStart(Phase):
    """Starts the tree on the far smaller LP without the order of the stops, which gives a bound."""

    needs = Fact.NONE

    @staticmethod
    def suits(problem: SearchProblem) -> bool:
        stage = problem.first_stage
        # The masters of a simple flow have the order built in.
        return Fact.SIMPLE_FLOW not in stage.facts and stage.order_matters

    @staticmethod
    def run(state: SearchState) -> None:
        problem, run, heuristics = state.problem, state.run, state.heuristics
        assert isinstance(heuristics, TimetableHeuristics)
        monitor, tuning, stage = run.monitor, run.tuning.search, problem.first_stage
        state.relaxation = Relaxation(problem.with_first_stage(in_order=False))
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


class MilpFinish(Phase):
    """Closes the gap with HiGHS's own MIP, over the first stage and all the cuts that there are.

    The tree branches only on the stops in each block. Where integer counts still have a fractional
    timetable, this takes over. Each round proves a bound, and each plan that it finds gets exact
    cuts. It gives up when even a thorough round adds nothing.
    """

    needs = Fact.NONE

    @staticmethod
    def suits(problem: SearchProblem) -> bool:
        """In a simple flow integer counts are a plan, so that the tree leaves nothing open."""
        return Fact.SIMPLE_FLOW not in problem.first_stage.facts

    @staticmethod
    def run(state: SearchState) -> None:
        master, heuristics, monitor = state.relaxation.master, state.heuristics, state.run.monitor
        assert isinstance(master, CompactMaster) and isinstance(heuristics, TimetableHeuristics)
        columns = len(master.formulation.program.cost)
        patience = columns // state.run.tuning.milp.columns_an_improvement
        while not monitor.closed and heuristics.failures < patience:
            heuristics.improve()

        thorough, seen = False, set[bytes]()
        while not monitor.closed:
            progress = _round(state, seen, thorough)
            monitor.tick()
            if thorough and not progress:
                return
            thorough = not progress


def _round(state: SearchState, seen: set[bytes], thorough: bool) -> bool:
    """Returns whether it found a cut or a better plan. Unless `thorough`, it may stop early."""
    run, relaxation, heuristics = state.run, state.relaxation, state.heuristics
    master, monitor, before = relaxation.master, run.monitor, run.monitor.objective
    assert isinstance(master, CompactMaster) and isinstance(heuristics, TimetableHeuristics)
    program, location, variables = master.integer_program(relaxation.pool.cuts)
    cutoff = monitor.objective - run.tuning.search.tree_tolerance * monitor.tolerance
    found: list[Floats] = []

    def watch(values: Floats | None, bound: float) -> None:
        # What lies above the cutoff is never looked at, so no more than that is proven.
        monitor.prove(min(bound, cutoff))
        if values is not None:
            found.append(values)
        elif monitor.report_is_due:
            monitor.report()

    options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "objective_bound": cutoff, **_TOLERANCES}
    if not thorough:
        options["mip_abs_gap"] = run.tuning.milp.gap * monitor.tolerance
        options["mip_max_improving_sols"] = run.tuning.milp.plans
    result = solve_milp(program, run.deadline, watch, **options)
    monitor.prove(min(result.bound, cutoff))
    if result.values is not None:
        found.append(result.values)

    added = 0
    for values in reversed(found):
        plan = master.formulation.plan(values)
        minima, counts = heuristics.offer(plan), np.rint(values[master.formulation.by_block])
        point = master.point_at(values[location], np.where(variables < 0, 0.0, values[variables]))
        here = relaxation.at(point)._replace(location=master.locate(counts))
        added += relaxation.separate_at(here, point, Accuracy.EXACT)[1]
        if counts.tobytes() not in seen:
            seen.add(counts.tobytes())
            # Cuts on either side of each term's best rho bound these counts at any other too.
            for side in (0, -1):
                rhos = np.array([minimum.support[side][1].rho for minimum in minima])
                relaxation.separate_at(SeparationPoint(here.location, rhos, math.nan), None)
    run.deadline.check()
    return added > 0 or monitor.objective < before
