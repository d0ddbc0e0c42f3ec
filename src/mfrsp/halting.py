"""Stop the kernels when their time is up, in a solve or in the pricing or scoring of plans."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from mfrsp.problem.checks import Floats
from mfrsp.recourse import Network

_HALT = ContextVar[Floats | None]("halt", default=None)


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
