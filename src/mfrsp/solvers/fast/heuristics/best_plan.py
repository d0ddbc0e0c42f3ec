"""Price the plans that a search comes across, and keep the best."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mfrsp.ambiguity.terms.pricing import CostCurve, Minimum
from mfrsp.arrays import Ints
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run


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
        problem: SearchProblem,
        run: Run,
        fleet: tuple[int, int],
        report: Callable[[Ints, float], object] = lambda *_: None,
    ) -> None:
        self._problem, self._run, self.fleet, self.report = problem, run, fleet, report
        self.cost = math.inf
        self.vehicles = np.zeros((problem.num_periods, problem.num_sites), dtype=np.int64)
        self._routes = np.empty((0, problem.num_periods), dtype=np.int64)
        self.minima: list[Minimum] = []
        self._seen: dict[int, float] = {}

    @property
    def fleet_size(self) -> int:
        return len(self._routes)

    def offer(self, vehicles: Ints, routes: Ints | None = None) -> float:
        """Price periods x sites `vehicles`, and keep them if they are feasible and the best.

        Their `routes`, if known, save looking for some. Returns their cost, or a little less.
        """
        problem, run, key = self._problem, self._run, hash(tuple(vehicles.ravel().tolist()))
        if key in self._seen or not self.fleet[0] <= vehicles[0].sum() <= self.fleet[1]:
            return self._seen.get(key, math.inf)
        if routes is None and (routes := problem.first_stage.routes_through(vehicles)) is None:
            return self._seen.setdefault(key, math.inf)
        first_stage = problem.first_stage.cost_of_counts(vehicles)
        cost, minima = price_counts(problem, run, vehicles, first_stage, self.cost)
        self._consider(Priced(cost, routes, minima))
        if cost < self.cost:
            self.cost, self.vehicles, self._routes, self.minima = cost, vehicles, routes, minima
            self.report(vehicles, cost)
        return self._seen.setdefault(key, cost)

    def _consider(self, plan: Priced) -> None:
        """Called with each new plan, before it may become the best."""


def price_counts(
    problem: SearchProblem, run: Run, counts: Ints, first_stage: float, to_beat: float
) -> tuple[float, list[Minimum]]:
    """A plan's cost, and each term's minimum. Unless it is under `to_beat` it may be too low."""
    terms = problem.terms
    curves = [CostCurve(term, counts, run.check_clock) for term in terms]

    def price(exact: bool) -> tuple[float, list[Minimum]]:
        solved = sum(curve.work for curve in curves)
        minima = [curve.minimise(exact=exact) for curve in curves]
        run.count_kernel(sum(curve.work for curve in curves) - solved, terms[0].network)
        second = sum(term.weight * m.value for term, m in zip(terms, minima, strict=True))
        return first_stage + second, minima

    with run.monitor.pricing():
        return rough if (rough := price(exact=False))[0] >= to_beat else price(exact=True)
