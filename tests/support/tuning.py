"""Tunings that steer branch-and-Benders-cut down its rarer ways, and a hold on its parts."""

import mfrsp
from mfrsp.ambiguity import Model
from mfrsp.solvers.benders.heuristics.routes import RouteHeuristics
from mfrsp.solvers.benders.problem import SearchProblem
from mfrsp.solvers.benders.run import Run
from mfrsp.solvers.monitor import Monitor
from mfrsp.solvers.tuning import Tuning

WITHOUT_LEVELS = {"levels": {"least_paired": 2}}
WITHOUT_THE_KERNEL = {"masters": {"dense_pivots": 0}}
MANY_SITES = {"search": {"many_sites": 1}}
FEW_ROUNDS = {"cut_loop": {"root_rounds": 3, "node_rounds": 3}}
# What only a long search reaches otherwise.
EAGER = {
    "heuristics": {"quick_ticks": 0},
    "search": {
        "parked_nodes": 0,
        "tree_head_start": 0,
        "coupled_head_start": 0,
        "share_by_tree": ((0,), (0.6,)),
        "share_by_estimate": ((0,), (0.6,)),
        "lagrangian_delay": (0, 0),
    },
}


def tuned(*changes, **more):
    """The default tuning after all these changes."""
    tuning = Tuning()
    for change in (*changes, more):
        tuning = tuning.replace(**change)
    return tuning


def begun(instance, demand, **options):
    """A problem, and heuristics that have offered no plan yet."""
    model = Model(instance, demand, mfrsp.Settings(gap=0, **options))
    problem = SearchProblem.of(Run(Monitor(model), Tuning()))
    return problem, RouteHeuristics(problem, problem.run.monitor.incumbent)
