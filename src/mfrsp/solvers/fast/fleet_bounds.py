"""A lower bound for each fleet: first from its own LP, and then from `tolls`."""

import numpy as np

from mfrsp.solvers.fast.branching import Brancher
from mfrsp.solvers.fast.incumbent import Incumbent
from mfrsp.solvers.fast.relaxation import Probe, Relaxation
from mfrsp.solvers.fast.tolls import Tolls
from mfrsp.solvers.fast.tree import Tree
from mfrsp.solvers.fast.witness import untie

# Good duals make good tolls, so an LP is cut for longer than it would be before a branch.
_SLACK = 0.1

# A mix of plans can hedge between a CVaR's samples, so tolls close at most about this share of
# its gap.
_OF_A_TAIL = 0.65


class FleetBounds:
    """Works on whichever fleet has the lowest bound.

    Attributes
    ----------
    fleets, bounds
        Every fleet in the range, and what no plan with it can beat. A caller may raise `bounds`.
    """

    def __init__(
        self, relaxation: Relaxation, brancher: Brancher, best: Incumbent, centre: Probe
    ) -> None:
        self._parts, self._centre = (relaxation, brancher, best), centre
        self._relaxation, self._best = relaxation, best
        self.fleets = np.arange(best.fleet[0], best.fleet[1] + 1)
        self.bounds = np.full(len(self.fleets), -np.inf)
        self._root = relaxation.task.monitor.bound
        self._tolls: dict[int, Tolls | None] = {}

    @property
    def hope(self) -> float:
        """A guess at how high more steps will take the lowest bound."""
        if (fleet := self._next_fleet()) not in self._tolls:
            return self._at_most
        tolls = self._tolls[fleet]
        return -np.inf if tolls is None or tolls.resting else min(tolls.hope, self._at_most)

    @property
    def _at_most(self) -> float:
        if all(term.level is None for term in self._relaxation.task.terms):
            return np.inf
        return self._root + _OF_A_TAIL * (self._best.cost - self._root)

    def step(self) -> None:
        if (fleet := self._next_fleet()) not in self._tolls:
            self._tolls[fleet] = self._open(fleet)
        elif (tolls := self._tolls[fleet]) is not None:
            tolls.step()
            place = fleet - self.fleets[0]
            self.bounds[place] = max(self.bounds[place], tolls.bound)

    def _next_fleet(self) -> int:
        """The fleet with the lowest bound, or a step towards it: far bounds are merely loose."""
        if not self._tolls:
            return int(self._best.vehicles[0].sum())
        wanted = int(self.fleets[self.bounds.argmin()])
        nearest = min(self._tolls, key=lambda fleet: abs(fleet - wanted))
        return nearest + int(np.sign(wanted - nearest))

    def _open(self, fleet: int) -> Tolls | None:
        """Solve the fleet's LP. Returns no search if that rules it out, or if tolls cannot help."""
        relaxation, task = self._relaxation, self._relaxation.task
        parts = *self._parts, lambda: task.monitor.tolerance, self._centre
        tree = Tree(*parts, slack=_SLACK, fleet=(fleet, fleet))
        tree.finish_node()
        if (proof := tree.root.proof) is None:
            return None
        np.maximum(self.bounds, proof.bounds(self.fleets), out=self.bounds)
        terms = [] if tree.finished else untie(task, relaxation.weights(proof), self._best.vehicles)
        if not terms:
            return None
        centre = relaxation.master.count(tree.centre.placing)
        return Tolls(task, terms, fleet, proof.stop_cost, centre, self._best)
