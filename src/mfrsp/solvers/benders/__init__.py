"""Branch-and-Benders-cut, with cuts from the compiled kernels. Start reading at `driver`."""

from mfrsp.solvers.benders.driver import give_first_plan, solve_benders

__all__ = ["give_first_plan", "solve_benders"]
