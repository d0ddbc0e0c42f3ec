"""The fast path: branch, cut and price, with cuts from the compiled kernels."""

from mfrsp.solvers.fast.driver import give_first_plan, solve_fast

__all__ = ["give_first_plan", "solve_fast"]
