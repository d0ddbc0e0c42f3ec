"""The fast path: branch, cut and price, with cuts from the compiled kernels."""

from mfrsp.solvers.fast.driver import guess, solve_fast

__all__ = ["guess", "solve_fast"]
