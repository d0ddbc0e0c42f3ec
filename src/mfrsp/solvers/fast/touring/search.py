"""The order in which the parts of the touring search run."""

import math
from contextlib import suppress
from dataclasses import replace

from mfrsp.solvers.fast.cuts.relaxation import Relaxation, RescaleError
from mfrsp.solvers.fast.opening import open_search
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.touring.finishing import finish
from mfrsp.solvers.fast.touring.keeper import Keeper
from mfrsp.solvers.fast.touring.master import ProgramMaster
from mfrsp.solvers.fast.tree.branching import Brancher
from mfrsp.solvers.fast.tree.search import Tree
from mfrsp.solvers.feasibility import find_some_plan


def search_tours(problem: SearchProblem, run: Run) -> None:
    """Search until the monitor is closed. Raises `InfeasibleError` if there is no plan."""
    monitor, keeper = run.monitor, Keeper(problem, run)
    open_search(problem, run, keeper)
    find_some_plan(monitor)
    run.check_clock()
    if monitor.has_plan:
        if monitor.objective < keeper.cost:
            keeper.offer(monitor.plan)
        monitor.report()
    while monitor.has_plan and not monitor.closed:
        with suppress(RescaleError):
            return _search(problem, run, keeper)


def _search(problem: SearchProblem, run: Run, keeper: Keeper) -> None:
    monitor, tuning, stage = run.monitor, run.tuning, problem.first_stage
    loose = replace(problem, first_stage=replace(stage, in_order=False))
    relaxation = Relaxation(loose if stage.order_matters else problem, run, ProgramMaster)
    master, brancher = relaxation.master, Brancher(problem, tuning)
    assert isinstance(master, ProgramMaster)

    def tolerance() -> float:
        return tuning.tree_tolerance * monitor.tolerance

    tree = Tree(relaxation, brancher, keeper, tolerance, keeper.centre(master))
    if stage.order_matters:
        # Without the order of the stops the LP is small, and gives a bound, cuts and plans at once.
        tree.grow(tuning.unordered_nodes)
        keeper.improve()
        # Nothing heeds the clock while the arcs are made, so they need time enough.
        arcs = len(stage.kinds) * stage.num_periods * stage.num_sites**2
        while not monitor.closed and monitor.remaining < arcs * tuning.seconds_an_arc:
            run.check_clock()
            keeper.improve()
        if monitor.closed:
            return
        relaxation.switch(problem)
        centre = tree.centre._replace(first_stage_cost=monitor.size)
        tree = Tree(relaxation, brancher, keeper, tolerance, centre)
    tree.grow(math.inf)
    patience = len(stage.formulation.program.cost) // tuning.columns_an_improvement
    while not monitor.closed and keeper.failures < patience:
        keeper.improve()
    finish(relaxation, master, keeper)
