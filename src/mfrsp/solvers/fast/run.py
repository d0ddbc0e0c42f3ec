"""How a search runs, whatever it solves: its clocks, its threads and its switches."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np

from mfrsp.ambiguity import Term
from mfrsp.arrays import Floats, Ints
from mfrsp.recourse import Berths, Network, StoppedError
from mfrsp.solvers.fast.tuning import Tuning
from mfrsp.solvers.monitor import Monitor


@dataclass(eq=False)
class Run:
    """What the parts of one solve share.

    Attributes
    ----------
    workers, threads
        The pool that shares out the kernels' work, if there is one, and its size.
    dense
        Whether the LP of a single placing may be a `DenseMaster`.
    work
        A clock that gives the same time on every run. It ticks about every 25 ns.
    """

    monitor: Monitor
    tuning: Tuning = field(default_factory=Tuning)
    workers: Executor | None = None
    threads: int = 1
    dense: bool = True
    work: int = 0

    def check_clock(self) -> None:
        if self.monitor.stopped:
            raise StoppedError

    def count_kernel(self, problems: int, network: Network) -> int:
        """Count a call of a kernel as work. Returns the size of its transportation problems."""
        self.work += self.tuning.kernel_ticks + problems * network.cost.size
        return problems * network.cost.size

    def count_highs(self, pivots: int, rows: int) -> None:
        self.work += self.tuning.highs_ticks + int(self.tuning.highs_pivot_ticks * pivots * rows)

    def count_dense(self, pivots: int, rows: int) -> None:
        self.work += self.tuning.dense_ticks + int(self.tuning.dense_pivot_ticks * pivots * rows)

    def cuts(
        self,
        term: Term,
        vehicles: Floats | Ints,
        rho: float,
        weights: Floats,
        *,
        separate: bool,
        slopes: bool = True,
        exact: bool = False,
    ) -> Floats:
        """`Term.cuts`, on the clock and the threads."""

        def piece(part: slice) -> Floats:
            where = vehicles[part], rho, weights[part], part.start
            return term.cuts(*where, separate=separate, slopes=slopes, exact=exact)

        return self._in_pieces(piece, term.network, weights, term.effort)

    def berth_cuts(
        self,
        term: Term,
        berths: Berths,
        occupancy: Floats,
        rho: float,
        weights: Floats,
        *,
        separate: bool,
    ) -> Floats:
        """`Term.berth_cuts`, on the clock and the threads."""

        def piece(part: slice) -> Floats:
            where = occupancy[part], rho, weights[part], part.start
            return term.berth_cuts(berths, *where, separate=separate)

        effort = self.tuning.berth_effort + term.effort * term.adaptive
        return self._in_pieces(piece, term.network, weights, effort)

    def _in_pieces(
        self, piece: Callable[[slice], Floats], network: Network, weights: Floats, effort: int
    ) -> Floats:
        """Make a table a few periods at a time, to share out the threads and heed the clock."""
        size = self.count_kernel(effort * int(np.count_nonzero(weights)), network)
        pieces, periods = -(-size // self.tuning.chunk), len(weights)
        if self.workers is not None and size > self.tuning.least_threaded:
            pieces = max(pieces, self.threads)
        step = -(-periods // max(pieces, 1))

        def make(first: int) -> Floats:
            self.check_clock()
            return piece(slice(first, first + step))

        if step >= periods:
            return make(0)
        apply = map if self.workers is None else self.workers.map
        return np.concatenate(list(apply(make, range(0, periods, step))))
