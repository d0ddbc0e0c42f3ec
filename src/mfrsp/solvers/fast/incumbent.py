"""The best plan of a search, and the heuristics that improve it."""

import math
from collections.abc import Callable

import numpy as np

from mfrsp.ambiguity.pricing import CostCurve, Minimum
from mfrsp.problem import InputError
from mfrsp.problem.checks import Floats, Ints
from mfrsp.problem.plan import count_vehicles
from mfrsp.problem.routes import split_into_routes
from mfrsp.solvers.fast.local_search import LocalSearch
from mfrsp.solvers.fast.master import Point
from mfrsp.solvers.fast.relaxation import Probe
from mfrsp.solvers.fast.task import Task

# The share of all transportation problems that heuristics may use below the root.
_SHARE = 0.3


class Incumbent:
    """Holds the cheapest plan seen whose fleet is within `fleet`, and its exact cost.

    Parameters
    ----------
    on_better
        Receives the vehicles and the cost of each new best plan.
    """

    def __init__(
        self,
        task: Task,
        fleet: tuple[int, int],
        on_better: Callable[[Ints, float], object] | None = None,
    ) -> None:
        self._task, self.fleet, self._on_better = task, fleet, on_better
        self.cost = math.inf
        self.vehicles = np.zeros((task.num_periods, task.num_sites), dtype=np.int64)
        self.minima: list[Minimum] = []
        self._seen: set[int] = set()
        self._spent = 0
        self._started = task.work
        self._polished = math.inf
        # The best rounding since the last local search: the next one starts from it.
        self._candidate: tuple[float, Ints, list[Minimum]] | None = None

    def offer(self, vehicles: Ints) -> list[Minimum] | None:
        """Price periods x sites `vehicles`, and keep them if they are feasible and the best.

        Returns their terms' minima, unless they are infeasible or were offered before.
        """
        task, key = self._task, hash(tuple(vehicles.ravel().tolist()))
        if key in self._seen or not self.fleet[0] <= vehicles[0].sum() <= self.fleet[1]:
            return None
        self._seen.add(key)
        curves = [CostCurve(term, vehicles, task.check_clock) for term in task.terms]
        cost, minima = self._price(vehicles, curves, exact=False)
        if cost < self.cost:
            if self._routes(vehicles) is None:
                return None
            with task.monitor.pricing():
                cost, minima = self._price(vehicles, curves, exact=True)
        if cost < self.cost:
            self.cost, self.vehicles, self.minima = cost, vehicles, minima
            if self._on_better is not None:
                self._on_better(vehicles, cost)
        elif self._candidate is None or cost < self._candidate[0]:
            self._candidate = cost, vehicles, minima
        return minima

    def guess(self) -> None:
        """Offer plans that put vehicles where the demand is."""
        spread = self._spread()
        needed = math.ceil(spread.sum(axis=1).mean())
        for fleet in (needed, needed + 1 + needed // 5):
            self.round(spread, fleet)

    def centre(self, vehicles: Floats | None) -> Probe:
        """The point at which to make the first cuts; by default, one well inside the relaxation."""
        task = self._task
        if vehicles is None:
            spread = self._spread().mean(axis=0) + 1e-9
            spread = 0.8 * spread / spread.sum() + 0.2 / task.num_sites
            vehicles = np.tile(spread * self.vehicles[0].sum(), (task.num_periods, 1))
        return Probe(vehicles, np.array([minimum.rho for minimum in self.minima]))

    def round(self, vehicles: Floats | Ints, fleet: int | None = None) -> None:
        """Offer a whole plan near fractional `vehicles`: parked, unless moves are overnight."""
        task, before = self._task, self._task.work
        fleet = round(vehicles[0].sum()) if fleet is None else fleet
        fleet = min(max(fleet, self.fleet[0]), self.fleet[1])
        if task.overnight:
            self.offer(np.array([task.regions.round(period, fleet) for period in vehicles]))
        else:
            parked = task.regions.round(vehicles.mean(axis=0), fleet)
            self.offer(np.tile(parked, (task.num_periods, 1)))
        self._spent += task.work - before

    def inspire(self, point: Point, near_root: bool) -> None:
        """Round a node's solution and search around the result, within a share of all work."""
        task = self._task
        if not near_root and self._spent > _SHARE * (task.work - self._started):
            return
        before, spent = task.work, self._spent
        self.round(point.vehicles)
        if not task.overnight:
            self.offer(self._round_routes(point))
        if self.cost < self._polished:
            self.polish()
        elif self._candidate is not None and (near_root or len(self._seen) % 8 < 2):
            _, vehicles, minima = self._candidate
            self._improve(vehicles, minima)
            self._candidate = None
        self._spent = spent + task.work - before

    def polish(self) -> None:
        """Search around the best plan."""
        self._improve(self.vehicles, self.minima)
        self._polished = self.cost

    def _improve(self, vehicles: Ints, minima: list[Minimum]) -> None:
        """Descend. A plan that flatters one tail has another, so try again against both."""
        task = self._task
        if (routes := self._routes(vehicles)) is None:
            return
        rhos, weights = [m.rho for m in minima], [m.weights for m in minima]
        for attempt in range(2, 6 if any(term.level for term in task.terms) else 3):
            found = None
            for better in LocalSearch(task, rhos, weights).descend(routes):
                found = self.offer(better)
            if found is None:
                return
            weights = [w + (m.weights - w) / attempt for w, m in zip(weights, found, strict=True)]

    def _round_routes(self, point: Point) -> Ints:
        """The whole part of each route's use, then the routes with the largest remainders."""
        copies = np.floor(point.usage + 1e-6).astype(np.int64)
        missing = round(point.usage.sum()) - copies.sum()
        copies[np.argsort(copies - point.usage, kind="stable")[:missing]] += 1
        return count_vehicles(np.repeat(point.routes, copies, axis=0), self._task.num_sites)

    def _routes(self, vehicles: Ints) -> Ints | None:
        """Some routes through `vehicles`, or None if there are none."""
        task = self._task
        if not task.overnight:
            try:
                return split_into_routes(task.monitor.model.instance, vehicles)
            except InputError:
                return None
        if (vehicles.sum(axis=1) != vehicles[0].sum()).any():
            return None
        return np.column_stack([np.repeat(np.arange(task.num_sites), row) for row in vehicles])

    def _price(
        self, vehicles: Ints, curves: list[CostCurve], *, exact: bool
    ) -> tuple[float, list[Minimum]]:
        task = self._task
        solved = sum(curve.work for curve in curves)
        minima = [curve.minimise(exact=exact) for curve in curves]
        task.work += sum(curve.work for curve in curves) - solved
        second = sum(term.weight * m.value for term, m in zip(task.terms, minima, strict=True))
        return task.first_stage_cost(vehicles) + second, minima

    def _spread(self) -> Floats:
        """Periods x sites: the vehicles needed to serve each customer from its nearest site."""
        task = self._task
        network = task.terms[0].network
        nearest = np.eye(task.num_sites)[network.cost.argmin(axis=1)]
        return task.mean_demand @ nearest / network.capacity
