"""Run independent solves side by side. The kernels and HiGHS release the interpreter's lock."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from mfrsp.problem import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
Listener = Callable[[Progress], None]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(
    work: Callable[[Item, Listener | None], Result], items: Sequence[Item], jobs: int
) -> Iterator[Result]:
    """Yield each item's result, in order.

    Ctrl-C reaches only the main thread, so `work` must give its second argument to `mfrsp.solve`
    as `progress`: that stops the solve once the results are no longer wanted.
    """
    if jobs == 1 or len(items) < 2:
        yield from (work(item, None) for item in items)
        return
    unwanted = threading.Event()

    def listen(_: Progress) -> None:
        if unwanted.is_set():
            raise KeyboardInterrupt

    with ThreadPoolExecutor(jobs) as pool:
        try:
            yield from pool.map(lambda item: work(item, listen), items)
        finally:
            unwanted.set()
