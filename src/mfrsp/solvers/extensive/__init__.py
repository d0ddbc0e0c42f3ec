"""Every model as one readable MILP, in Pyomo: the check on branch-and-Benders-cut."""

from mfrsp.solvers.extensive.form import solve_extensive
from mfrsp.solvers.extensive.writing import write_model

__all__ = ["solve_extensive", "write_model"]
