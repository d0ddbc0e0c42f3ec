"""The exact oracle of `lagrangian`: prove each period's best integer location vector."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.solvers.benders.bounds.decoupling import period_problem
from mfrsp.solvers.benders.bounds.multipliers import MultiplierMaster, Multipliers
from mfrsp.solvers.benders.cuts.relaxation import Relaxation
from mfrsp.solvers.benders.heuristics.routes import RouteHeuristics
from mfrsp.solvers.benders.masters.base import LpSolution
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.run import Run
from mfrsp.solvers.benders.tree.branch_and_bound import Tree
from mfrsp.solvers.benders.tree.branching import Brancher
from mfrsp.solvers.incumbent import EvaluatedPlan, Incumbent
from mfrsp.solvers.monitor import SMALLEST_GAP


class _Rounder(RouteHeuristics):
    """Only rounds, as the tree finds the best location vector sooner than a local search does."""

    on_evaluated: Callable[[Ints], None]

    def at_node(self, point: LpSolution, near_root: bool) -> None:
        self.round(point.vehicles)

    def explore(self) -> None:
        return

    def _consider(self, plan: EvaluatedPlan) -> None:
        self.on_evaluated(plan.counts[0])


class Subproblems:
    """Every location vector that they come across goes to `master`.

    Their cuts are weighted sums over the support points, so they last for as long as the weights
    do.
    """

    def __init__(self, problem: SearchProblem, run: Run, master: MultiplierMaster) -> None:
        self._problem, self._run, self._master = problem, run, master
        self._brancher = Brancher(period_problem(problem, [], 0), run.tuning.branching)
        self._relaxations: list[Relaxation] = []
        self._searches: list[tuple[Incumbent, Tree]] = []
        self._multipliers: Multipliers | None = None

    def solve(self, multipliers: Multipliers, counts: Floats) -> Iterator[tuple[float, float]]:
        """Work on the widest gap, and yield the sums of the bounds and of the best costs.

        The first cuts are made at periods x sites `counts`.
        """
        if multipliers is not self._multipliers:
            self._start(multipliers, counts)
        while True:
            ends = np.array([(tree.bound, best.cost) for best, tree in self._searches])
            yield float(ends[:, 0].sum()), float(ends[:, 1].sum())
            if (widest := self._searches[np.diff(ends).argmax()][1]).finished:
                return
            widest.finish_node()

    def _start(self, multipliers: Multipliers, counts: Floats) -> None:
        problem, run, master = self._problem, self._run, self._master
        if master.adversary.tied or not self._relaxations:
            terms = master.adversary.terms(multipliers.support)
            periods = (period_problem(problem, terms, t) for t in range(problem.num_periods))
            self._relaxations = [Relaxation(period, run) for period in periods]
        stop_cost = problem.first_stage.stop_cost - master.paid(multipliers)
        self._searches, locations = [], master.best(multipliers)[0]
        for t, relaxation in enumerate(self._relaxations):
            relaxation.switch(relaxation.problem.with_first_stage(stop_cost=stop_cost[t, None]))
            best = Incumbent(relaxation.problem.shape)
            rounder = _Rounder(relaxation.problem, run, best, master.fleet_in(t))
            rounder.on_evaluated = partial(master.learn, t)
            rounder.offer(locations[t, None])
            centre = rounder.first_centre(relaxation.master, counts[t, None])
            parts = relaxation, self._brancher, rounder, self._tolerance, centre
            tree = Tree(*parts, slack=run.tuning.lagrangian.subproblem_slack)
            self._searches.append((best, tree))
        self._multipliers = multipliers

    def _tolerance(self) -> float:
        """Of one period. Its LP could not prove a much smaller one."""
        monitor = self._run.monitor
        left_open = self._run.tuning.lagrangian.left_open * monitor.tolerance
        return max(left_open, SMALLEST_GAP * monitor.size / 2) / self._problem.num_periods
