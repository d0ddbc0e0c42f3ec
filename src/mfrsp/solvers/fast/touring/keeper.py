"""The best touring plan, and when the heuristics look for a better one."""

import math
from typing import NamedTuple

import numpy as np

from mfrsp.ambiguity.terms.pricing import Minimum
from mfrsp.arrays import Floats, Ints
from mfrsp.problem import Plan
from mfrsp.solvers.fast.cuts.probe import Probe
from mfrsp.solvers.fast.heuristics.best_plan import price_counts
from mfrsp.solvers.fast.heuristics.effort import Effort
from mfrsp.solvers.fast.masters.base import Master, Point
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.touring.annealer import Annealer
from mfrsp.solvers.fast.touring.master import choose_tallies
from mfrsp.solvers.fast.touring.rounding import round_fleets, round_stops


class _Found(NamedTuple):
    cost: float
    plan: Plan
    minima: list[Minimum]


class Keeper:
    """The `Primal` of a touring tree. Its plan is the monitor's."""

    # The cheapest plan with given counts is a MILP of its own, which annealing may miss.
    settles_counts = False

    def __init__(self, problem: SearchProblem, run: Run) -> None:
        self._problem, self._run, self._stage = problem, run, problem.first_stage
        self._annealer, self._effort = Annealer(problem, run), Effort(run)
        self.fleet, self.fleet_size, self.cost = problem.first_stage.fleet, 0, math.inf
        self.vehicles = np.zeros((problem.num_periods, problem.num_sites), dtype=np.int64)
        self.tallies = np.empty(0, dtype=np.int64)
        self._best = _Found(math.inf, self._stage.smallest_plan(), [])
        # The best new plan since the last improvement that started from one.
        self._candidate: _Found | None = None
        self._tried: set[tuple[bytes, bytes, float]] = set()
        self._improvements = 0

    @property
    def failures(self) -> int:
        """The improvements in vain since the best plan was found."""
        return self._effort.failures

    def guess(self) -> None:
        self._follow(self._problem.spread_demand(), self._run.tuning.first_effort)

    def guess_roomy(self, room: float) -> None:
        spread = self._problem.spread_demand() + 1e-9
        stops = room / self._problem.terms[0].network.capacity
        self._follow(spread * stops / spread.sum(axis=1)[:, None], self._run.tuning.roomy_effort)

    def _follow(self, spread: Floats, effort: float) -> None:
        """Make the stops of `spread`, with more vehicles until the rules are kept."""
        problem, tuning, kinds = self._problem, self._run.tuning, self._stage.kinds
        network, sites = problem.terms[0].network, self._stage.num_sites
        # The demand goes to the first type's stations, in vehicles of the largest.
        demand, each = spread[:, :sites], network.capacities[::sites]
        each = each / network.capacity
        thriftiest = np.argmin([kind.fixed_cost for kind in kinds] / each)
        needed = demand.sum(axis=1).mean() / problem.stops_per_period / each[thriftiest]
        for _ in range(tuning.first_fleets):
            fleets = round_fleets(problem, needed * (np.arange(len(kinds)) == thriftiest))
            stops = np.hstack([demand * size / (fleets @ each or 1.0) for size in fleets])
            if self._round(stops, fleets, effort) or fleets.sum() == self.fleet[1]:
                return
            needed = tuning.fleet_growth * fleets.sum() + 1

    def centre(self, master: Master) -> Probe:
        """Where to make the first cuts: well inside the relaxation."""
        even, stops = self._run.tuning.centre_evenness, self.vehicles.sum(axis=1, keepdims=True)
        spread = self._problem.spread_demand()[:, : self._stage.num_sites] + 1e-9
        spread = np.tile(spread, len(self._stage.kinds))
        spread = (1 - even) * spread / spread.sum(axis=1, keepdims=True) + even / spread.shape[1]
        rhos = np.array([minimum.rho for minimum in self._best.minima])
        # These counts may break the rules, so a whole plan's cost keeps them from seeming good.
        return Probe(master.place(spread * stops), rhos, self._run.monitor.size)

    def at_whole(self, vehicles: Ints, point: Point) -> None:
        with self._effort.working():
            self._lay_out(vehicles, self._fleets(point), 1.0)

    def at_centre(self, vehicles: Floats, point: Point) -> None:
        if self._effort.may_work:
            with self._effort.working():
                self._round(vehicles, self._fleets(point), self._run.tuning.first_effort)

    def at_node(self, point: Point, near_root: bool) -> None:
        if near_root or self._effort.may_work:
            with self._effort.working():
                self._round(point.vehicles, self._fleets(point), 1.0)
            if self._effort.may_work:
                self.improve()

    def explore(self) -> None:
        """Unless the order of the stops matters, the root's points lead to better plans sooner."""
        while self._stage.order_matters and self._effort.may_work and self.improve():
            pass

    def improve(self) -> bool:
        """Anneal from the best plan and the best new one in turn, ever longer, if that may pay."""
        run, start = self._run, self._best
        self._effort.failures += 1
        if self._improvements % 2 and self._candidate is not None:
            start, self._candidate = self._candidate, None
        if run.work < run.tuning.quick_work or run.monitor.closed or not start.plan.fleet_size:
            return False
        self._improvements += 1
        work = run.tuning.improving_work * start.plan.routes.size * self._improvements
        with self._effort.working():
            routes = self._annealer.improve(start.plan, start.minima, work)
            self.offer(self._stage.share_out(routes, start.plan.types))
        return True

    def offer(self, plan: Plan, fresh: bool = False) -> list[Minimum]:
        """Price a plan, and keep it if it is the best. Returns where its terms are least."""
        stage, counts = self._stage, plan.stops(self._stage.instance)
        cost, minima = price_counts(self._problem, self._run, counts, stage.cost(plan), self.cost)
        found = _Found(cost, plan, minima)
        if (
            cost < self.cost - 1e-12 * abs(cost)
            and self._run.monitor.offer(plan, cost, minima) == cost
        ):
            self._best, self._effort.failures = found, 0
            self.cost, self.vehicles, self.fleet_size = cost, counts, plan.fleet_size
            shifts = np.bincount(
                plan.types, plan.working_days(stage.instance).sum(axis=1), len(stage.kinds)
            )
            self.tallies = choose_tallies(
                stage, plan.fleet_by_type(stage.instance), shifts.astype(int)
            )
        elif fresh and (self._candidate is None or cost < self._candidate.cost):
            self._candidate = found
        return minima

    def _fleets(self, point: Point) -> Ints:
        kinds = len(self._stage.kinds)
        return round_fleets(
            self._problem, point.tallies[:kinds] if kinds > 1 else np.array([point.fleet])
        )

    def _round(self, stops: Floats, fleets: Ints, effort: float) -> bool:
        problem, found = self._problem, False
        shifts = [kind.roads.shift for kind in self._stage.kinds if kind.order_matters]
        if max(shifts, default=0) > problem.stops_per_period:
            # Drives join the blocks, and few can be afforded: try the same stops in all of them.
            steady = round_stops(problem, stops.mean(axis=0, keepdims=True), fleets)
            found = self._lay_out(steady.repeat(len(stops), axis=0), fleets, effort)
        return self._lay_out(round_stops(problem, stops, fleets), fleets, effort) or found

    def _lay_out(self, target: Ints, fleets: Ints, effort: float) -> bool:
        if (key := (fleets.tobytes(), target.tobytes(), effort)) in self._tried:
            return False
        self._tried.add(key)
        types = np.repeat(np.arange(len(fleets)), fleets)
        if (routes := self._annealer.lay_out(target, types, effort)) is not None:
            self.offer(self._stage.share_out(routes, types), fresh=True)
        return routes is not None
