"""The search for any model: open it, then run each phase that supports the problem."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

from mfrsp.ambiguity import Model
from mfrsp.arrays import Floats
from mfrsp.first_stage import Fact
from mfrsp.solvers.benders.bounds.decoupling import SteadyPeriods
from mfrsp.solvers.benders.bounds.period_decomposition import PeriodDecomposition, RelaxedPeriods
from mfrsp.solvers.benders.cuts.relaxation import RescaleError
from mfrsp.solvers.benders.finishing import MilpFinish
from mfrsp.solvers.benders.heuristics.base import PrimalHeuristics
from mfrsp.solvers.benders.heuristics.routes import RouteHeuristics
from mfrsp.solvers.benders.heuristics.timetables import TimetableHeuristics
from mfrsp.solvers.benders.interleaving import LagrangianSearch
from mfrsp.solvers.benders.masters.dense import UnstableError
from mfrsp.solvers.benders.opening import open_search
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.run import Run
from mfrsp.solvers.benders.state import Phase, SearchState
from mfrsp.solvers.benders.technique import first_supported
from mfrsp.solvers.benders.warm_starts import ParkedStart, UnorderedStart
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
    problem, incumbent = SearchProblem.of(model, tuning), monitor.incumbent
    if steady := SteadyPeriods.supports(problem, tuning):
        problem, incumbent = SteadyPeriods.reduce(problem, incumbent)

    threads = model.settings.threads
    with ThreadPoolExecutor(threads) if threads > 1 else nullcontext() as workers:
        run = Run(monitor, tuning, workers, threads)
        heuristics = first_supported(HEURISTICS, problem, tuning)(problem, run, incumbent)
        bounds = open_search(heuristics)
        find_some_plan(monitor)
        if not monitor.has_plan:
            return
        monitor.report()
        run.deadline.check()
        if steady:
            # The caller's start may be better than the first plans.
            assert isinstance(heuristics, RouteHeuristics)
            heuristics.offer(monitor.incumbent.best.counts[:1])
        _run_phases(heuristics, bounds)


def give_first_plan(model: Model, monitor: Monitor, tuning: Tuning) -> None:
    """Give the monitor a first plan, so that another method has one however soon it is stopped."""
    problem, run = SearchProblem.of(model, tuning), Run(monitor, tuning)
    heuristics = first_supported(HEURISTICS, problem, tuning)(problem, run, monitor.incumbent)
    with monitor.deadline.grace():
        heuristics.guess()


def _run_phases(heuristics: PrimalHeuristics, bounds: Floats) -> None:
    """After numerical trouble they start again with new LPs, but keep the incumbent and bounds."""
    run = heuristics.run
    while True:
        state = SearchState(heuristics, bounds)
        try:
            for phase in PHASES:
                if not run.monitor.closed and phase.supports(state.problem, run.tuning):
                    phase.run(state)
            return
        except RescaleError:
            continue
        except UnstableError:
            run.tuning = run.tuning.replace(masters={"dense_positions": 0})
