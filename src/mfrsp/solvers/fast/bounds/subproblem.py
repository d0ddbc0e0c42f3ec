"""One period's best whole placing, when each stop earns a multiplier (see `lagrangian`)."""

from collections.abc import Callable

import numpy as np

from mfrsp.problem.checks import Floats, Ints
from mfrsp.problem.plan import count_vehicles
from mfrsp.solvers.fast.cuts.relaxation import Relaxation
from mfrsp.solvers.fast.heuristics.best_plan import Priced
from mfrsp.solvers.fast.heuristics.incumbent import Incumbent
from mfrsp.solvers.fast.masters.base import Point
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.tree.branching import Brancher
from mfrsp.solvers.fast.tree.search import Tree


class _Rounder(Incumbent):
    """Only rounds, as the tree finds the best placing sooner than a local search does."""

    def __init__(
        self,
        problem: SearchProblem,
        run: Run,
        fleet: tuple[int, int],
        on_priced: Callable[[Ints, float], None],
    ) -> None:
        super().__init__(problem, run, fleet)
        self._on_priced = on_priced

    def at_node(self, point: Point, near_root: bool) -> None:
        self.round(point.vehicles)

    def explore(self) -> None:
        return

    def _consider(self, plan: Priced) -> None:
        self._on_priced(count_vehicles(plan.routes, self._problem.num_sites)[0], plan.cost)


class PeriodSubproblem:
    """Its cuts and its placings outlast any one set of multipliers.

    Attributes
    ----------
    placings, costs
        All that it knows: placings x sites, and their costs before multipliers.
    best, tree
        The search under the present multipliers.
    """

    def __init__(
        self, problem: SearchProblem, run: Run, fleet: tuple[int, int], centre: Floats
    ) -> None:
        self._problem, self._run, self._fleet, self._centre = problem, run, fleet, centre[None]
        self._relaxation = Relaxation(problem, run)
        self.placings = np.empty((0, problem.num_sites), dtype=np.int64)
        self.costs = np.empty(0)
        self._known: set[bytes] = set()

    def learn(self, placing: Ints, cost: float) -> None:
        fits = self._fleet[0] <= placing.sum() <= self._fleet[1]
        if fits and placing.tobytes() not in self._known:
            self._known.add(placing.tobytes())
            self.placings = np.vstack([self.placings, placing])
            self.costs = np.append(self.costs, cost)

    def net_costs(self, multiplier: Floats) -> Floats:
        return self.costs - self.placings @ multiplier

    def start(self, multiplier: Floats, brancher: Brancher, tolerance: Callable[[], float]) -> None:
        """Begin a search under a multiplier for each site. Some placing must be known."""

        def note(placing: Ints, cost: float) -> None:
            self.learn(placing, cost + float(multiplier @ placing))

        stop_cost = self._problem.first_stage.stop_cost - multiplier
        problem = self._problem.with_first_stage(stop_cost=stop_cost)
        self._relaxation.switch(problem)
        self.best = _Rounder(problem, self._run, self._fleet, note)
        self.best.offer(self.placings[[self.net_costs(multiplier).argmin()]])
        centre = self.best.centre(self._relaxation.master, self._centre)
        parts = self._relaxation, brancher, self.best, tolerance, centre
        self.tree = Tree(*parts, slack=self._run.tuning.subproblem_slack)
