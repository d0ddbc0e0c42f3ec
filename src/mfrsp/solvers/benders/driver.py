"""The search for any model: open it, then run each phase that supports the problem."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np

from mfrsp.ambiguity import Model
from mfrsp.arrays import Floats
from mfrsp.problem import Fact
from mfrsp.solvers.benders.bounds.decoupling import SteadyPeriods
from mfrsp.solvers.benders.bounds.periods import PeriodDecomposition, RelaxedPeriods
from mfrsp.solvers.benders.cuts import RescaleError
from mfrsp.solvers.benders.heuristics.base import PrimalHeuristics
from mfrsp.solvers.benders.heuristics.routes import RouteHeuristics
from mfrsp.solvers.benders.heuristics.timetables import TimetableHeuristics
from mfrsp.solvers.benders.interleaving import LagrangianSearch, ParkedStart
from mfrsp.solvers.benders.masters.dense import UnstableError
from mfrsp.solvers.benders.problem import SearchProblem, first_supported
from mfrsp.solvers.benders.run import Run
from mfrsp.solvers.benders.state import Phase, SearchState
from mfrsp.solvers.benders.touring import MilpFinish, UnorderedStart
from mfrsp.solvers.feasibility import find_some_plan
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.tuning import Tuning


class BranchAndCut(Phase):
    """Grows the tree to its end."""

    needs = Fact.NONE

    @staticmethod
    def run(state: SearchState) -> None:
        state.tree.grow(math.inf)


#: The first that supports a problem is used.
HEURISTICS: tuple[type[PrimalHeuristics], ...] = RouteHeuristics, TimetableHeuristics
#: All that support a problem run, in this order, until the gap is closed.
PHASES: tuple[type[Phase], ...] = (
    PeriodDecomposition,
    RelaxedPeriods,
    ParkedStart,
    UnorderedStart,
    LagrangianSearch,
    BranchAndCut,
    MilpFinish,
)


def solve_benders(model: Model, monitor: Monitor, tuning: Tuning) -> None:
    """Search until the gap is closed.

    Raises `StoppedError` if the deadline comes first, and `InfeasibleError` if there is no plan.
    """
    if monitor.closed or model.settings.time_limit == 0:
        return
    threads = model.settings.threads
    with ThreadPoolExecutor(threads) if threads > 1 else nullcontext() as workers:
        problem, incumbent = SearchProblem.of(Run(monitor, tuning, workers)), monitor.incumbent
        if steady := SteadyPeriods.supports(problem):
            problem, incumbent = SteadyPeriods.reduce(problem, incumbent)
        heuristics = first_supported(HEURISTICS, problem)(problem, incumbent)
        bounds = open_search(heuristics)
        find_some_plan(monitor)
        if not monitor.has_plan:
            return
        monitor.report()
        monitor.deadline.check()
        if steady:
            # The caller's start may be better than the first plans.
            assert isinstance(heuristics, RouteHeuristics)
            heuristics.offer(monitor.incumbent.best.counts[:1])
        _run_phases(heuristics, bounds)


def give_first_plan(model: Model, monitor: Monitor, tuning: Tuning) -> None:
    """Give the monitor a first plan, so that another method has one however soon it is stopped."""
    problem = SearchProblem.of(Run(monitor, tuning))
    heuristics = first_supported(HEURISTICS, problem)(problem, monitor.incumbent)
    with monitor.deadline.grace():
        heuristics.guess()


def _run_phases(heuristics: PrimalHeuristics, bounds: Floats) -> None:
    """After numerical trouble the phases start again with new LPs, but the same plan and bounds."""
    run = heuristics.run
    while True:
        state = SearchState(heuristics, bounds)
        try:
            for phase in PHASES:
                if not run.monitor.closed and phase.supports(state.problem):
                    phase.run(state)
            return
        except RescaleError:
            continue
        except UnstableError:
            run.tuning = run.tuning.replace(masters={"dense_positions": 0})


def open_search(heuristics: PrimalHeuristics) -> Floats:
    """Make the first plans, and return a bound on each fleet in the range.

    So a search that is soon stopped has both. Neither needs any fact: the plans are the heuristics'
    own, and the bound ignores the rules.
    """
    problem, monitor = heuristics.problem, heuristics.run.monitor
    tuning = heuristics.run.tuning.heuristics
    slow = any(term.searches_far for term in problem.terms)
    try:
        with monitor.deadline.grace():
            # Where a good plan is slow to evaluate, one with ample capacity is not.
            if problem.num_sites >= tuning.ample_sites and slow:
                heuristics.guess_ample(tuning.ample_capacity * problem.peak_demand)
                if monitor.has_plan:
                    # A later evaluation may run until it is halted, leaving no time for routes.
                    monitor.plan()
                    monitor.report()
            heuristics.guess()
    finally:
        known = prove_by_capacity(problem)
    return known


def prove_by_capacity(problem: SearchProblem) -> Floats:
    """Report and return a bound on each fleet in the range: what it cannot hold goes unserved."""
    fleets, network = problem.fleets, problem.network
    capacity = problem.most_count(1) * network.capacity
    bounds = problem.first_stage.least_vehicle_cost * fleets.astype(np.float64)
    for full in problem.terms:
        term = full.rough if full.scenarios() is None else full
        # Neither a CVaR nor a worst case is below the mean of the samples.
        if (demand := term.scenarios()) is not None:
            loads = (demand.sum(axis=2) - network.standing.sum(axis=1, keepdims=True)).ravel()
            order = np.argsort(-loads)
            weights = term.weights.ravel()[order]
            over = np.searchsorted(-loads[order], -capacity * fleets)
            mass, total = (
                np.append(0.0, np.cumsum(each))[over] for each in (weights, weights * loads[order])
            )
            short = (total - mass * capacity * fleets).clip(0.0)
            bounds += term.weight * network.shortage_costs.min() * short
    problem.run.monitor.prove_by_fleet(fleets, bounds)
    return bounds
