"""The fast path: branch, cut and price over HiGHS LPs, with cuts from the compiled kernel."""

from mfrsp.solvers.fast.driver import solve_fast

__all__ = ["solve_fast"]
