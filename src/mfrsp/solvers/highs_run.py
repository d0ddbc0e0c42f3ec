"""Run HiGHS so that the clock and Ctrl-C can stop it."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.solvers.highs import Highs
from mfrsp.solvers.monitor import Monitor

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.7

# Receives a new solution or None, and a bound.
Watch = Callable[[Floats | None, float], None]


class HighsRun:
    """One solve, on a thread of its own.

    The caller's thread stays free for Ctrl-C. HiGHS keeps a scheduler for each calling thread, so
    this one's number of threads cannot clash with that of any other solve in the process.

    Parameters
    ----------
    enough
        A bound at which to stop.

    Attributes
    ----------
    best, bound
        The last solution and the last bound that HiGHS has told of.
    """

    def __init__(self, highs: Highs, enough: float) -> None:
        self._cancelled = False
        self.best: Floats | None = None
        self.bound = -math.inf
        self._solutions: deque[Floats] = deque()
        self._highs, self._enough = highs, enough
        highs.clearCallbacks()
        highs.cbSimplexInterrupt.subscribe(self._on_pivot)
        highs.cbMipInterrupt.subscribe(self._on_node)
        highs.cbMipImprovingSolution.subscribe(self._on_solution)
        # Not highspy's `startSolve`, which allows one solve at a time in the whole process.
        # Nor a daemon thread, which would abort the process by calling back while Python exits.
        self._thread = threading.Thread(target=highs.run, name="HiGHS", daemon=False)
        self._thread.start()

    def follow(self, monitor: Monitor, watch: Watch | None = None) -> bool:
        """Wait for the end, and show `watch` each new solution and the rising bound.

        HiGHS makes no callback while it solves a MILP's first LP. If it does not stop when asked,
        it is left to end by itself, so that the caller has the plan on time. That returns False,
        and the HiGHS object must not be used again.
        """
        deadline = math.inf
        try:
            while True:
                self._thread.join(_POLL_SECONDS)
                ended = not self._thread.is_alive()
                while self._solutions:
                    self.best = self._solutions.popleft()
                    if watch is not None and not monitor.stopped:
                        watch(self.best, -math.inf)
                if ended or time.perf_counter() > deadline:
                    return ended
                if watch is not None:
                    watch(None, self.bound)
                if monitor.stopped and not self._cancelled:
                    self._cancel()
                    deadline = time.perf_counter() + _GRACE_SECONDS
        except BaseException:
            self._cancel()
            raise

    def _cancel(self) -> None:
        """Ask HiGHS to stop."""
        self._cancelled = True
        # Presolve makes no callback, but it does watch the time limit.
        self._highs.set(time_limit=0.0)

    def _on_pivot(self, event: Any) -> None:
        event.interrupt(self._cancelled)

    def _on_node(self, event: Any) -> None:
        # An infinite bound says that there is no solution, which is left to the final status.
        if (bound := event.data_out.mip_dual_bound) < math.inf:
            self.bound = bound
        event.interrupt(self._cancelled or self.bound >= self._enough)

    def _on_solution(self, event: Any) -> None:
        self._solutions.append(np.array(event.data_out.mip_solution))
