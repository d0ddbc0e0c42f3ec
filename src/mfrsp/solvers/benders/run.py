"""What the parts of one search share: the monitor, the tuning, the threads and the clocks."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.ambiguity.terms import CostCurve, CutQuery, Minimum
from mfrsp.arrays import Floats
from mfrsp.recourse import Network, UnaryLevels
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.tuning import Tuning


@dataclass(eq=False)
class Run:
    """Calls the kernels, and counts the time that they and the LPs take."""

    monitor: Monitor
    tuning: Tuning
    #: The threads that share out the kernels' calls, if the settings ask for several.
    workers: Executor | None = None
    #: The deterministic time so far.
    ticks: int = 0

    def __post_init__(self) -> None:
        self.deadline, self._clock = self.monitor.deadline, self.tuning.clock

    @property
    def size(self) -> float:
        """`Monitor.size` as a unit of cost, which cannot be 0."""
        return self.monitor.size or 1.0

    def count_kernel(self, problems: int, network: Network) -> int:
        """Count a call of a kernel. Returns the size of its transportation problems."""
        self.ticks += self._clock.kernel_ticks + problems * network.cost.size
        return problems * network.cost.size

    def minimise(self, curves: list[CostCurve], network: Network, *, exact: bool) -> list[Minimum]:
        """`CostCurve.minimise` for each, on the clock."""
        before = sum(curve.problems_solved for curve in curves)
        minima = [curve.minimise(exact=exact) for curve in curves]
        self.count_kernel(sum(curve.problems_solved for curve in curves) - before, network)
        return minima

    def cuts(self, term: Term, query: CutQuery) -> Floats:
        """`Term.cuts`, on the clock and the threads."""
        return self._in_pieces(term.cuts, query, term.network, term.effort)

    def level_cuts(self, term: Term, levels: UnaryLevels, query: CutQuery) -> Floats:
        """`Term.level_cuts`, on the clock and the threads."""
        effort = self._clock.level_effort + term.effort * term.adaptive
        return self._in_pieces(partial(term.level_cuts, levels), query, term.network, effort)

    def _in_pieces(
        self, cuts: Callable[[CutQuery], Floats], query: CutQuery, network: Network, effort: int
    ) -> Floats:
        """Make a table a few periods at a time, to share out the threads and heed the clock."""
        size = self.count_kernel(effort * int(np.count_nonzero(query.weights)), network)
        pieces, periods = -(-size // self._clock.chunk), len(query.weights)
        if self.workers is not None and size > self._clock.least_threaded:
            pieces = max(pieces, self.monitor.model.settings.threads)
        step = -(-periods // max(pieces, 1))

        def make(piece: CutQuery) -> Floats:
            self.deadline.check()
            return cuts(piece)

        if step >= periods:
            return make(query)
        apply = map if self.workers is None else self.workers.map
        return np.concatenate(list(apply(make, query.split(step))))
