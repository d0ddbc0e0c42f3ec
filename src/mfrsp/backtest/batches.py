"""Run many solves under one deadline, in turn or side by side, and tell which are of any use."""

import gc
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numpy as np

from mfrsp.ambiguity import Model
from mfrsp.deadline import Deadline, watched
from mfrsp.problem import Demand, Instance, Plan, Progress, Solution
from mfrsp.solvers import dispatch

#: Models differ by a few per cent, so plans that time leaves further open than this show nothing.
HOPELESS_GAP = 0.1

#: Told how many solves of a batch are done, and how many it holds.
Counter = Callable[[int, int], None]
Listener = Callable[[Progress], None]
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def solve_within(
    deadline: Deadline, instance: Instance, demand: Demand, **options: Any
) -> Solution:
    """Solve, and note in the deadline how long a solve of this problem needs for a first plan."""
    solution = dispatch.solve(instance, demand, **options)
    if solution.settings.method == "auto" and solution.history:
        deadline.solve_seconds = max(deadline.solve_seconds, solution.history[0].seconds)
    if deadline.solve_seconds > 1:
        # A large search's parts refer to each other, and Python counts objects, not their size.
        gc.collect()
    return solution


def evaluate_within(deadline: Deadline, model: Model, plan: Plan) -> float | None:
    """The plan's objective, or None if the deadline comes first."""

    def work() -> float:
        watched(model.network)
        return model.evaluate(plan)

    return deadline.attempt(work)


def unless_interrupted(solution: Solution) -> Solution:
    """Pass on the Ctrl-C that a solve absorbed, so that it stops the whole batch."""
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    return solution


def hopeless(solution: Solution) -> bool:
    """Whether the problem is too hard, in the time allowed, for a comparison to mean anything."""
    return solution.status == "time_limit" and solution.gap > HOPELESS_GAP


def found_nothing(solution: Solution) -> bool:
    """Whether it is only the smallest fleet, where every search starts, and far from proven."""
    if solution.status == "optimal" or solution.gap <= HOPELESS_GAP:
        return False
    plan, smallest = solution.plan, model_of(solution).first_stage.smallest_plan()
    return plan.fleet_size == smallest.fleet_size and np.array_equal(
        plan.vehicles, smallest.vehicles
    )


def model_of(solution: Solution) -> Model:
    """The model that was solved, which remembers the plan's worst case."""
    return cast(Model, solution._analyst)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(
    work: Callable[[_Item, Listener | None], _Result], items: Sequence[_Item], jobs: int
) -> Iterator[_Result]:
    """Yield each item's result, in order. The kernels and HiGHS let threads run at once.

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
