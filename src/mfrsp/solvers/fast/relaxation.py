"""The convex relaxation of a task, tightened by cuts and columns on demand."""

from typing import NamedTuple

import numpy as np

from mfrsp.ambiguity.term import ratio
from mfrsp.problem.checks import Floats
from mfrsp.solvers.fast.berth_master import BerthMaster
from mfrsp.solvers.fast.certificate import Certificate
from mfrsp.solvers.fast.dense_master import DenseMaster
from mfrsp.solvers.fast.master import Master, Point
from mfrsp.solvers.fast.route_master import RouteMaster
from mfrsp.solvers.fast.rows import CutPool, Rows
from mfrsp.solvers.fast.separation import Care, GroupSeparator, Separator, TailSeparator
from mfrsp.solvers.fast.task import Task

# In the master's units, where a period costs about 1. It is above HiGHS's tolerance, so that a
# cut already in the LP is never added again.
_LEAST_VIOLATION = 3e-9

_SLIVER = 0.01


class RescaleError(Exception):
    """The best plan is now so much cheaper than the LP's unit that its tolerances are too wide."""


class Probe(NamedTuple):
    """A point at which the relaxation was evaluated."""

    placing: Floats
    rhos: Floats
    value: float = np.inf

    def towards(self, other: "Probe", step: float) -> "Probe":
        placing = self.placing + step * (other.placing - self.placing)
        # Slivers of a vehicle cost the kernel as much as whole ones, and barely change the cuts.
        settled = (np.abs(other.placing - np.rint(other.placing)) < 1e-9) & (
            np.abs(placing - other.placing) < _SLIVER
        )
        if settled.any():
            left = np.where(settled, other.placing - placing, 0.0)
            # The other places make up for it, in so far as they are on their way to `other`.
            way = np.where(settled, 0.0, other.placing - placing)
            way *= way * left.sum(axis=1, keepdims=True) < 0
            share = ratio(np.abs(left.sum(axis=1)), np.abs(way.sum(axis=1)))
            placing += left + way * np.minimum(share, 1.0)[:, None]
        return Probe(placing, self.rhos + step * (other.rhos - self.rhos))


class Relaxation:
    """A master LP with its separators and its pool. All nodes and fleets of a task share one."""

    def __init__(self, task: Task) -> None:
        self.task = task
        periods, tails = task.num_periods, any(term.level is not None for term in task.terms)
        self._size = _size(task)
        unit, width = self._size / task.monitor.model.demand.num_periods, 2 + periods * tails
        self.master: Master
        mean: type[Separator]
        if DenseMaster.suits(task):
            self.master, mean = DenseMaster(task, unit), GroupSeparator
        elif task.berths is None:
            self.master, mean = RouteMaster(task, unit, width), Separator
        else:
            self.master, mean = BerthMaster(task, task.berths, unit, width), Separator
        self._separators = [
            (mean if term.level is None else TailSeparator)(task, self.master, term)
            for term in task.terms
        ]
        self._pool = CutPool(self.master.places, min(300 * periods, 6000) + 300)
        self._probes = 0

    def switch(self, task: Task) -> None:
        """Keep the cuts for a task that differs only in its travel times or stay rewards."""
        self.task = task
        self.master.switch(task)

    def solve(self) -> Point:
        if _size(self.task) < self._size / 100:
            raise RescaleError
        if (idle := self.master.purge()) is not None:
            self._pool.store(idle)
        self.task.monitor.tick()
        return self.master.solve()

    def at(self, point: Point) -> Probe:
        return Probe(point.placing, np.array([s.rho(point.values) for s in self._separators]))

    def weights(self, proof: Certificate) -> list[Floats]:
        """For each term, the weights that `proof` puts on its scenarios."""
        return [separator.weights(proof.charges) for separator in self._separators]

    def recall(self, point: Point) -> float:
        """Add the pool's cuts that `point` violates. Returns about their worth."""
        cuts, violation = self._pool.withdraw(point.placing, point.values, _LEAST_VIOLATION)
        if cuts.size:
            self.master.add_rows(cuts)
        return self.master.unit * float(violation.sum())

    def probe(
        self, where: Probe, point: Point | None, care: Care = Care.FRACTIONAL
    ) -> tuple[Probe, int]:
        """Evaluate `where`, and add the cuts made there that `point` violates. Counts them."""
        self._probes += 1
        value, added = self.task.first_stage_cost(self.master.count(where.placing)), 0
        for separator, rho in zip(self._separators, where.rhos, strict=True):
            part, cuts = separator.separate(
                where.placing, rho, point, care, thorough=self._probes % 4 == 1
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
    return cuts.take(cuts.violation(point.placing, values) > _LEAST_VIOLATION)
