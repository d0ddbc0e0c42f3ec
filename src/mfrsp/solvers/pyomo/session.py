"""What the Pyomo models ask of a solver."""

import math
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import psutil
import pyomo.environ as pyo

from mfrsp.arrays import Floats
from mfrsp.deadline import Deadline
from mfrsp.problem import InputError
from mfrsp.recourse import StoppedError

# A solution: it gives the values of any variables.
Values = Callable[[Iterable[Any]], Floats]
# Receives a new solution or None, and a bound.
Watcher = Callable[[Values | None, float], None]

# For each variable or row. The time is a quarter of that measured, so that no machine beats it.
_LEAST_SECONDS, _BYTES = 5e-6, 1500
# The rest is for the solver's search.
_SHARE_OF_MEMORY = 0.5


class SolveResult(NamedTuple):
    """The best solution of a solve, if it has one, and the lower bound that it has proven."""

    point: Values | None = None
    bound: float = -math.inf
    finished: bool = False


class Session:
    """A Pyomo model that grows block by block, within the deadline and the machine's memory.

    This class only builds the model; its subclasses also solve it.

    Attributes
    ----------
    building_seconds
        How long it took until the first solve. Every later step that cannot be interrupted, from
        a pause for garbage to freeing the model, takes time in proportion.
    """

    # What those steps may need, for each second of building.
    _reserve = 0.3

    def __init__(self, deadline: Deadline) -> None:
        self.program = pyo.ConcreteModel(name="mfrsp")
        self.building_seconds = 0.0
        self._deadline, self._opened = deadline, deadline.elapsed
        self._size = 0
        self._built = self._strict = False

    def expect(self, count: float) -> None:
        """Announce about this many more variables and rows, before any of them is made.

        Raises `StoppedError` if there is a time limit and they cannot be built, or else
        `InputError`.
        """
        self._size += int(count)
        self.pulse()
        remaining, memory = self._deadline.remaining, psutil.virtual_memory().total
        if self._size * _LEAST_SECONDS > self.building_seconds + remaining:
            self._give_up()
        if self._size * _BYTES > _SHARE_OF_MEMORY * memory:
            message = (
                f"The Pyomo model would have at least {self._size:,} variables and rows, which is "
                f"too many for {memory / 2**30:.0f} GB of memory. Solve with method='auto', or "
                "give fewer places, periods or samples."
            )
            if remaining == math.inf:
                raise InputError(message)
            warnings.warn(f"{message} The best plan so far is returned.", stacklevel=1)
            self._give_up()

    def pulse(self) -> None:
        """Raise `StoppedError` if the search is over. Building can take longer than any solve."""
        if not self._built:
            self.building_seconds = self._deadline.elapsed - self._opened
        if self._deadline.stopped or self._seconds_left() <= 0:
            self._give_up()

    def add(self, block: Any) -> None:
        """Take in a finished block of `program`. It may use the variables of earlier ones."""
        self.pulse()

    def tighten(self) -> bool:
        """Solve with the least tolerances from now on. False if that was already so."""
        changed, self._strict = not self._strict, True
        return changed

    def solve(
        self, gap: float = 0.0, enough: float = math.inf, watch: Watcher | None = None
    ) -> SolveResult:
        """Solve to a relative `gap`, or until the search is stopped.

        Parameters
        ----------
        enough
            A bound at which the solver may stop.
        watch
            Shown each new solution and the rising bound, if the solver tells of them as it runs.
        """
        raise NotImplementedError

    def _seconds_left(self) -> float:
        """For building and solving."""
        return max(self._deadline.remaining - self._reserve * self.building_seconds, 0.0)

    def _give_up(self) -> None:
        self._deadline.expire()
        raise StoppedError
