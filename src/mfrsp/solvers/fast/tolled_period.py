"""One period's best whole placing, when each vehicle in it earns a toll (see `tolls`)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mfrsp.problem.checks import Floats, Ints
from mfrsp.problem.plan import count_vehicles
from mfrsp.solvers.fast.best_plan import Priced
from mfrsp.solvers.fast.branching import Brancher
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.relaxation import Relaxation
from mfrsp.solvers.fast.task import Task
from mfrsp.solvers.fast.tree import Tree

# A node is cheap beside its cuts, so it pays to branch early.
_SLACK = 0.6


class _Rounder(Incumbent):
    """Only rounds, as the tree finds the best placing sooner than a local search does."""

    def __init__(
        self, task: Task, fleet: tuple[int, int], on_priced: Callable[[Ints, float], None]
    ) -> None:
        super().__init__(task, fleet)
        self._on_priced = on_priced

    def inspire(self, vehicles: Floats, near_root: bool) -> None:
        self.round(vehicles)

    def explore(self) -> None:
        return

    def _consider(self, plan: Priced) -> None:
        self._on_priced(count_vehicles(plan.routes, self._task.num_sites)[0], plan.cost)


class TolledPeriod:
    """Its cuts and its placings outlast any one set of tolls.

    Attributes
    ----------
    placings, costs
        All that it knows: placings x sites, and their costs before tolls.
    best, tree
        The search under the present tolls.
    """

    def __init__(self, task: Task, fleet: tuple[int, int], centre: Floats) -> None:
        self.task, self._fleet, self._centre = task, fleet, centre[None]
        self._relaxation = Relaxation(task)
        self.placings = np.empty((0, task.num_sites), dtype=np.int64)
        self.costs = np.empty(0)
        self._known: set[bytes] = set()

    def learn(self, placing: Ints, cost: float) -> None:
        fits = self._fleet[0] <= placing.sum() <= self._fleet[1]
        if fits and placing.tobytes() not in self._known:
            self._known.add(placing.tobytes())
            self.placings = np.vstack([self.placings, placing])
            self.costs = np.append(self.costs, cost)

    def tolled_costs(self, toll: Floats) -> Floats:
        return self.costs - self.placings @ toll

    def start(self, toll: Floats, brancher: Brancher, tolerance: Callable[[], float]) -> None:
        """Begin a search under a toll for each site. Some placing must be known."""

        def note(placing: Ints, cost: float) -> None:
            self.learn(placing, cost + float(toll @ placing))

        task = replace(self.task, stay_reward=self.task.stay_reward + toll)
        self._relaxation.switch(task)
        self.best = _Rounder(task, self._fleet, note)
        self.best.offer(self.placings[[self.tolled_costs(toll).argmin()]])
        parts = self._relaxation, brancher, self.best, tolerance, self._centre
        self.tree = Tree(*parts, slack=_SLACK)
