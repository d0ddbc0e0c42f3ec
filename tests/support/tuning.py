"""Run the fast path under other tuning, or take hold of its parts."""

from contextlib import contextmanager
from functools import partial

import pytest

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.solvers.fast import driver
from mfrsp.solvers.fast.heuristics.incumbent import Incumbent
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run
from mfrsp.solvers.fast.tuning import Tuning
from mfrsp.solvers.monitor import Monitor

WITHOUT_BERTHS = {"least_at_home": 2}
WITHOUT_THE_KERNEL = {"dense_pivots": 0}
# What only a long search reaches otherwise.
EAGER = {
    "quick_work": 0,
    "parked_nodes": 0,
    "tree_head_start": 0,
    "coupled_head_start": 0,
    "share_by_tree": ((0,), (0.6,)),
    "share_by_estimate": ((0,), (0.6,)),
    "lagrangian_delay": (0, 0),
}


@contextmanager
def tuned(**changes):
    """Within it, `mfrsp.solve` runs with these changes to `Tuning`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "Tuning", partial(Tuning, **changes))
        yield


def begun(instance, demand, **options):
    """A problem, its run, and an incumbent that has no plan yet."""
    model = Model(instance, demand, mfrsp.Settings(gap=0, **options))
    run = Run(Monitor(model))
    problem = SearchProblem.of(model, run.tuning)
    return problem, run, Incumbent(problem, run, problem.first_stage.fleet, run.monitor.offer)
