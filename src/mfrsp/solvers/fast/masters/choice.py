"""Which master suits a problem."""

from mfrsp.solvers.fast.masters.base import Master
from mfrsp.solvers.fast.masters.berths import BerthMaster
from mfrsp.solvers.fast.masters.dense import DenseMaster
from mfrsp.solvers.fast.masters.routes import RouteMaster
from mfrsp.solvers.fast.problem import SearchProblem
from mfrsp.solvers.fast.run import Run


def choose_master(problem: SearchProblem, run: Run, unit: float, width: int) -> Master:
    """The quickest master for a plain first stage."""
    if DenseMaster.suits(problem, run):
        return DenseMaster(problem, run, unit)
    return (RouteMaster if problem.berths is None else BerthMaster)(problem, run, unit, width)
