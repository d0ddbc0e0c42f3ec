"""The heuristics that find and improve a search's best plan, and when they run."""

import math
from collections.abc import Callable

import numpy as np

from mfrsp.ambiguity.terms.pricing import Minimum
from mfrsp.arrays import Floats, Ints
from mfrsp.problem.plan import count_vehicles
from mfrsp.solvers.fast.cuts.probe import Probe
from mfrsp.solvers.fast.heuristics.best_plan import BestPlan, Priced
from mfrsp.solvers.fast.heuristics.effort import Effort
from mfrsp.solvers.fast.heuristics.fleet import likely_fleet
from mfrsp.solvers.fast.heuristics.local_search import LocalSearch
from mfrsp.solvers.fast.heuristics.surrogate import Surrogate
from mfrsp.solvers.fast.masters.base import WHOLE, Master, Point
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run


class Incumbent(BestPlan):
    """The best plan, with the means to look for a better one: the `Primal` of a plain tree."""

    settles_counts = True
    tallies: Ints = np.empty(0, dtype=np.int64)

    def __init__(
        self,
        problem: SearchProblem,
        run: Run,
        fleet: tuple[int, int],
        report: Callable[[Ints, float], object] = lambda *_: None,
    ) -> None:
        super().__init__(problem, run, fleet, report)
        self._tuning = run.tuning
        self._effort = Effort(run)
        self._surrogate: Surrogate | None = None
        self._random = np.random.default_rng(0)
        self._polished = math.inf
        # The best rounding since the last local search: the next one starts from it.
        self._candidate: Priced | None = None
        self._best_by_fleet: dict[int, Priced] = {}

    def guess_roomy(self, room: float) -> None:
        problem = self._problem
        self.round(problem.spread_demand(), math.ceil(room / problem.terms[0].network.capacity))

    def guess(self) -> None:
        """Offer plans that put vehicles where the demand is."""
        problem, tuning, started = self._problem, self._tuning, self._run.work
        spread = problem.spread_demand()
        needed = math.ceil(spread.sum(axis=1).mean())
        fleets = [needed + 1 + needed // every for every in tuning.spare_vehicle_every] + [needed]
        if problem.num_sites >= tuning.many_sites and self.fleet[0] < self.fleet[1]:
            fleets.insert(0, likely_fleet(problem, tuning))
        for fleet in fleets:
            if self._run.work < started + tuning.guess_work:
                self.round(spread, fleet)

    def centre(self, master: Master, vehicles: Floats | None = None) -> Probe:
        """Where to make the first cuts: at `vehicles`, or else well inside the relaxation."""
        problem, even = self._problem, self._tuning.centre_evenness
        if vehicles is None:
            spread = self._problem.spread_demand().mean(axis=0) + 1e-9
            spread = (1 - even) * spread / spread.sum() + even / problem.num_sites
            vehicles = np.tile(spread * self.fleet_size, (problem.num_periods, 1))
        rhos = np.array([minimum.rho for minimum in self.minima])
        return Probe(master.place(vehicles), rhos, problem.first_stage.cost_of_counts(vehicles))

    def at_whole(self, vehicles: Ints, point: Point) -> None:
        self.offer(vehicles)

    def at_centre(self, vehicles: Floats, point: Point) -> None:
        self.round(vehicles)

    def at_node(self, point: Point, near_root: bool) -> None:
        self.search_from(point.vehicles, near_root)

    def round(self, vehicles: Floats | Ints, fleet: int | None = None) -> None:
        """Offer a whole plan near fractional `vehicles`: parked, unless moves are overnight."""
        problem = self._problem
        fleet = round(vehicles[0].sum()) if fleet is None else fleet
        fleet = min(max(fleet, self.fleet[0]), self.fleet[1])
        if problem.first_stage.overnight:
            whole = np.array([problem.clusters.round(period, fleet) for period in vehicles])
        else:
            parked = problem.clusters.round(vehicles.mean(axis=0), fleet)
            whole = np.tile(parked, (problem.num_periods, 1))
        with self._effort.working():
            self.offer(whole)

    def recentre(self) -> None:
        """Move every vehicle of the best plan to the best site for those whom it serves.

        That is quick where a descent is not. It serves only the mean demand, and parks the fleet
        unless moves are overnight.
        """
        from scipy.sparse import csr_array

        problem, network = self._problem, self._problem.terms[0].network
        vehicles, demand = self.vehicles.copy(), problem.mean_demand
        if not problem.first_stage.overnight:
            vehicles, demand = vehicles[:1], demand.mean(axis=0, keepdims=True)
        for placing, own in zip(vehicles, demand, strict=True):
            for _ in range(self._tuning.recentrings):
                self._run.check_clock()
                used = np.flatnonzero(placing)
                served = network.serve(placing[None], own[None, None], by_site=True).served[0]
                costs = csr_array(served[:, used].T) @ network.cost
                better = costs.min(axis=1) < costs[np.arange(len(used)), used]
                if not better.any():
                    break
                sites = np.where(better, costs.argmin(axis=1), used)
                placing[:] = np.bincount(sites, placing[used], problem.num_sites)
        with self._effort.working():
            self.offer(np.broadcast_to(vehicles, self.vehicles.shape).copy())

    def search_from(self, vehicles: Floats, near_root: bool) -> None:
        """Round fractional counts and search on, within a share of all work."""
        if not (near_root or self._effort.may_work):
            return
        with self._effort.working():
            self.round(vehicles)
            if not self._problem.first_stage.overnight and np.ptp(vehicles, axis=0).max() > WHOLE:
                self._offer_routes(self._round_routes(vehicles))
            if self._run.work < self._tuning.quick_work:
                return
            if self.cost < self._polished:
                self.polish()
            elif self._candidate is not None and (near_root or self._effort.may_work):
                self._descend(self._search(*self._candidate[1:]))
        if not near_root:
            self.explore()

    def explore(self) -> None:
        """Shake good plans and descend from them, while the heuristics' share of work lasts."""
        if self._run.work < self._tuning.quick_work or not len(self._routes):
            return
        while self._effort.may_work and not self._run.monitor.closed:
            with self._effort.working():
                self._shake()

    def polish(self) -> None:
        """Search around the best plan."""
        self._descend(self._search(self._routes, self.minima))
        self._polished = self.cost

    def _consider(self, plan: Priced) -> None:
        if plan.cost <= self._best_by_fleet.get(len(plan.routes), plan).cost:
            self._best_by_fleet[len(plan.routes)] = plan
        if plan.cost < self.cost:
            self._effort.failures, self._surrogate = 0, None
        elif self._candidate is None or plan.cost < self._candidate.cost:
            self._candidate = plan

    def _shake(self) -> None:
        """Shake the best plan, or now and then the best of a fleet next to it, and descend."""
        random, fleet = self._random, len(self._routes)
        others = [m for m in (fleet - 1, fleet + 1) if max(self.fleet[0], 1) <= m <= self.fleet[1]]
        start = Priced(self.cost, self._routes, self.minima)
        if others and random.random() < self._tuning.other_fleet:
            # A fleet that has no plan yet comes first.
            unknown = start._replace(cost=-math.inf)
            fleet = min(others, key=lambda m: self._best_by_fleet.get(m, unknown).cost)
            start = self._best_by_fleet.get(fleet, start)
        routes = np.resize(random.permutation(start.routes), (fleet, self._problem.num_periods))
        search = self._search(routes, start.minima)
        search.shake(random, 1 + self._effort.failures % self._tuning.most_shaken)
        self._descend(search)

    def _search(self, routes: Ints, minima: list[Minimum]) -> LocalSearch:
        """Searches from the best plan share their surrogate, and what it remembers."""
        problem, run = self._problem, self._run
        if minima is not self.minima:
            return LocalSearch(problem, run, routes, Surrogate(problem, run, minima))
        self._surrogate = self._surrogate or Surrogate(problem, run, minima)
        return LocalSearch(problem, run, routes, self._surrogate)

    def _descend(self, search: LocalSearch) -> None:
        self._effort.failures += 1
        before, started = self.cost, self._run.work
        for routes in search.descend():
            cost = self._offer_routes(routes)
            if (
                search.sharpens
                and cost > self.cost + self._tuning.hopeless * self._run.monitor.size
            ):
                break
        if self.cost == before:
            self._effort.failures += (self._run.work - started) // self._tuning.long_search
        self._candidate = None

    def _offer_routes(self, routes: Ints) -> float:
        return self.offer(count_vehicles(routes, self._problem.num_sites), routes)

    def _round_routes(self, vehicles: Floats) -> Ints:
        """Give each vehicle in turn the route that takes the most of what the others have left."""
        problem, left = self._problem, vehicles.copy()
        chosen = np.empty((round(vehicles[0].sum()), problem.num_periods), dtype=np.int64)
        for route in chosen:
            route[:] = problem.first_stage.cheapest_route(-left.clip(0.0, 1.0))
            left -= count_vehicles(route[None], problem.num_sites)
        return chosen
