"""The convex relaxation of a problem, tightened by cuts and columns on demand."""

from collections.abc import Callable

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.solvers.fast.cuts.pool import CutPool
from mfrsp.solvers.fast.cuts.probe import Probe
from mfrsp.solvers.fast.cuts.separation import Accuracy, Separator, TailSeparator
from mfrsp.solvers.fast.masters.base import Master, Point
from mfrsp.solvers.fast.masters.certificate import Certificate
from mfrsp.solvers.fast.masters.choice import choose_master
from mfrsp.solvers.fast.masters.rows import LpRows
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run

# In the master's units, where a period costs about 1. It is above HiGHS's tolerance, so that a
# cut already in the LP is never added again.
_LEAST_VIOLATION = 3e-9


class RescaleError(Exception):
    """The best plan is now so much cheaper than the LP's unit that its tolerances are too wide."""


class Relaxation:
    """A master with its separators and its pool. All nodes and fleets of a problem share one.

    Parameters
    ----------
    make_master
        Takes the problem, the run, the unit of cost, and the most variables that a row can have.
    """

    def __init__(
        self,
        problem: SearchProblem,
        run: Run,
        make_master: Callable[[SearchProblem, Run, float, int], Master] = choose_master,
    ) -> None:
        self.problem, self.run = problem, run
        periods, tails = problem.num_periods, any(term.level is not None for term in problem.terms)
        self._size = _size(run)
        self.master = make_master(problem, run, self._size / problem.horizon, 2 + periods * tails)
        self._separators = [
            (Separator if term.level is None else TailSeparator)(problem, run, self.master, term)
            for term in problem.terms
        ]
        room = run.tuning.pool_cuts * (min(periods, run.tuning.pool_periods) + 1)
        self.pool = CutPool(self.master.places, room)
        self._probes = 0

    def switch(self, problem: SearchProblem) -> None:
        """Keep the cuts for a problem that differs only in its travel times or stop costs."""
        self.problem = problem
        self.master.switch(problem)

    def solve(self) -> Point:
        if _size(self.run) < self._size / self.run.tuning.rescale_factor:
            raise RescaleError
        if (idle := self.master.purge()) is not None:
            self.pool.store(idle)
        self.run.monitor.tick()
        return self.master.solve()

    def at(self, point: Point) -> Probe:
        rhos = np.array([separator.rho(point.values) for separator in self._separators])
        return Probe(point.placing, rhos, point.first_stage_cost)

    def weights(self, proof: Certificate) -> list[Floats]:
        """For each term, the weights that `proof` puts on its scenarios."""
        return [separator.weights(proof.charges) for separator in self._separators]

    def recall(self, point: Point) -> float:
        """Add the pool's cuts that `point` violates. Returns about their worth."""
        cuts, violation = self.pool.withdraw(
            point.placing, point.values, _LEAST_VIOLATION, self.master.recalls
        )
        if cuts.size:
            self.master.add_rows(cuts)
        return self.master.unit * float(violation.sum())

    def probe(
        self, where: Probe, point: Point | None, accuracy: Accuracy = Accuracy.FRACTIONAL
    ) -> tuple[Probe, int]:
        """Evaluate `where`, and add the cuts made there that `point` violates. Counts them."""
        thorough = self._probes % self.run.tuning.all_samples_every == 0
        self._probes += 1
        value, added = self.master.first_stage_cost(where.placing, where.first_stage_cost), 0
        for separator, rho in zip(self._separators, where.rhos, strict=True):
            part, cuts = separator.separate(where.placing, rho, point, accuracy, thorough=thorough)
            value += part
            if point is not None:
                cuts = _violated(cuts, point)
            if cuts.size:
                self.master.add_rows(cuts)
                added += cuts.size
        return where._replace(value=value), added


def _size(run: Run) -> float:
    return run.monitor.size or 1.0


def _violated(cuts: LpRows, point: Point) -> LpRows:
    # Variables that were declared after the LP was solved stand at 0.
    values = np.zeros(max(len(point.values), int(cuts.variables.max()) + 1))
    values[: len(point.values)] = point.values
    return cuts.take(cuts.violation(point.placing, values) > _LEAST_VIOLATION)
