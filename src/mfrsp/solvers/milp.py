"""Run HiGHS so that a deadline or Ctrl-C can stop it, and solve a sparse `Program` in that way."""

import math
import threading
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from mfrsp.arrays import Floats
from mfrsp.deadline import Deadline
from mfrsp.first_stage.program import Program
from mfrsp.solvers.highs import Highs

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.7

_Status = highspy.HighsModelStatus
# Receives a new solution or None, and a bound.
Watch = Callable[[Floats | None, float], None]


class MilpResult(NamedTuple):
    """The best solution if there is one, and a bound, which is infinite if there can be none."""

    values: Floats | None
    bound: float
    status: _Status | None  # None if HiGHS has not ended


def solve_milp(
    program: Program, deadline: Deadline, watch: Watch | None = None, **options: Any
) -> MilpResult:
    """Solve by the deadline, and within HiGHS's `options`. Every column is bounded."""
    if deadline.stopped:
        return MilpResult(None, -math.inf, None)
    options["time_limit"] = min(options.get("time_limit", math.inf), deadline.remaining)
    highs, matrix = Highs(**options), program.matrix
    count, integer = len(program.cost), np.flatnonzero(program.integer).astype(np.int32)
    highs.addCols(count, *program[:3], 0, np.zeros(count, np.int32), [], [])
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addRows(len(program.row_lower), program.row_lower, program.row_upper, *entries)
    highs.changeColsIntegrality(len(integer), integer, np.ones(len(integer), dtype=np.uint8))
    return run_highs(highs, deadline, watch)


def run_highs(
    highs: Highs, deadline: Deadline, watch: Watch | None, enough: float = math.inf
) -> MilpResult:
    """Solve until the bound is `enough`, and show `watch` each new solution and the rising bound.

    HiGHS runs on a thread of its own, so that the caller's stays free for Ctrl-C. It keeps a
    scheduler for each calling thread, so its number of threads cannot clash with another solve's.

    HiGHS makes no callback while it solves a MILP's first LP. If it does not stop when asked, it is
    left to end by itself, so that the caller has the plan on time. The result then has no status,
    and `highs` must not be used again.
    """
    solutions: deque[Floats] = deque()
    best, bound, cancelled = None, -math.inf, threading.Event()

    def on_node(event: Any) -> None:
        nonlocal bound
        # An infinite bound says that there is no solution, which is left to the final status.
        if event.data_out.mip_dual_bound < math.inf:
            bound = event.data_out.mip_dual_bound
        event.interrupt(cancelled.is_set() or bound >= enough)

    def cancel() -> None:
        cancelled.set()
        # Presolve makes no callback, but it does watch the time limit.
        highs.set(time_limit=0.0)

    highs.clearCallbacks()
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(cancelled.is_set()))
    highs.cbMipInterrupt.subscribe(on_node)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: solutions.append(np.array(event.data_out.mip_solution))
    )
    # Not highspy's `startSolve`, which allows one solve at a time in the whole process.
    # Nor a daemon thread, which would abort the process by calling back while Python exits.
    thread, grace = threading.Thread(target=highs.run, name="HiGHS", daemon=False), Deadline()
    thread.start()
    try:
        while True:
            thread.join(_POLL_SECONDS)
            ended = not thread.is_alive()
            while solutions:
                best = solutions.popleft()
                if watch is not None and not deadline.stopped:
                    watch(best, -math.inf)
            if ended:
                break
            if grace.stopped:
                return MilpResult(best, bound, None)
            if watch is not None:
                watch(None, bound)
            if deadline.stopped and not cancelled.is_set():
                cancel()
                grace = Deadline(_GRACE_SECONDS)
    except BaseException:
        cancel()
        raise

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return MilpResult(None, math.inf, status)
    optimal = status == _Status.kOptimal
    if optimal or info.primal_solution_status == highspy.kSolutionStatusFeasible:
        best = np.array(highs.getSolution().col_value)
    return MilpResult(best, info.mip_dual_bound if optimal else bound, status)
