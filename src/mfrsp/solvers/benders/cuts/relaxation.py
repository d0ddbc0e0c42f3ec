"""The convex relaxation of a problem, tightened by cuts and columns on demand."""

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.solvers.benders.cuts.pool import CutPool
from mfrsp.solvers.benders.cuts.separation import (
    Accuracy,
    SeparationPoint,
    Separator,
    TailSeparator,
)
from mfrsp.solvers.benders.masters.base import Certificate, LpRows, LpSolution, Master
from mfrsp.solvers.benders.masters.compact import CompactMaster
from mfrsp.solvers.benders.masters.dense import DenseMaster
from mfrsp.solvers.benders.masters.levels import LevelMaster
from mfrsp.solvers.benders.masters.routes import RouteMaster
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.run import Run
from mfrsp.solvers.benders.technique import first_supported

# In the master's units, where a period costs about 1. It is above HiGHS's tolerance, so that a
# cut already in the LP is never added again.
_LEAST_VIOLATION = 3e-9
#: The quickest first.
MASTERS: tuple[type[Master], ...] = DenseMaster, LevelMaster, RouteMaster, CompactMaster


class RescaleError(Exception):
    """The incumbent is now so much cheaper than the LP's unit that its tolerances are too wide."""


class Relaxation:
    """A master with its separators and its pool. All nodes and fleets of a problem share one.

    Parameters
    ----------
    master
        By default, the first of `MASTERS` that supports the problem.
    """

    def __init__(
        self, problem: SearchProblem, run: Run, master: type[Master] | None = None
    ) -> None:
        self.problem, self.run = problem, run
        periods, tails = problem.num_periods, any(term.level is not None for term in problem.terms)
        self._size = _size(run)
        master = master or first_supported(MASTERS, problem, run.tuning)
        self.master = master(problem, run, self._size / problem.horizon, 2 + periods * tails)
        self._separators = [
            (Separator if term.level is None else TailSeparator)(problem, run, self.master, term)
            for term in problem.terms
        ]
        size = run.tuning.cuts.pool_cuts * (min(periods, run.tuning.cuts.pool_periods) + 1)
        self.pool = CutPool(self.master.positions, size)

    def switch(self, problem: SearchProblem) -> None:
        """Keep the cuts for a problem that differs only in its travel times or stop costs."""
        self.problem = problem
        self.master.switch(problem)

    def solve(self) -> LpSolution:
        if _size(self.run) < self._size / self.run.tuning.cuts.rescale_factor:
            raise RescaleError
        if (idle := self.master.purge()) is not None:
            self.pool.store(idle)
        self.run.monitor.tick()
        return self.master.solve()

    def at(self, point: LpSolution) -> SeparationPoint:
        rhos = np.array([separator.rho(point.values) for separator in self._separators])
        return SeparationPoint(point.location, rhos, point.first_stage_cost)

    def weights(self, proof: Certificate) -> list[Floats]:
        """For each term, the weights that `proof` puts on its scenarios."""
        return [separator.weights(proof.charges) for separator in self._separators]

    def recall(self, point: LpSolution) -> float:
        """Add the pool's cuts that `point` violates. Returns about their worth."""
        cuts, violation = self.pool.withdraw(
            point.location, point.values, _LEAST_VIOLATION, self.master.recalls
        )
        if cuts.size:
            self.master.add_rows(cuts)
        return self.master.unit * float(violation.sum())

    def separate_at(
        self,
        where: SeparationPoint,
        point: LpSolution | None,
        accuracy: Accuracy = Accuracy.FRACTIONAL,
    ) -> tuple[SeparationPoint, int]:
        """Evaluate `where`, and add the cuts made there that `point` violates. Counts them."""
        value, added = self.master.first_stage_cost(where.location, where.first_stage_cost), 0
        for separator, rho in zip(self._separators, where.rhos, strict=True):
            part, cuts = separator.separate(where.location, rho, point, accuracy)
            value += part
            if point is not None:
                cuts = _violated(cuts, point)
            if cuts.size:
                self.master.add_rows(cuts)
                added += cuts.size
        return where._replace(value=value), added


def _size(run: Run) -> float:
    return run.monitor.size or 1.0


def _violated(cuts: LpRows, point: LpSolution) -> LpRows:
    # Variables that were declared after the LP was solved stand at 0.
    values = np.zeros(max(len(point.values), int(cuts.variables.max()) + 1))
    values[: len(point.values)] = point.values
    return cuts.take(cuts.violation(point.location, values) > _LEAST_VIOLATION)
