"""What the measurements share."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any


class Unavailable(Exception):
    """A measurement needs something that this machine lacks."""


def timed(work: Callable[[], Any]) -> tuple[Any, dict[str, float]]:
    """The result of `work`, and its time. Less CPU than wall time shows a busy machine."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    return result, {"seconds": time.perf_counter() - wall, "cpu_seconds": time.process_time() - cpu}


def median_seconds(work: Callable[[], Any], repeats: int = 5) -> float:
    """For short work. A first, untimed call loads what it needs."""
    work()
    return median(timed(work)[1]["seconds"] for _ in range(repeats))
