"""The primal heuristics of any first stage: rounding the stops, and annealing a timetable."""

import numpy as np

from mfrsp.ambiguity.terms.cost_curve import Minimum
from mfrsp.arrays import Floats, Ints
from mfrsp.problem import Plan
from mfrsp.solvers.benders.cuts.separation import SeparationPoint
from mfrsp.solvers.benders.heuristics.annealer import Annealer
from mfrsp.solvers.benders.heuristics.base import PrimalHeuristics
from mfrsp.solvers.benders.masters.base import INTEGRALITY, LpSolution, Master
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.incumbent import EvaluatedPlan


class TimetableHeuristics(PrimalHeuristics):
    """It knows the rules only by their rows."""

    needs = Annealer.needs
    # The cheapest plan with given counts is a MILP of its own, which annealing may miss.
    settles_counts = False

    def _prepare(self) -> None:
        self._annealer = Annealer(self.problem, self.run)
        self._tried: set[tuple[bytes, bytes, float]] = set()
        self._improvements = 0

    def guess(self) -> None:
        self._follow(self.problem.spread_demand(), self._tuning.first_effort)

    def guess_ample(self, capacity: float) -> None:
        spread = self.problem.spread_demand() + 1e-9
        stops = capacity / self.problem.terms[0].network.capacity
        self._follow(spread * stops / spread.sum(axis=1)[:, None], self._tuning.ample_effort)

    def _follow(self, spread: Floats, effort: float) -> None:
        """Make the stops of `spread`, with more vehicles until the rules are kept."""
        problem, tuning, vehicle_types = self.problem, self._tuning, self._stage.vehicle_types
        network, sites = problem.terms[0].network, self._stage.num_sites
        # The demand goes to the first type's stations, in vehicles of the largest.
        demand, each = spread[:, :sites], network.capacities[::sites]
        each = each / network.capacity
        thriftiest = np.argmin([each.fixed_cost for each in vehicle_types] / each)
        needed = demand.sum(axis=1).mean() / problem.stops_per_period / each[thriftiest]
        for _ in range(tuning.first_fleets):
            fleets = round_fleets(problem, needed * (np.arange(len(vehicle_types)) == thriftiest))
            stops = np.hstack([demand * size / (fleets @ each or 1.0) for size in fleets])
            if self._round(stops, fleets, effort) or fleets.sum() == self.fleet[1]:
                return
            needed = tuning.fleet_growth * fleets.sum() + 1

    def first_centre(self, master: Master, vehicles: Floats | None = None) -> SeparationPoint:
        best, even = self.incumbent.best, self._tuning.centre_evenness
        if vehicles is None:
            spread = self.problem.spread_demand()[:, : self._stage.num_sites] + 1e-9
            spread = np.tile(spread, len(self._stage.vehicle_types))
            spread = (1 - even) * spread / spread.sum(axis=1)[:, None] + even / spread.shape[1]
            vehicles = spread * best.counts.sum(axis=1, keepdims=True)
        rhos = np.array([minimum.rho for minimum in best.minima])
        # These counts may break the rules, so a full plan's cost keeps them from seeming good.
        return SeparationPoint(master.locate(vehicles), rhos, self.run.monitor.size)

    def at_integer(self, vehicles: Ints, point: LpSolution) -> None:
        with self.effort.timed():
            self._schedule(vehicles, self._fleets(point), 1.0)

    def at_centre(self, vehicles: Floats, point: LpSolution) -> None:
        if self.effort.has_time:
            with self.effort.timed():
                self._round(vehicles, self._fleets(point), self._tuning.first_effort)

    def at_node(self, point: LpSolution, near_root: bool) -> None:
        if near_root or self.effort.has_time:
            with self.effort.timed():
                self._round(point.vehicles, self._fleets(point), 1.0)
            if self.effort.has_time:
                self.improve()

    def explore(self) -> None:
        """Unless the order of the stops matters, the root's points lead to better plans sooner."""
        while self._stage.order_matters and self.effort.has_time and self.improve():
            pass

    def improve(self) -> bool:
        """Anneal from the incumbent and the best new plan in turn, ever longer, if it may pay."""
        run, tuning, start = self.run, self._tuning, self.incumbent.best
        self.effort.failures += 1
        if self._improvements % 2 and self._candidate is not None:
            start, self._candidate = self._candidate, None
        if run.ticks < tuning.quick_ticks or run.monitor.closed or not len(start.routes):
            return False
        assert start.plan is not None
        self._improvements += 1
        ticks = tuning.improving_ticks * start.routes.size * self._improvements
        with self.effort.timed():
            routes = self._annealer.improve(start.plan, start.minima, ticks)
            self.offer(self._stage.share_out(routes, start.plan.types))
        return True

    def offer(self, plan: Plan, fresh: bool = False) -> list[Minimum]:
        """Evaluate a plan for the incumbent, and return its minima. Annealing may later start from
        one that is `fresh`: not itself the result of an improvement.
        """
        counts = plan.stops(self._stage.instance)
        cost, minima = self._evaluate(counts, self._stage.cost(plan))
        new = EvaluatedPlan(cost, counts, plan.routes, minima, plan)
        if cost < self.incumbent.cost - 1e-12 * abs(cost) and self._stage.allows(plan):
            self.incumbent.offer(new)
            self.effort.failures = 0
        elif fresh:
            self._note_candidate(new)
        return minima

    def _fleets(self, point: LpSolution) -> Ints:
        types = len(self._stage.vehicle_types)
        wanted = point.auxiliaries[:types] if types > 1 else np.array([point.fleet])
        return round_fleets(self.problem, wanted)

    def _round(self, stops: Floats, fleets: Ints, effort: float) -> bool:
        problem, found = self.problem, False
        shifts = [each.roads.shift for each in self._stage.vehicle_types if each.order_matters]
        if max(shifts, default=0) > problem.stops_per_period:
            # Drives join the blocks, and few can be afforded: try the same stops in all of them.
            steady = round_stops(problem, stops.mean(axis=0, keepdims=True), fleets)
            found = self._schedule(steady.repeat(len(stops), axis=0), fleets, effort)
        return self._schedule(round_stops(problem, stops, fleets), fleets, effort) or found

    def _schedule(self, target: Ints, fleets: Ints, effort: float) -> bool:
        if (key := (fleets.tobytes(), target.tobytes(), effort)) in self._tried:
            return False
        self._tried.add(key)
        types = np.repeat(np.arange(len(fleets)), fleets)
        if (routes := self._annealer.schedule(target, types, effort)) is not None:
            self.offer(self._stage.share_out(routes, types), fresh=True)
        return routes is not None


def round_fleets(problem: SearchProblem, wanted: Floats) -> Ints:
    """By type: `wanted` rounded up, as far as the bounds allow."""
    stage = problem.first_stage
    least, most = np.array([each.fleet for each in stage.vehicle_types]).T
    total = min(max(np.ceil(wanted.sum() - INTEGRALITY), stage.fleet[0]), stage.fleet[1])
    fleets = np.floor(wanted + INTEGRALITY).astype(np.int64).clip(least, most)
    while step := int(np.sign(total - fleets.sum())):
        free = (fleets + step).clip(least, most) != fleets
        fleets[np.where(free, step * (wanted - fleets), -np.inf).argmax()] += step
    return np.asarray(fleets)


def round_stops(problem: SearchProblem, stops: Floats, fleets: Ints) -> Ints:
    """Blocks x stations: integer stops near `stops`, for which `fleets` have the periods."""
    from scipy.optimize import linear_sum_assignment

    by_type = stops.reshape(len(stops), len(fleets), -1)
    # Rounding the running total keeps the sum over blocks, which working days may limit.
    totals = np.diff(np.floor(by_type.sum(axis=2).cumsum(axis=0) + 0.5), axis=0, prepend=0)
    totals = totals.clip(0, problem.stops_per_period * fleets).astype(np.int64)
    target = np.zeros(by_type.shape, dtype=np.int64)
    for block, own in enumerate(totals):
        integer = problem.clusters.round(stops[block], int(own.sum()))
        sites = np.repeat(np.arange(len(integer)) % by_type.shape[2], integer)
        types = np.repeat(np.arange(len(own)), own)
        if len(fleets) > 1:
            # Sites are rounded for all types at once. Each gets the type that it has most of.
            sites = sites[linear_sum_assignment(-by_type[block][types][:, sites])[1]]
        np.add.at(target[block], (types, sites), 1)
    return target.reshape(stops.shape)
