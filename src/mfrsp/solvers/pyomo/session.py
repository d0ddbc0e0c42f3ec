"""What the Pyomo models ask of a solver."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import pyomo.environ as pyo

from mfrsp.problem.checks import Floats
from mfrsp.solvers.monitor import Monitor

# A solution: it gives the values of any variables.
Values = Callable[[Iterable[Any]], Floats]


class Stopped(Exception):
    """The clock or Ctrl-C ended the search while a model was being built or extended."""


class Outcome(NamedTuple):
    """The best solution of a solve, if it has one, and the lower bound that it has proven."""

    point: Values | None = None
    bound: float = -math.inf
    finished: bool = False


class Session:
    """A Pyomo model that grows block by block, under the monitor's clock.

    This class only builds the model; its subclasses also solve it.
    """

    def __init__(self, monitor: Monitor | None = None) -> None:
        self.program = pyo.ConcreteModel(name="mfrsp")
        self._monitor = monitor
        self._strict = False

    def pulse(self) -> None:
        """Raise `Stopped` if the search is over. Building can take longer than any solve."""
        if self._monitor is not None and self._monitor.stopped:
            raise Stopped

    def add(self, block: Any) -> None:
        """Take in a finished block of `program`. It may use the variables of earlier ones."""
        self.pulse()

    def tighten(self) -> bool:
        """Solve with the least tolerances from now on. False if that was already so."""
        changed, self._strict = not self._strict, True
        return changed

    def solve(
        self,
        gap: float = 0.0,
        enough: float = math.inf,
        watch: Callable[[Outcome], None] | None = None,
    ) -> Outcome:
        """Solve to a relative `gap`, or until the search is stopped.

        Parameters
        ----------
        enough
            A bound at which the solver may stop.
        watch
            Shown each new solution and the rising bound, if the solver tells of them as it runs.
        """
        raise NotImplementedError
