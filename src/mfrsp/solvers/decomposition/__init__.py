"""The paper's own methods, in Pyomo: the baselines for branch-and-Benders-cut."""

from functools import partial

from mfrsp.ambiguity import Model
from mfrsp.problem import InputError
from mfrsp.solvers.decomposition.master import OBJECTIVES, PaperMaster
from mfrsp.solvers.decomposition.sample_average import SampleAverageForm
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.pyomo.loop import solve_form


def solve_decomposition(model: Model, monitor: Monitor) -> None:
    """Search as the paper does: Algorithm 1 or 2 for a robust model, and one MILP for "sp"."""
    name = model.settings.model
    if name != "sp" and name not in OBJECTIVES:
        raise InputError(
            f"model is {name!r}, but method 'decomposition' is the paper's algorithm, which knows "
            f"only {', '.join(map(repr, ['sp', *OBJECTIVES]))}; use method='auto' or 'extensive'."
        )
    if model.max_fleet == 0:
        # There is no vehicle to index, and the monitor holds the only plan.
        monitor.prove(monitor.objective)
    else:
        form = SampleAverageForm if name == "sp" else partial(PaperMaster, monitor=monitor)
        solve_form(form, monitor)
