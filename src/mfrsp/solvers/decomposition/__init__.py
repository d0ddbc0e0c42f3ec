"""The paper's own methods, in Pyomo: the baselines that the fast path is measured against."""

from functools import partial

from mfrsp.ambiguity import Model
from mfrsp.problem import InputError
from mfrsp.solvers.decomposition.master import Master
from mfrsp.solvers.decomposition.objectives import OBJECTIVES
from mfrsp.solvers.decomposition.sample_average import SampleAverage
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.pyomo.search import solve_form

__all__ = ["solve_decomposition"]


def solve_decomposition(model: Model, monitor: Monitor) -> None:
    """Search as the paper does: Algorithm 1 or 2 for a robust model, and one MILP for "sp"."""
    name = model.settings.model
    if name != "sp" and name not in OBJECTIVES:
        raise InputError(
            f"model is {name!r}, which the paper's algorithm does not solve; use method='auto'."
        )
    if model.max_fleet == 0:
        # There is no vehicle to index, and the monitor holds the only plan.
        monitor.prove(monitor.objective)
    else:
        solve_form(SampleAverage if name == "sp" else partial(Master, monitor=monitor), monitor)
