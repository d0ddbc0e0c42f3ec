"""The incumbent: the best plan known for a problem."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mfrsp.ambiguity.terms import Minimum
from mfrsp.arrays import Ints
from mfrsp.problem import Plan


class EvaluatedPlan(NamedTuple):
    """A plan and its cost: exact if it ever was the incumbent, and else perhaps too low."""

    cost: float
    #: Blocks x stations stops, and vehicles x periods sites that make them.
    counts: Ints
    routes: Ints
    #: Where each term is least; none if it was evaluated under other terms.
    minima: Sequence[Minimum] = ()
    #: None in a simple flow, where any routes through the counts are as good.
    plan: Plan | None = None


class Incumbent:
    """Keeps the cheapest plan offered. A solve has one, and so has each of its subproblems.

    Parameters
    ----------
    shape
        That of the counts.
    on_improved
        Receives each new best plan.
    """

    def __init__(
        self, shape: tuple[int, int], on_improved: Callable[[EvaluatedPlan], object] | None = None
    ) -> None:
        self.cost, self._on_improved = math.inf, on_improved
        routes = np.empty((0, shape[0]), dtype=np.int64)
        self.best = EvaluatedPlan(self.cost, np.zeros(shape, dtype=np.int64), routes)

    @property
    def fleet_size(self) -> int:
        return len(self.best.routes)

    def offer(self, new: EvaluatedPlan) -> None:
        """Keep a feasible plan if it is the cheapest so far."""
        if new.cost < self.cost:
            self.best, self.cost = new, new.cost
            if self._on_improved is not None:
                self._on_improved(new)
