"""The time at which work must stop: a solve, a batch of solves, or the scoring of plans."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from time import monotonic
from typing import TypeVar

import numpy as np

from mfrsp.arrays import Floats
from mfrsp.recourse import Network, StoppedError

_HALT = ContextVar[Floats | None]("halt", default=None)
_Result = TypeVar("_Result")

# Below this a solve returns little more than its first guess.
_SHORTEST_SOLVE = 0.2
# A solve's kernels are halted this share and so many seconds after its time limit. Until then a
# start or a first plan may still be evaluated.
_GRACE = 0.05, 1.0


class Deadline:
    """A moment `seconds` after the work began, which was `elapsed` seconds ago.

    Attributes
    ----------
    solve_seconds
        The least time in which a solve of the problem in hand is of any use. Where many solves
        share the deadline, none is begun with less.
    interrupted
        Whether Ctrl-C was pressed within `catching_interrupts`.
    """

    def __init__(
        self, seconds: float = math.inf, solve_seconds: float = 0.0, *, elapsed: float = 0.0
    ) -> None:
        self._began, self._limit = monotonic() - elapsed, seconds
        self.solve_seconds, self.interrupted = solve_seconds, False

    @property
    def elapsed(self) -> float:
        return monotonic() - self._began

    @property
    def remaining(self) -> float:
        return max(self._limit - self.elapsed, 0.0)

    @property
    def stopped(self) -> bool:
        """Whether the clock or Ctrl-C has ended the work."""
        return self.interrupted or self.elapsed >= self._limit

    def check(self) -> None:
        """Raise `StoppedError` if the work has to stop."""
        if self.stopped:
            raise StoppedError

    def expire(self) -> None:
        """Bring the deadline forward to now, as nothing can be done in the time that is left."""
        self._limit = 0.0

    @property
    def spent(self) -> bool:
        return not self.fits(1)

    def fits(self, solves: float) -> bool:
        """Whether there is time for so many more solves."""
        return self.remaining > solves * self.solve_seconds

    def at_most(self, seconds: float) -> "Deadline":
        """A deadline that comes after `seconds`, or with this one if that is sooner."""
        return Deadline(min(seconds, self.remaining), self.solve_seconds)

    def attempt(self, work: Callable[[], _Result]) -> _Result | None:
        """The result of work in `watched` kernels, or None if the deadline halts them first."""
        if seconds := self.remaining:
            with suppress(StoppedError), halting(seconds):
                return work()
        return None

    def repeats(self, before: float, most: int) -> int:
        """How many more times, up to `most`, the work since `before` seconds remained would fit."""
        left = self.remaining
        if left == 0:
            return 0
        if left == math.inf or left >= before:
            return most
        return min(int(left / (before - left)), most)

    def for_next(self, solves_left: int) -> float:
        """The time limit of the next solve: twice its even share, as most finish early."""
        share = 2 * (self.remaining - self.solve_seconds) / (solves_left + 1)
        return max(share, self.solve_seconds, _SHORTEST_SOLVE)

    @contextmanager
    def grace(self) -> Iterator[None]:
        """Let a first plan be made even if that takes a little longer than a limit above 0."""
        limit, self._limit = self._limit, self._limit and self._with_grace
        try:
            yield
        finally:
            self._limit = limit

    @contextmanager
    def enforced(self, network: Network) -> Iterator[None]:
        """Halt the network's kernels after the grace, and leave the block when work is stopped."""
        with halting(self._with_grace - self.elapsed), suppress(StoppedError):
            watched(network)
            yield

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop; a second one raises as usual.

        An exception could arrive inside a compiled kernel or halfway through an update.
        """

        def handle(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, handle)
        try:
            yield
        except KeyboardInterrupt:
            if self.interrupted:
                raise
            self.interrupted = True
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    @property
    def _with_grace(self) -> float:
        return (1 + _GRACE[0]) * self._limit + _GRACE[1]


@contextmanager
def halting(seconds: float) -> Iterator[None]:
    """After `seconds`, every network that is `watched` in the block raises `StoppedError`."""
    halt = np.zeros(1)
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), halt.fill, [1.0])
    token = _HALT.set(halt)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        _HALT.reset(token)
        halt.fill(0.0)


def watched(network: Network) -> Network:
    """Put a network under the innermost `halting`, if there is one."""
    if (halt := _HALT.get()) is not None:
        network.halt = halt
    return network
