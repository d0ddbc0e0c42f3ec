"""The best touring plan, and when the heuristics look for a better one."""

import math

import numpy as np

from mfrsp.ambiguity.pricing import Minimum
from mfrsp.problem import Plan
from mfrsp.problem.checks import Floats, Ints
from mfrsp.solvers.fast.cuts.probe import Probe
from mfrsp.solvers.fast.heuristics.best_plan import price_counts
from mfrsp.solvers.fast.heuristics.effort import Effort
from mfrsp.solvers.fast.masters.base import WHOLE, Master, Point
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.touring.annealer import Annealer


class Keeper:
    """The `Primal` of a touring tree. Its plan is the monitor's."""

    # The cheapest plan with given counts is a MILP of its own, which annealing may miss.
    settles_counts = False

    def __init__(self, problem: SearchProblem, run: Run) -> None:
        self._problem, self._run, self._stage = problem, run, problem.first_stage
        self._annealer, self._effort = Annealer(problem, run), Effort(run)
        self.fleet, self.fleet_size, self.cost = problem.first_stage.fleet, 0, math.inf
        self.vehicles = np.zeros((problem.num_periods, problem.num_sites), dtype=np.int64)
        self.minima: list[Minimum] = []
        self._routes = np.empty((0, self._stage.num_periods), dtype=np.int64)
        self._tried: set[tuple[int, bytes]] = set()
        # The best new plan since the last improvement: the next one starts from it.
        self._candidate: tuple[float, Ints, list[Minimum]] | None = None
        self._improvements = 0

    def guess(self) -> None:
        """Make stops where the demand is, with more vehicles until the rules are kept."""
        problem, tuning = self._problem, self._run.tuning
        spread = problem.spread_demand()
        fleet = self._fleet_for(float(spread.sum(axis=1).mean()) / problem.stops_per_period)
        for _ in range(tuning.first_fleets):
            found = self._round(spread, fleet, tuning.first_effort)
            if found or fleet == (fleet := self._fleet_for(1.3 * fleet + 1)):
                return

    def centre(self, master: Master) -> Probe:
        """Where to make the first cuts: well inside the relaxation, and at no known cost."""
        even, stops = self._run.tuning.centre_evenness, self.vehicles.sum(axis=1, keepdims=True)
        spread = self._problem.spread_demand() + 1e-9
        spread = (1 - even) * spread / spread.sum(axis=1, keepdims=True) + even / spread.shape[1]
        rhos = np.array([minimum.rho for minimum in self.minima])
        # These counts may break the rules, so a whole plan's cost keeps them from seeming good.
        return Probe(master.place(spread * stops), rhos, self._run.monitor.size)

    def at_whole(self, vehicles: Ints, fleet: int) -> None:
        with self._effort.working():
            self._lay_out(vehicles, fleet, 1.0)

    def at_centre(self, vehicles: Floats, fleet: float) -> None:
        if self._effort.may_work:
            with self._effort.working():
                self._round(vehicles, self._fleet_for(fleet), self._run.tuning.first_effort)

    def at_node(self, point: Point, near_root: bool) -> None:
        if near_root or self._effort.may_work:
            with self._effort.working():
                self._round(point.vehicles, self._fleet_for(point.fleet), 1.0)
            if self._effort.may_work:
                self.improve()

    def explore(self) -> None:
        """The root's own points lead to better plans, and sooner."""

    @property
    def failures(self) -> int:
        """The improvements in vain since the best plan was found."""
        return self._effort.failures

    def improve(self) -> None:
        """Anneal from the best plan and from the best new one in turn, for ever longer."""
        tuning, start = self._run.tuning, (self.cost, self._routes, self.minima)
        if self._run.work < tuning.quick_work or self._run.monitor.closed:
            self._effort.failures += 1
            return
        self._improvements += 1
        if self._improvements % 2 == 0 and self._candidate is not None:
            start, self._candidate = self._candidate, None
        work = tuning.improving_work * start[1].size * self._improvements
        with self._effort.working():
            self._effort.failures += 1
            if work:
                self._offer_routes(self._annealer.improve(*start[1:], work), fresh=False)

    def offer(self, plan: Plan, fresh: bool = False) -> list[Minimum]:
        """Price a plan, and keep it if it is the best. Returns where its terms are least."""
        stage, counts = self._stage, self._stage.instance.by_block(plan.vehicles)
        cost, minima = price_counts(self._problem, self._run, counts, stage.cost(plan), self.cost)
        if cost < self.cost - 1e-12 * abs(cost) and self._run.monitor.offer(plan, cost) == cost:
            self.cost, self.vehicles, self.minima = cost, counts, minima
            self._routes, self.fleet_size, self._effort.failures = plan.routes, plan.fleet_size, 0
        elif fresh and (self._candidate is None or cost < self._candidate[0]):
            self._candidate = cost, plan.routes, minima
        return minima

    def _fleet_for(self, vehicles: float) -> int:
        return min(max(math.ceil(vehicles - WHOLE), self.fleet[0]), self.fleet[1])

    def _round(self, vehicles: Floats, fleet: int, effort: float) -> bool:
        most, clusters = self._problem.most_count(fleet), self._problem.clusters
        # Rounding the running total keeps the sum over blocks, which working days may limit.
        totals = np.diff(np.floor(vehicles.sum(axis=1).cumsum() + 0.5), prepend=0).clip(0, most)
        target = np.array(
            [clusters.round(v, int(k)) for v, k in zip(vehicles, totals, strict=True)]
        )
        return self._lay_out(target, fleet, effort)

    def _lay_out(self, target: Ints, fleet: int, effort: float) -> bool:
        if (key := (fleet, target.tobytes() + np.float64(effort).tobytes())) in self._tried:
            return False
        self._tried.add(key)
        if (routes := self._annealer.lay_out(target, fleet, effort)) is not None:
            self._offer_routes(routes, fresh=True)
        return routes is not None

    def _offer_routes(self, routes: Ints, fresh: bool) -> None:
        self.offer(self._stage.share_out(routes), fresh)
