"""A persistent HiGHS behind Pyomo's appsi_highs.

appsi keeps HiGHS in step with the model, and this module runs it. appsi's own `solve` would scan
the whole model for changes, and ignore Ctrl-C until it returns. Both that and its `set_instance`
redirect the process's output, which fails when two threads do so at once.
"""

import math
import threading
from typing import Any

import highspy
import pyomo.environ as pyo
from pyomo.contrib.appsi import solvers

from mfrsp.arrays import Floats
from mfrsp.deadline import Deadline
from mfrsp.problem import Settings
from mfrsp.recourse import StoppedError
from mfrsp.solvers.highs import Highs
from mfrsp.solvers.milp import run_highs
from mfrsp.solvers.pyomo.session import Session, SolveResult, Values, Watcher

# Rows or columns passed at once: HiGHS copies its matrix for each batch, and the deadline is
# checked only between batches.
_BATCH = 2000
# appsi finds the variables of an expression with one visitor for the whole process.
_VISITOR = threading.Lock()

_STRICT = {
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_Status = highspy.HighsModelStatus


class HighsSession(Session):
    """Each row and column reaches HiGHS once, however often the model is solved."""

    def __init__(self, settings: Settings, deadline: Deadline) -> None:
        super().__init__(deadline)
        self._appsi = solvers.Highs(only_child_vars=True)
        self._highs = Highs(threads=settings.threads, mip_abs_gap=0.0)
        self._appsi._solver_model = self._highs
        self._columns: list[Any] = []
        self._rows: list[Any] = []
        self._is_mip = self._has_objective = self._abandoned = False

    def add(self, block: Any) -> None:
        columns = list(block.component_data_objects(pyo.Var))
        self._is_mip = self._is_mip or any(column.is_integer() for column in columns)
        self._columns += columns
        self._rows += block.component_data_objects(pyo.Constraint)
        if len(self._columns) + len(self._rows) >= _BATCH:
            self._flush()
        self.pulse()

    def solve(
        self, gap: float = 0.0, enough: float = math.inf, watch: Watcher | None = None
    ) -> SolveResult:
        if self._abandoned:
            raise StoppedError
        self._built = True
        self._flush()
        if not self._has_objective:
            with _VISITOR:
                self._appsi.set_objective(self.program.objective)
            self._has_objective = True
        self._appsi.update_params()
        self.pulse()
        self._highs.set(**(_STRICT if self._strict else {"mip_rel_gap": gap}))
        # An LP's limit would add up over its solves, so only a callback stops those.
        self._highs.set(time_limit=self._seconds_left() if self._is_mip else math.inf)

        def report(values: Floats | None, bound: float) -> None:
            if watch is not None:
                watch(self._point(values), bound)

        values, bound, status = run_highs(self._highs, self._deadline, report, enough)
        if status is None:
            self._abandoned = True
            return SolveResult(self._point(values), bound)
        if status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt):
            if self.tighten():
                return self.solve(gap, enough, watch)
            raise RuntimeError(
                f"HiGHS ended with the status {self._highs.modelStatusToString(status)!r}. The "
                "costs may span too many orders of magnitude for this method; use method='auto'."
            )
        bound = self._highs.getInfo().mip_dual_bound if self._is_mip else -math.inf
        return SolveResult(self._point(values), bound, finished=status == _Status.kOptimal)

    def _point(self, values: Floats | None) -> Values | None:
        if values is None:
            return None
        column = self._appsi._pyomo_var_to_solver_var_map
        return lambda variables: values[[column[id(variable)] for variable in variables]]

    def _flush(self) -> None:
        appsi = self._appsi
        for add, items in (appsi.add_variables, self._columns), (appsi.add_constraints, self._rows):
            for start in range(0, len(items), _BATCH):
                self.pulse()
                with _VISITOR:
                    add(items[start : start + _BATCH])
            items.clear()
