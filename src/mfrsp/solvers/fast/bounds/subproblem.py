"""Prove each period's best whole placing, when stops earn multipliers (see `lagrangian`)."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mfrsp.arrays import Floats, Ints
from mfrsp.problem.plan import count_vehicles
from mfrsp.solvers.fast.bounds.decoupling import period_problem
from mfrsp.solvers.fast.bounds.multipliers import MultiplierMaster, Multipliers
from mfrsp.solvers.fast.cuts.relaxation import Relaxation
from mfrsp.solvers.fast.heuristics.best_plan import Priced
from mfrsp.solvers.fast.heuristics.incumbent import Incumbent
from mfrsp.solvers.fast.masters.base import Point
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.tree.branching import Brancher
from mfrsp.solvers.fast.tree.search import Tree
from mfrsp.solvers.monitor import SMALLEST_GAP


class _Rounder(Incumbent):
    """Only rounds, as the tree finds the best placing sooner than a local search does."""

    def __init__(
        self,
        problem: SearchProblem,
        run: Run,
        fleet: tuple[int, int],
        on_priced: Callable[[Ints], None],
    ) -> None:
        super().__init__(problem, run, fleet)
        self._on_priced = on_priced

    def at_node(self, point: Point, near_root: bool) -> None:
        self.round(point.vehicles)

    def explore(self) -> None:
        return

    def _consider(self, plan: Priced) -> None:
        self._on_priced(count_vehicles(plan.routes, self._problem.num_sites)[0])


class Subproblems:
    """Every placing that they come across goes to `master`.

    Their cuts are weighted sums over the atoms, so they last for as long as the weights do.
    """

    def __init__(self, problem: SearchProblem, run: Run, master: MultiplierMaster) -> None:
        self._problem, self._run, self._master = problem, run, master
        self._brancher = Brancher(period_problem(problem, [], 0), run.tuning)
        self._relaxations: list[Relaxation] = []
        self._searches: list[tuple[_Rounder, Tree]] = []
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
            terms = master.adversary.terms(multipliers.atoms)
            periods = (period_problem(problem, terms, t) for t in range(problem.num_periods))
            self._relaxations = [Relaxation(period, run) for period in periods]
        stop_cost = problem.first_stage.stop_cost - master.paid(multipliers)
        self._searches, placings = [], master.best(multipliers)[0]
        for t, relaxation in enumerate(self._relaxations):
            relaxation.switch(relaxation.problem.with_first_stage(stop_cost=stop_cost[t, None]))
            best = _Rounder(relaxation.problem, run, master.fleet_in(t), partial(master.learn, t))
            best.offer(placings[t, None])
            centre = best.centre(relaxation.master, counts[t, None])
            parts = relaxation, self._brancher, best, self._tolerance, centre
            self._searches.append((best, Tree(*parts, slack=run.tuning.subproblem_slack)))
        self._multipliers = multipliers

    def _tolerance(self) -> float:
        """Of one period. Its LP could not prove a much smaller one."""
        monitor = self._run.monitor
        whole = max(self._run.tuning.left_open * monitor.tolerance, SMALLEST_GAP * monitor.size / 2)
        return whole / self._problem.num_periods
