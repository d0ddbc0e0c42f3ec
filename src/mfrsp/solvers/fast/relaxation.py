"""The convex relaxation of a task, tightened by cuts and routes on demand."""

from typing import NamedTuple

import numpy as np

from mfrsp.ambiguity.term import ratio
from mfrsp.problem.checks import Floats
from mfrsp.solvers.fast.certificate import Certificate
from mfrsp.solvers.fast.master import Master, Point
from mfrsp.solvers.fast.rows import CutPool, Rows
from mfrsp.solvers.fast.separation import Separator, TailSeparator
from mfrsp.solvers.fast.task import Task

# In the master's units, where a period costs about 1. It is above HiGHS's tolerance, so that a
# cut already in the LP is never added again.
_LEAST_VIOLATION = 3e-9

_NEW_ROUTES = 4
_SLIVER = 0.01


class RescaleError(Exception):
    """The best plan is now so much cheaper than the LP's unit that its tolerances are too wide."""


class Probe(NamedTuple):
    """A point at which the relaxation was evaluated."""

    vehicles: Floats
    rhos: Floats
    value: float = np.inf

    def towards(self, other: "Probe", step: float) -> "Probe":
        vehicles = self.vehicles + step * (other.vehicles - self.vehicles)
        # Slivers of a vehicle cost the kernel as much as whole ones, and barely change the cuts.
        slivers = (vehicles < _SLIVER) & (other.vehicles == 0)
        if slivers.any():
            totals = vehicles.sum(axis=1, keepdims=True)
            vehicles[slivers] = 0.0
            vehicles *= ratio(totals, vehicles.sum(axis=1, keepdims=True))
        return Probe(vehicles, self.rhos + step * (other.rhos - self.rhos))


class Relaxation:
    """A master LP with its separators and its pool. All nodes and fleets of a task share one."""

    def __init__(self, task: Task) -> None:
        self.task = task
        periods, tails = task.num_periods, any(term.level is not None for term in task.terms)
        self._size = _size(task)
        unit = self._size / task.monitor.model.demand.num_periods
        self.master = Master(task, unit, periods + 2 if tails else 2)
        self._separators = [
            (Separator if term.level is None else TailSeparator)(task, self.master, term)
            for term in task.terms
        ]
        self._pool = CutPool(task.num_sites, min(300 * periods, 6000) + 300)
        self._probes = 0

    def solve(self) -> Point:
        if _size(self.task) < self._size / 100:
            raise RescaleError
        if (idle := self.master.purge()) is not None:
            self._pool.store(idle)
        self.task.monitor.tick()
        return self.master.solve()

    def at(self, point: Point) -> Probe:
        return Probe(point.vehicles, np.array([s.rho(point.values) for s in self._separators]))

    def recall(self, point: Point) -> float:
        """Add the pool's cuts that `point` violates. Returns about their worth."""
        cuts, violation = self._pool.withdraw(point.vehicles, point.values, _LEAST_VIOLATION)
        if cuts.size:
            self.master.add_rows(cuts)
        return self.master.unit * float(violation.sum())

    def price(self, point: Point, guide: Certificate) -> bool:
        """Add routes that would improve `point`, and return whether there are any.

        The LP's own duals swing wildly, so routes that are cheap under `guide` come first.
        """
        for certificate in (guide, point.certificate):
            routes = certificate.routes
            routes = routes[point.certificate.cost_of(routes) < point.going_rate]
            if new := self.master.lacks(routes)[:_NEW_ROUTES]:
                self.master.add_routes(routes[new])
                return True
        return False

    def probe(self, where: Probe, point: Point | None, *, exact: bool = False) -> tuple[Probe, int]:
        """Evaluate `where`, and add the cuts made there that `point` violates. Counts them."""
        self._probes += 1
        value, added = self.task.first_stage_cost(where.vehicles), 0
        for separator, rho in zip(self._separators, where.rhos, strict=True):
            part, cuts = separator.separate(
                where.vehicles, rho, point, exact=exact, thorough=self._probes % 4 == 1
            )
            value += part
            if point is not None:
                cuts = _violated(cuts, point)
            if cuts.size:
                self.master.add_rows(cuts)
                added += cuts.size
        return where._replace(value=value), added


def _size(task: Task) -> float:
    return task.monitor.size or 1.0


def _violated(cuts: Rows, point: Point) -> Rows:
    # Variables that were declared after the LP was solved stand at 0.
    values = np.zeros(max(len(point.values), int(cuts.variables.max()) + 1))
    values[: len(point.values)] = point.values
    return cuts.take(cuts.violation(point.vehicles, values) > _LEAST_VIOLATION)
