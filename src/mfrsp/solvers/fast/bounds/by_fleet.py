"""A lower bound for each fleet: first from its own LP, and then from its Lagrangian dual."""

import numpy as np

from mfrsp.solvers.fast.bounds.decoupling import decouple
from mfrsp.solvers.fast.bounds.lagrangian import LagrangianDual
from mfrsp.solvers.fast.cuts.probe import Probe
from mfrsp.solvers.fast.cuts.relaxation import Relaxation
from mfrsp.solvers.fast.heuristics.incumbent import Incumbent
from mfrsp.solvers.fast.tree.branching import Brancher
from mfrsp.solvers.fast.tree.search import Tree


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
        self._relaxation, self._run, self._best = relaxation, relaxation.run, best
        self.fleets = np.arange(best.fleet[0], best.fleet[1] + 1)
        self.bounds = np.full(len(self.fleets), -np.inf)
        self._root = relaxation.run.monitor.bound
        self._duals: dict[int, LagrangianDual | None] = {}

    @property
    def hope(self) -> float:
        """A guess at how high more steps will take the lowest bound."""
        if (fleet := self._next_fleet()) not in self._duals:
            return self._at_most
        dual = self._duals[fleet]
        return -np.inf if dual is None or dual.resting else min(dual.hope, self._at_most)

    @property
    def _at_most(self) -> float:
        if all(term.level is None for term in self._relaxation.problem.terms):
            return np.inf
        return self._root + self._run.tuning.tail_reach * (self._best.cost - self._root)

    def step(self) -> None:
        if (fleet := self._next_fleet()) not in self._duals:
            self._duals[fleet] = self._open(fleet)
        elif (dual := self._duals[fleet]) is not None:
            dual.step()
            place = fleet - self.fleets[0]
            self.bounds[place] = max(self.bounds[place], dual.bound)

    def _next_fleet(self) -> int:
        """The fleet with the lowest bound, or a step towards it: far bounds are merely loose."""
        if not self._duals:
            return self._best.fleet_size
        wanted = int(self.fleets[self.bounds.argmin()])
        nearest = min(self._duals, key=lambda fleet: abs(fleet - wanted))
        return nearest + int(np.sign(wanted - nearest))

    def _open(self, fleet: int) -> LagrangianDual | None:
        """Solve the fleet's LP. Returns no dual if that rules it out, or if none can help."""
        relaxation, problem, run = self._relaxation, self._relaxation.problem, self._run
        parts = *self._parts, lambda: run.monitor.tolerance, self._centre
        tree = Tree(*parts, slack=run.tuning.fleet_slack, fleet=(fleet, fleet))
        tree.finish_node()
        if (proof := tree.root.proof) is None:
            return None
        np.maximum(self.bounds, proof.bounds(self.fleets), out=self.bounds)
        if tree.finished:
            return None
        if not (terms := decouple(problem, run, relaxation.weights(proof), self._best.vehicles)):
            return None
        centre = relaxation.master.count(tree.centre.placing)
        return LagrangianDual(problem, run, terms, fleet, proof.stop_cost, centre, self._best)
