"""The heuristics that find and improve a search's best plan, and when they run."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from mfrsp.ambiguity.pricing import Minimum
from mfrsp.problem.checks import Floats, Ints
from mfrsp.problem.plan import count_vehicles
from mfrsp.solvers.fast.best_plan import BestPlan, Priced
from mfrsp.solvers.fast.local_search import LocalSearch
from mfrsp.solvers.fast.stand_in import StandIn
from mfrsp.solvers.fast.task import Task

# The share of all work that heuristics may use below the root, and the number of searches in
# vain after which that share has halved.
_SHARE, _PATIENCE = 0.4, 15

# A tree that ends within this much work, about a tenth of a second, is quicker on its own.
_QUICK = 4_000_000

# A plan that is dearer than the best by this share is not worth a sharper CVaR.
_HOPELESS = 2e-3

# How often a shake starts from a fleet next to the best plan's.
_OTHER_FLEET = 0.2


class Incumbent(BestPlan):
    """The best plan, with the means to look for a better one."""

    def __init__(
        self,
        task: Task,
        fleet: tuple[int, int],
        report: Callable[[Ints, float], object] = lambda *_: None,
    ) -> None:
        super().__init__(task, fleet, report)
        self._spent = 0
        self._started = task.work.done
        self._stand_in: StandIn | None = None
        self._failures = 0
        self._random = np.random.default_rng(0)
        self._polished = math.inf
        # The best rounding since the last local search: the next one starts from it.
        self._candidate: Priced | None = None
        self._best_by_fleet: dict[int, Priced] = {}

    def guess(self) -> None:
        """Offer plans that put vehicles where the demand is."""
        spread = self._spread()
        needed = math.ceil(spread.sum(axis=1).mean())
        for fleet in (needed + 1 + needed // 5, needed + 1 + needed // 20, needed):
            self.round(spread, fleet)

    def centre(self, vehicles: Floats | None) -> tuple[Floats, Floats]:
        """The vehicles and rhos of the first cuts; by default, well inside the relaxation."""
        task = self._task
        if vehicles is None:
            spread = self._spread().mean(axis=0) + 1e-9
            spread = 0.8 * spread / spread.sum() + 0.2 / task.num_sites
            vehicles = np.tile(spread * self.vehicles[0].sum(), (task.num_periods, 1))
        return vehicles, np.array([minimum.rho for minimum in self.minima])

    def round(self, vehicles: Floats | Ints, fleet: int | None = None) -> None:
        """Offer a whole plan near fractional `vehicles`: parked, unless moves are overnight."""
        task, before = self._task, self._task.work.done
        fleet = round(vehicles[0].sum()) if fleet is None else fleet
        fleet = min(max(fleet, self.fleet[0]), self.fleet[1])
        if task.overnight:
            self.offer(np.array([task.regions.round(period, fleet) for period in vehicles]))
        else:
            parked = task.regions.round(vehicles.mean(axis=0), fleet)
            self.offer(np.tile(parked, (task.num_periods, 1)))
        self._spent += task.work.done - before

    def inspire(self, vehicles: Floats, near_root: bool) -> None:
        """Round a node's solution and search on, within a share of all work."""
        task = self._task
        if not (near_root or self._may_work):
            return
        with self._working():
            self.round(vehicles)
            if not task.overnight and np.ptp(vehicles, axis=0).max() > 1e-6:
                self._offer_routes(self._round_routes(vehicles))
            if task.work.done < _QUICK:
                return
            if self.cost < self._polished:
                self.polish()
            elif self._candidate is not None and (near_root or self._may_work):
                self._descend(self._search(*self._candidate[1:]))
        if not near_root:
            self.explore()

    def explore(self) -> None:
        """Shake good plans and descend from them, while the heuristics' share of work lasts."""
        if self._task.work.done < _QUICK or not len(self._routes):
            return
        while self._may_work and not self._task.monitor.closed:
            with self._working():
                self._shake()

    def polish(self) -> None:
        """Search around the best plan."""
        self._descend(self._search(self._routes, self.minima))
        self._polished = self.cost

    @property
    def _may_work(self) -> bool:
        share = _SHARE / (1 + self._failures / _PATIENCE)
        return self._spent <= share * (self._task.work.done - self._started)

    @contextmanager
    def _working(self) -> Iterator[None]:
        others = self._task.work.done - self._spent
        yield
        self._spent = self._task.work.done - others

    def _consider(self, plan: Priced) -> None:
        if plan.cost <= self._best_by_fleet.get(len(plan.routes), plan).cost:
            self._best_by_fleet[len(plan.routes)] = plan
        if plan.cost < self.cost:
            self._failures, self._stand_in = 0, None
        elif self._candidate is None or plan.cost < self._candidate.cost:
            self._candidate = plan

    def _shake(self) -> None:
        """Shake the best plan, or now and then the best of a fleet next to it, and descend."""
        random, fleet = self._random, len(self._routes)
        others = [m for m in (fleet - 1, fleet + 1) if max(self.fleet[0], 1) <= m <= self.fleet[1]]
        start = Priced(self.cost, self._routes, self.minima)
        if others and random.random() < _OTHER_FLEET:
            # A fleet that has no plan yet comes first.
            unknown = start._replace(cost=-math.inf)
            fleet = min(others, key=lambda m: self._best_by_fleet.get(m, unknown).cost)
            start = self._best_by_fleet.get(fleet, start)
        routes = np.resize(random.permutation(start.routes), (fleet, self._task.num_periods))
        search = self._search(routes, start.minima)
        search.shake(random, 1 + self._failures % 2)
        self._descend(search)

    def _search(self, routes: Ints, minima: list[Minimum]) -> LocalSearch:
        """Searches from the best plan share their stand-in, and what it remembers."""
        if minima is not self.minima:
            return LocalSearch(self._task, routes, StandIn(self._task, minima))
        self._stand_in = self._stand_in or StandIn(self._task, minima)
        return LocalSearch(self._task, routes, self._stand_in)

    def _descend(self, search: LocalSearch) -> None:
        self._failures += 1
        for routes in search.descend():
            cost = self._offer_routes(routes)
            if search.sharpens and cost > self.cost + _HOPELESS * self._task.monitor.size:
                break
        self._candidate = None

    def _offer_routes(self, routes: Ints) -> float:
        return self.offer(count_vehicles(routes, self._task.num_sites), routes)

    def _round_routes(self, vehicles: Floats) -> Ints:
        """Give each vehicle in turn the route that takes the most of what the others have left."""
        task, left = self._task, vehicles.copy()
        chosen = np.empty((round(vehicles[0].sum()), task.num_periods), dtype=np.int64)
        for route in chosen:
            route[:] = task.cheapest_route(-left.clip(0.0, 1.0))
            left -= count_vehicles(route[None], task.num_sites)
        return chosen

    def _spread(self) -> Floats:
        """Periods x sites: the vehicles needed to serve each customer from its nearest site."""
        task = self._task
        network = task.terms[0].network
        nearest = np.eye(task.num_sites)[network.cost.argmin(axis=1)]
        return task.mean_demand @ nearest / network.capacity
