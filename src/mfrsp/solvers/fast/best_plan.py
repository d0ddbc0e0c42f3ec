"""Price the plans that a search comes across, and keep the best."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mfrsp.ambiguity.pricing import CostCurve, Minimum
from mfrsp.problem import InputError
from mfrsp.problem.checks import Ints
from mfrsp.problem.routes import split_into_routes
from mfrsp.solvers.fast.task import Task


class Priced(NamedTuple):
    """A feasible plan. Its cost is exact if it was ever the best, and else may be too low."""

    cost: float
    routes: Ints
    minima: list[Minimum]


class BestPlan:
    """Holds the cheapest plan seen whose fleet is within `fleet`, and its exact cost.

    Parameters
    ----------
    report
        Receives the vehicles and the cost of each new best plan.
    """

    def __init__(
        self,
        task: Task,
        fleet: tuple[int, int],
        report: Callable[[Ints, float], object] = lambda *_: None,
    ) -> None:
        self._task, self.fleet, self.report = task, fleet, report
        self.cost = math.inf
        self.vehicles = np.zeros((task.num_periods, task.num_sites), dtype=np.int64)
        self._routes = np.empty((0, task.num_periods), dtype=np.int64)
        self.minima: list[Minimum] = []
        self._seen: dict[int, float] = {}

    def offer(self, vehicles: Ints, routes: Ints | None = None) -> float:
        """Price periods x sites `vehicles`, and keep them if they are feasible and the best.

        Their `routes`, if known, save looking for some. Returns their cost, or a little less.
        """
        task, key = self._task, hash(tuple(vehicles.ravel().tolist()))
        if key in self._seen or not self.fleet[0] <= vehicles[0].sum() <= self.fleet[1]:
            return self._seen.get(key, math.inf)
        if routes is None and (routes := self._split(vehicles)) is None:
            return self._seen.setdefault(key, math.inf)
        curves = [CostCurve(term, vehicles, task.check_clock) for term in task.terms]
        cost, minima = self._price(vehicles, curves, exact=False)
        if cost < self.cost:
            with task.monitor.pricing():
                cost, minima = self._price(vehicles, curves, exact=True)
        self._consider(Priced(cost, routes, minima))
        if cost < self.cost:
            self.cost, self.vehicles, self._routes, self.minima = cost, vehicles, routes, minima
            self.report(vehicles, cost)
        return self._seen.setdefault(key, cost)

    def _consider(self, plan: Priced) -> None:
        """Called with each new plan, before it may become the best."""

    def _split(self, vehicles: Ints) -> Ints | None:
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
        task.work.add_problems(sum(curve.work for curve in curves) - solved, task.terms[0].network)
        second = sum(term.weight * m.value for term, m in zip(task.terms, minima, strict=True))
        return task.first_stage_cost(vehicles) + second, minima
