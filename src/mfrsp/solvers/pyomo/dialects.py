"""What each solver calls its options, and how it says what it has proven."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from pyomo.opt import TerminationCondition

# From Pyomo's results and the solver's log: whether the gap asked for was reached, and the bound.
Reader = Callable[[Any, str], tuple[bool, float]]


def _as_pyomo_says(results: Any, log: str) -> tuple[bool, float]:
    bound = results.problem.lower_bound
    proven = isinstance(bound, int | float) and math.isfinite(bound)
    finished = results.solver.termination_condition == TerminationCondition.optimal
    return finished, float(bound) if proven else -math.inf


def _cbc(results: Any, log: str) -> tuple[bool, float]:
    """When CBC stops at the gap, Pyomo gives an early bound, or even the solution's own cost."""
    finished, bound = _as_pyomo_says(results, log)
    if finished and (gaps := re.findall(r"Exiting as integer gap of (\S+)", log)):
        bound = results.problem.upper_bound - max(0.0, *map(float, gaps))
    return finished, bound


def _scip(results: Any, log: str) -> tuple[bool, float]:
    """Unless SCIP closes the whole gap, Pyomo gives no bound, and the status "other"."""
    finished, bound = _as_pyomo_says(results, log)
    # SCIP's infinity is 1e20.
    if (found := re.search(r"^Dual Bound +: (\S+)", log, re.M)) and abs(float(found[1])) < 1e20:
        bound = float(found[1])
    return finished or "[gap limit reached]" in log, bound


class Dialect(NamedTuple):
    """The `names` of the relative gap and the number of threads, and of what is set to `zero`."""

    names: tuple[str, str] | None = None
    read: Reader = _as_pyomo_says
    zero: tuple[str, ...] = ()

    def options(self, gap: float, threads: int) -> dict[str, float]:
        given = dict(zip(self.names, (gap, threads), strict=True)) if self.names else {}
        return dict.fromkeys(self.zero, 0.0) | given


# GLPK keeps its defaults: Pyomo reads no bound from it unless it finishes the whole search.
_DIALECTS = {
    "cbc": Dialect(("ratioGap", "threads"), _cbc),
    "cplex": Dialect(("mip_tolerances_mipgap", "threads")),
    "gurobi": Dialect(("MIPGap", "Threads")),
    "scip": Dialect(("limits/gap", "lp/threads"), _scip),
    # Its cutoffs would leave a gap of their own.
    "xpress": Dialect(("miprelstop", "threads"), zero=("miprelcutoff", "mipaddcutoff")),
}


def dialect_of(solver: str) -> Dialect:
    """That of the solver's family: "gurobi_direct" speaks as "gurobi" does."""
    return next((known for family, known in _DIALECTS.items() if family in solver), Dialect())
