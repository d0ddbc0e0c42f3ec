"""Solve a sparse `Program` with HiGHS's own MIP."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from mfrsp.arrays import Floats
from mfrsp.deadline import Deadline
from mfrsp.first_stage.program import Program
from mfrsp.solvers.highs import Highs, HighsRun, Watch

_Status = highspy.HighsModelStatus


class MilpResult(NamedTuple):
    """The best solution if there is one, and a bound, which is infinite if there can be none."""

    values: Floats | None
    bound: float
    finished: bool


def load(program: Program, **options: Any) -> Highs:
    """A HiGHS that holds the program, with these options."""
    highs, matrix = Highs(**options), program.matrix
    count, integer = len(program.cost), np.flatnonzero(program.integer).astype(np.int32)
    highs.addCols(count, *program[:3], 0, np.zeros(count, np.int32), [], [])
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addRows(len(program.row_lower), program.row_lower, program.row_upper, *entries)
    highs.changeColsIntegrality(len(integer), integer, np.ones(len(integer), dtype=np.uint8))
    return highs


def solve_milp(
    program: Program,
    deadline: Deadline,
    watch: Watch | None = None,
    enough: float = math.inf,
    **options: Any,
) -> MilpResult:
    """Solve by the deadline, and within HiGHS's `options`. Every column is bounded."""
    if deadline.stopped:
        return MilpResult(None, -math.inf, False)
    options["time_limit"] = min(options.get("time_limit", math.inf), deadline.remaining)
    highs = load(program, **options)
    run = HighsRun(highs, enough)
    if not run.follow(deadline, watch):
        return MilpResult(run.best, run.bound, False)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return MilpResult(None, math.inf, True)
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if found else run.best
    finished = status == _Status.kOptimal
    return MilpResult(values, info.mip_dual_bound if finished else run.bound, finished)
