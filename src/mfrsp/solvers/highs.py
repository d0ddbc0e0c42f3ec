"""The HiGHS that every solver here uses, and how to run it so that a deadline can stop it."""

import math
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from mfrsp.arrays import Floats
from mfrsp.deadline import Deadline

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.7

# Receives a new solution or None, and a bound.
Watch = Callable[[Floats | None, float], None]


class Highs(highspy.Highs):
    """Quiet, on one thread unless `options` say otherwise, and with no effect on other solves."""

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.set(**{"output_flag": False, "threads": 1, **options})

    def set(self, **options: Any) -> None:
        """Set these options. Raises if HiGHS refuses one."""
        for name, value in options.items():
            self.setOptionValue(name, value)

    def setOptionValue(self, option: str, value: Any) -> highspy.HighsStatus:
        status = super().setOptionValue(option, value)
        if status == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS refused the option {option} = {value!r}.")
        return status

    def run(self) -> highspy.HighsStatus:
        """Solve, and leave the calling thread's pool of workers as it was.

        HiGHS starts a pool at a thread's first solve, and then refuses any other size there.
        """
        if not self.getThreadSchedulerNumThreads():
            try:
                return super().run()
            finally:
                self.resetThreadScheduler(False)
        # The pool is the caller's own, and 0 threads means whatever it has.
        _, threads = self.getOptionValue("threads")
        self.set(threads=0)
        try:
            return super().run()
        finally:
            self.set(threads=threads)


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

    def follow(self, deadline: Deadline, watch: Watch | None = None) -> bool:
        """Wait for the end, and show `watch` each new solution and the rising bound.

        HiGHS makes no callback while it solves a MILP's first LP. If it does not stop when asked,
        it is left to end by itself, so that the caller has the plan on time. That returns False,
        and the HiGHS object must not be used again.
        """
        grace = Deadline()
        try:
            while True:
                self._thread.join(_POLL_SECONDS)
                ended = not self._thread.is_alive()
                while self._solutions:
                    self.best = self._solutions.popleft()
                    if watch is not None and not deadline.stopped:
                        watch(self.best, -math.inf)
                if ended or grace.stopped:
                    return ended
                if watch is not None:
                    watch(None, self.bound)
                if deadline.stopped and not self._cancelled:
                    self._cancel()
                    grace = Deadline(_GRACE_SECONDS)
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
