"""Any other solver that Pyomo knows by name."""

import difflib
import math
import re
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition
from pyomo.opt.solver import SystemCallSolver

from mfrsp.arrays import Floats
from mfrsp.deadline import Deadline
from mfrsp.problem import InputError, Settings
from mfrsp.recourse import StoppedError
from mfrsp.solvers.pyomo.session import Session, SolveResult, Watcher

# Pyomo's other way to run CBC reports no bound.
_ALIASES = {"appsi_cbc": "cbc"}

# By family of solver: its options for the relative gap and the number of threads. GLPK keeps its
# defaults, as Pyomo reads no bound from it unless it finishes the whole search.
_OPTION_NAMES = {
    "cbc": ("ratioGap", "threads"),
    "cplex": ("mip_tolerances_mipgap", "threads"),
    "gurobi": ("MIPGap", "Threads"),
    "scip": ("limits/gap", "lp/threads"),
    "xpress": ("miprelstop", "threads"),
}

_NO_SOLUTION = TerminationCondition.intermediateNonInteger, TerminationCondition.infeasible
_OUT_OF_TIME = TerminationCondition.maxTimeLimit, TerminationCondition.intermediateNonInteger


class NamedSession(Session):
    """Hands the whole model to the solver for each solve."""

    # Handing the model over and reading the answer take up to twice as long as building it.
    _reserve = 2.0 + Session._reserve

    def __init__(self, settings: Settings, deadline: Deadline) -> None:
        self._name, self._threads = settings.solver, settings.threads
        self._solver = _installed(_ALIASES.get(self._name, self._name))
        self._family = next((family for family in _OPTION_NAMES if family in self._name), None)
        super().__init__(deadline)

    def solve(
        self, gap: float = 0.0, enough: float = math.inf, watch: Watcher | None = None
    ) -> SolveResult:
        self._built = True
        self.pulse()
        deadline, seconds = self._deadline, self._seconds_left()
        if math.isfinite(seconds):
            # Some solvers take only whole seconds, and 0 is no limit.
            seconds = max(math.floor(seconds), 1)
        began = deadline.elapsed
        try:
            results, log = self._run(0.0 if self._strict else gap, seconds)
        except subprocess.TimeoutExpired:
            deadline.expire()
            return SolveResult()
        except ApplicationError:
            # Ctrl-C in a terminal reaches the solver's process too.
            if deadline.stopped:
                raise StoppedError from None
            raise

        condition = results.solver.termination_condition
        finished, bound = self._proven(results, log)
        if not (finished or deadline.stopped):
            # Solvers have many words for running out of time, and some stop a little early.
            timed_out = condition in _OUT_OF_TIME or deadline.elapsed - began >= 0.9 * seconds
            if not (timed_out and math.isfinite(seconds)):
                raise RuntimeError(
                    f"Solver {self._name!r} ended with the status {str(condition)!r} on a model "
                    "that has an optimum; use solver='appsi_highs'."
                )
            deadline.expire()
        return SolveResult(_loaded_values if self._load(results) else None, bound, finished)

    def _run(self, gap: float, seconds: float) -> tuple[Any, str]:
        """Pyomo's results, and the solver's log if it runs as a program of its own."""
        # The cutoffs of Xpress would leave a gap of their own.
        options = {"miprelcutoff": 0.0, "mipaddcutoff": 0.0} if self._family == "xpress" else {}
        if self._family is not None:
            options.update(zip(_OPTION_NAMES[self._family], (gap, self._threads), strict=True))
        if self._name.endswith("_persistent"):
            self._solver.set_instance(self.program)
        extra: dict[str, Any] = {"timelimit": seconds} if math.isfinite(seconds) else {}
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder, "log")
            if isinstance(self._solver, SystemCallSolver):
                extra["logfile"] = str(log)
            results = self._solver.solve(
                self.program, load_solutions=False, options=options, **extra
            )
            return results, log.read_text(errors="replace") if log.exists() else ""

    def _proven(self, results: Any, log: str) -> tuple[bool, float]:
        """Whether the gap asked for was reached, and the bound."""
        finished = results.solver.termination_condition == TerminationCondition.optimal
        bound = results.problem.lower_bound
        if not (isinstance(bound, int | float) and math.isfinite(bound)):
            bound = -math.inf
        if self._family == "cbc":
            # When CBC stops at the gap, Pyomo gives an early bound, or even the solution's cost.
            if finished and (gaps := re.findall(r"Exiting as integer gap of (\S+)", log)):
                bound = results.problem.upper_bound - max(0.0, *map(float, gaps))
        elif self._family == "scip":
            # Unless SCIP closes the whole gap, Pyomo gives no bound, and the status "other".
            finished = finished or "[gap limit reached]" in log
            found = re.search(r"^Dual Bound +: (\S+)", log, re.M)
            if found and abs(float(found[1])) < 1e20:  # SCIP's infinity
                bound = float(found[1])
        return finished, float(bound)

    def _load(self, results: Any) -> bool:
        """Put the solution in the variables. False if there is none, or only that of an LP."""
        if not len(results.solution):
            return False
        # Pyomo warns of a solve cut short, which the status of the result already says.
        with LoggingIntercept(module="pyomo.core"):
            self.program.solutions.load_from(results)
        if results.solver.termination_condition in _NO_SOLUTION:
            return False
        integer = _loaded_values(
            x for x in self.program.component_data_objects(pyo.Var) if x.is_integer()
        )
        return bool(np.allclose(integer, np.rint(integer), rtol=0, atol=1e-3))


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
