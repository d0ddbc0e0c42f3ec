"""Any other solver that Pyomo knows by name."""

import difflib
import math
import subprocess
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from mfrsp.problem import InputError
from mfrsp.problem.checks import Floats
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.pyomo.session import Outcome, Session, Stopped

# What each solver calls the relative gap and the number of threads. The rest keep their defaults,
# and so does GLPK: Pyomo reads no bound from it unless it finishes the whole search.
_OPTION_NAMES = {
    "cbc": ("ratioGap", "threads"),
    "cplex": ("mip_tolerances_mipgap", "threads"),
    "gurobi": ("MIPGap", "Threads"),
    "scip": ("limits/gap", "lp/threads"),
    "xpress": ("miprelstop", "threads"),
}


class NamedSession(Session):
    """Hands the whole model to the solver for each solve."""

    _monitor: Monitor

    def __init__(self, monitor: Monitor) -> None:
        super().__init__(monitor)
        self._name = monitor.model.settings.solver
        self._solver = _installed(self._name)
        self._opened = time.perf_counter()
        self._handover_seconds: float | None = None
        self._out_of_time = False

    def solve(
        self,
        gap: float = 0.0,
        enough: float = math.inf,
        watch: Callable[[Outcome], None] | None = None,
    ) -> Outcome:
        if self._handover_seconds is None:
            # Writing the model and reading the answer take about as long as building it did.
            self._handover_seconds = time.perf_counter() - self._opened
        seconds = self._monitor.remaining - self._handover_seconds
        if self._out_of_time or seconds <= 0:
            while not self._monitor.stopped:
                time.sleep(0.02)
        self.pulse()

        try:
            results = self._run(0.0 if self._strict else gap, seconds)
        except subprocess.TimeoutExpired:
            self._out_of_time = True
            return Outcome()
        except ApplicationError:
            # Ctrl-C in a terminal reaches the solver's process too.
            if self._monitor.stopped:
                raise Stopped from None
            raise
        return self._read(results, limited=math.isfinite(seconds))

    def _run(self, gap: float, seconds: float) -> Any:
        options: dict[str, float] = {}
        for family, (gap_name, threads_name) in _OPTION_NAMES.items():
            if family in self._name:
                options = {gap_name: gap, threads_name: self._monitor.model.settings.threads}
        if self._name.endswith("_persistent"):
            self._solver.set_instance(self.program)
        limit = {"timelimit": math.ceil(seconds)} if math.isfinite(seconds) else {}
        return self._solver.solve(self.program, load_solutions=False, options=options, **limit)

    def _read(self, results: Any, limited: bool) -> Outcome:
        condition, bound = results.solver.termination_condition, results.problem.lower_bound
        finished = condition == TerminationCondition.optimal
        proven = isinstance(bound, int | float) and math.isfinite(bound)
        if not (finished or limited or self._monitor.stopped):
            raise RuntimeError(
                f"Solver {self._name!r} ended with the status {str(condition)!r} on a model that "
                "has an optimum; use solver='appsi_highs'."
            )
        self._out_of_time = not finished

        point = None
        if len(results.solution):
            # Pyomo warns of a solve cut short, which the status of the result already says.
            with LoggingIntercept(module="pyomo.core"):
                self.program.solutions.load_from(results)
            point = _loaded_values
        return Outcome(point, float(bound) if proven else -math.inf, finished)


def _loaded_values(variables: Iterable[Any]) -> Floats:
    return np.array([variable.value or 0.0 for variable in variables], dtype=np.float64)


def _installed(name: str) -> Any:
    known = sorted(name for name in pyo.SolverFactory if not name.startswith("_"))
    if name not in known:
        near = difflib.get_close_matches(str(name).lower(), known, n=1)
        remedy = f"did you mean {near[0]!r}?" if near else "try 'appsi_highs', 'cbc' or 'glpk'."
        raise InputError(f"solver is {name!r}, which Pyomo does not know; {remedy}")
    with LoggingIntercept(module="pyomo"):
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
    raise InputError(
        f"solver is {name!r}, which is not installed or not on PATH; install it, or use "
        "'appsi_highs', which comes with mfrsp."
    )
